"""No command that writes replaces a file of the user's."""

import pytest
from lots import LIMITS_TEXT

from lrrs.samples.simulation import photograph

CELL = "format = 1\n[cell]\nwidth_mm = 24.0\nheight_mm = 20.0\n[grid]\nbusbars = 1\n"

# Each with a file that it cannot do without.
COMMANDS = {
    "map lot/a --no-report --out {out}": "rs.tif",
    "diagnose result --out {out}": "diagnosis.json",
    "compare lot/a --out {out}": "comparison.nc",
    "diff result result --out {out}": "diff.json",
    "export result --out {out}/map.csv": "map.csv",
    "lumped lot/a/iv_dark.csv lot/a/iv_1sun.csv --out {out}": "lumped-report.html",
    "plan lot/a/iv_dark.csv lot/a/iv_1sun.csv --out {out}": "measurement.toml",
    "simulate cell.toml --out {out}": "dark.tif",
    "demo --kind irradiation --out {out}": "summary.json",
    "qa lot --limits limits.toml --workers 0 --reports none --out {out}": "a/summary.json",
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory, solved_cell, run_lrrs):
    folder = tmp_path_factory.mktemp("inputs")
    photograph(solved_cell, folder / "lot" / "a", seed=0)
    (folder / "cell.toml").write_text(CELL)
    (folder / "limits.toml").write_text(LIMITS_TEXT)
    assert not run_lrrs(
        "map", folder / "lot/a", "--no-report", "--out", folder / "result"
    ).exit_code
    return folder


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_file_of_the_users_stops_the_command_and_stays(
    inputs, tmp_path, monkeypatch, run_lrrs, command
):
    own = tmp_path / COMMANDS[command]
    own.parent.mkdir(exist_ok=True)
    own.write_text("mine")
    monkeypatch.chdir(inputs)
    ran = run_lrrs(*(word.format(out=tmp_path) for word in command.split()))
    assert (ran.exit_code, own.read_text()) == (2, "mine")
    assert own.name in ran.stderr
    assert not list(tmp_path.rglob("*partial*"))


def test_all_files_in_the_way_are_named_at_once(inputs, tmp_path, run_lrrs):
    names = ["maps.nc", "report.html", "rs.tif", "summary.json"]
    for name in names:
        (tmp_path / name).write_text("mine")
    ran = run_lrrs("map", inputs / "lot/a", "--out", tmp_path)
    assert [name for name in names if name in ran.stderr] == names
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == dict.fromkeys(
        names, "mine"
    )
