import json
import subprocess
import sys

import numpy as np
import pytest
import tifffile
import xarray as xr


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_files_of_a_result(shoot, run_lrrs, tmp_path):
    folder = shoot()
    file = folder.file
    before = contents(folder.path)
    run = run_lrrs("map", file, "--out", tmp_path, "--json", "--strict")
    assert run.exit_code == 0
    assert contents(folder.path) == before
    names = {each.name for each in tmp_path.iterdir()}
    assert names == {"maps.nc", "rs.tif", "summary.json", "report.html"}

    summary = json.loads(run.stdout, parse_constant=pytest.fail)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["calibration"]) == (1, "absolute")
    checks = summary["working_points"][0]["checks"]
    assert set(checks) == {"linearity", "lumped", "dark_current", "linear_response"}
    assert all(check["value"] <= check["limit"] and check["reason"] for check in checks.values())

    with xr.open_dataset(tmp_path / "maps.nc") as maps:
        for name in ("R", "Rs", "Rs_sigma"):
            assert maps[name].dims == ("dark_current", "y", "x")
        assert maps["mask"].shape == folder.read("dark.tif").shape
        assert all("units" in each.attrs for each in maps.variables.values())
        assert (np.diff(maps["dark_current"]) > 0).all()
        assert "dark.tif" in maps.attrs["inputs"]
        assert "simulated" in maps.attrs["title"]
        np.testing.assert_array_equal(tifffile.imread(tmp_path / "rs.tif"), maps["Rs"])
    with tifffile.TiffFile(tmp_path / "rs.tif") as tiff:
        assert tiff.pages[0].resolution[0] == pytest.approx(1 / 0.4)


def lose_file(folder):
    (folder.path / "el_0.3.tif").unlink()


def truncate_file(folder):
    file = folder.path / "el_0.3.tif"
    file.write_bytes(file.read_bytes()[:4000])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lose_file, "el_0.3.tif: the file does not exist"),
        (truncate_file, "el_0.3.tif: "),
        (lambda folder: folder.write("el_0.3.tif", np.ones((9, 9))), "el_0.3.tif: its shape is 9"),
        (lambda folder: folder.frame("el_0.3.tif").pop("current_a"), "current_a is missing"),
        (lambda folder: folder.frame("el_0.3.tif").pop("exposure_s"), "el_0.3.tif is missing"),
        (lambda folder: folder.frame("el_0.3.tif").update(page=3), "page 3"),
        (lambda folder: folder.frame("el_0.3.tif").update(voltage_v=612), "millivolts"),
        (lambda folder: folder.frame("el_0.3.tif").update(file="el_0.1.tif"), "listed twice"),
        (lambda folder: folder.keep("short", "open"), "no two frames share a dark current"),
        (lambda folder: folder.keep("short"), "forward voltage"),
        (lambda folder: (folder.path / "iv_dark.csv").write_text("lost"), "iv_dark.csv: "),
    ],
)
def test_bad_input_is_status_2_and_leaves_the_earlier_result(shoot, run_lrrs, spoil, words):
    folder = shoot()
    out = folder.path.parent / "out"
    out.mkdir()
    (out / "maps.nc").write_text("earlier")
    (out / "summary.json").write_text("earlier")
    before = contents(out)
    spoil(folder)
    run = run_lrrs("map", folder.file, "--out", out, "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert words in run.stderr
    assert "Remedy: " in run.stderr
    assert contents(out) == before


def test_help_and_import_load_no_heavy_library():
    script = (
        "import sys, lrrs, lrrs.cli.main; print({'numpy', 'pydantic', 'rich'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
