"""Lots whose folders hold other files, whose disk fills, or whose cells hang."""

import errno
import os
import threading
from pathlib import Path

import pytest
from folder_contents import contents
from lots import LIMITS, QUICK, hang_on_one_cell, read_table, verdicts, write_cell, write_lot

from lrrs.core.errors import InputError
from lrrs.mapping import pipeline
from lrrs.mapping.storage.folder import staged_result
from lrrs.qa.running import cell_queue, pools
from lrrs.tasks.lots import judge_lot, open_lot
from lrrs.tasks.results import map_to_folder


def table(out):
    return {row["cell"]: row["verdict"] for row in read_table(out)}


def write_own(out, *names):
    for name in names:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(b"mine")
    return dict.fromkeys(names, b"mine")


def test_the_users_files_stay_and_every_cell_is_judged(tmp_path):
    lot, out = write_lot(tmp_path / "lot", a="high", b="good"), tmp_path / "out"
    (lot / "b" / "dark.tif").unlink()
    names = ["report.html", "rs.tif", "from_recipe.toml", ".my-partial-fit/a", ".partial-notes"]
    own = write_own(out, ".old-partial-run/a", *(f"{c}/{name}" for c in "ab" for name in names))
    for _ in range(2):
        summary = judge_lot(lot, LIMITS, out, workers=0)
        assert verdicts(summary) == {"a": "fail", "b": "error"}
        assert own.items() <= contents(out).items()
        assert not summary.cells[0].has_report
        assert "own-file-kept" in read_table(out)[0]["notes"].split()


@pytest.mark.parametrize("name", ["report.html", "lot.json", "a/summary.json", "a/qa.json"])
def test_a_file_of_the_users_that_the_lot_cannot_do_without_stops_it(tmp_path, name):
    own = write_own(tmp_path / "out", name)
    with pytest.raises(InputError, match=f"{Path(name).name}: lrrs did not write"):
        judge_lot(write_lot(tmp_path / "lot", a="good"), LIMITS, tmp_path / "out", **QUICK)
    assert own.items() <= contents(tmp_path / "out").items()


def test_a_map_that_is_being_written_is_left_alone(tmp_path):
    with staged_result(tmp_path / "out" / "a") as staging:
        judge_lot(write_lot(tmp_path / "lot", a="good"), LIMITS, tmp_path / "out", **QUICK)
        assert staging.is_dir()


def test_another_cells_result_gives_no_verdict(tmp_path):
    lot, out = write_lot(tmp_path / "lot", a="high", b="good"), tmp_path / "out"
    assert judge_lot(lot, LIMITS, out, **QUICK) == open_lot(out)
    map_to_folder(lot / "b", out / "a", report=False)
    assert open_lot(out / "results.csv").notes[0].code == "result-replaced"
    assert verdicts(judge_lot(lot, LIMITS, out, **QUICK)) == {"a": "fail", "b": "pass"}


def test_a_full_disk_keeps_the_earlier_result_and_no_stale_verdict(tmp_path, monkeypatch):
    lot, out = write_lot(tmp_path / "lot", a="good", b="good"), tmp_path / "out"
    judge_lot(lot, LIMITS, out, **QUICK)
    before = contents(out / "a")
    write_cell(lot / "a", "high")

    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("lrrs.qa.running.cell_job.write_thumbnail", fill)
        with pytest.raises(InputError, match="No space left"):
            judge_lot(lot, LIMITS, out, **QUICK)
    assert (contents(out / "a"), table(out)) == (before, {"b": "pass"})
    with pytest.raises(InputError, match=r"no lot\.json"):
        open_lot(out)
    judge_lot(lot, LIMITS, out, **QUICK)
    assert table(out) == {"a": "fail", "b": "pass"}


@pytest.mark.parametrize("obstacle", ["open in a spreadsheet", "saved from one"])
def test_a_table_that_cannot_be_replaced_does_not_cost_the_report(tmp_path, monkeypatch, obstacle):
    lot, out, replace = write_lot(tmp_path / "lot", a="good"), tmp_path / "out", Path.replace
    judge_lot(lot, LIMITS, out, **QUICK)
    write_cell(lot / "a", "high")

    def as_on_windows(source, target):
        if Path(target).name == "results.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    if obstacle == "saved from one":
        (out / "results.csv").write_text("cell,verdict,reason,comment\na,pass,,shipped\n")
    else:
        monkeypatch.setattr(Path, "replace", as_on_windows)
    held = (out / "results.csv").read_bytes()
    with pytest.raises(InputError, match=r"verdicts of this run are in results-new\.csv"):
        judge_lot(lot, LIMITS, out, **QUICK)
    assert (out / "results.csv").read_bytes() == held
    assert "Mean Rs is 1." in (out / "report.html").read_text("utf-8")
    assert '"a","fail"' in (out / "results-new.csv").read_text()

    monkeypatch.undo()
    (out / "results.csv").unlink()
    judge_lot(lot, LIMITS, out, **QUICK)
    assert (table(out), (out / "results-new.csv").exists()) == ({"a": "fail"}, False)


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
@pytest.mark.parametrize("name", ["measurement.toml", "dark.tif"])
def test_a_pipe_is_refused(tmp_path, name):
    lot = write_lot(tmp_path / "lot", a="good")
    (lot / "a" / name).unlink()
    os.mkfifo(lot / "a" / name)
    (row,) = judge_lot(lot, LIMITS, tmp_path / "out", **QUICK, time_limit_s=30).cells
    assert (row.verdict, row.reason.startswith(name)) == ("error", True)


def test_a_cell_that_hangs_while_it_is_mapped_is_an_error(tmp_path, monkeypatch):
    lot, out, never = write_lot(tmp_path / "lot", a="good"), tmp_path / "out", threading.Event()
    monkeypatch.setattr(pipeline, "map_source", lambda *_, **__: never.wait())
    (row,) = judge_lot(lot, LIMITS, out, **QUICK, time_limit_s=0.5).cells
    never.set()
    assert (row.verdict, "--time-limit" in row.reason) == ("error", True)
    assert contents(out / "a", hidden=False).keys() == {"qa.json"}


def test_a_worker_that_hangs_costs_one_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(cell_queue, "judge_cell", hang_on_one_cell)
    lot = write_lot(tmp_path / "lot", hang="good", later="good")
    summary = judge_lot(lot, LIMITS, tmp_path / "out", **QUICK | {"workers": 1})
    assert verdicts(summary) == {"hang": "error", "later": "pass"}


def test_a_worker_that_freezes_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "_GRACE_S", 0)
    with pools.open_pool(1, None, tmp_path, 0.2) as pool:
        with pytest.raises(pool.crashes):
            pool.submit(sum, range(10**15)).result(120)  # It never lets another thread run.
        assert pool.submit(abs, -1).result(120) == 1
