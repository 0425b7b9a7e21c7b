import hashlib
import json
import shutil
import threading
import time
import tomllib

import pytest
import tifffile
from lots import LIMITS, LIMITS_TEXT, QUICK, read_table, verdicts, wait_until, write_cell, write_lot

from lrrs.core.errors import InputError
from lrrs.core.version import VERSION
from lrrs.mapping import pipeline
from lrrs.qa.records.out_folder import locked
from lrrs.tasks.lots import Watch, judge_lot


@pytest.fixture
def mapped(monkeypatch):
    """The names of the folders that are mapped in this process."""
    names, real = [], pipeline.map_source

    def counting(source, **options):
        names.append(source.path.parent.name)
        return real(source, **options)

    monkeypatch.setattr(pipeline, "map_source", counting)
    return names


@pytest.fixture
def limits_file(tmp_path):
    (tmp_path / "limits.toml").write_text(LIMITS_TEXT)
    return tmp_path / "limits.toml"


def test_the_reference_lot_gets_its_verdicts(reference_data, tmp_path):
    limits = {"limits": {"rs_mean_ohm_cm2": {"max": 0.9}, "defects": {"max": 0}}}
    lot = reference_data / "simulated" / "lot"
    summary = judge_lot(lot, limits | {"checks": ["linearity"]}, tmp_path, **QUICK)
    assert verdicts(summary) == json.loads(lot.with_name("lot_expected.json").read_text())


def test_the_command_judges_every_cell_and_records_how(tmp_path, limits_file, run_lrrs):
    lot, out = write_lot(tmp_path / "lot", b="high", c="broken", d="good"), tmp_path / "out"
    truth = write_cell(lot / "=a")
    (lot / "d" / "dark.tif").write_bytes(b"no picture")
    ran = run_lrrs("qa", lot, "--limits", limits_file, "--out", out, "--workers", 0, "--json")

    assert ran.exit_code == 1
    assert json.loads(ran.stdout) == json.loads((out / "lot.json").read_text())
    assert json.loads(ran.stdout)["counts"] == {"pass": 1, "fail": 2, "error": 1}
    good, high, broken, damaged = read_table(out)
    assert list(good.items())[:3] == [("cell", "'=a"), ("verdict", "pass"), ("reason", "")]
    true_mean = truth.working_points[0].rs_mean_ohm_cm2
    assert float(good["rs_mean_ohm_cm2"]) == pytest.approx(true_mean, rel=0.03)
    assert high["reason"].startswith("Mean Rs is 1.")
    assert broken["reason"] == "1 broken finger, above the maximum of 0"
    assert (damaged["verdict"], damaged["reason"][:9]) == ("error", "dark.tif:")

    assert all((out / "=a" / name).exists() for name in ("maps.nc", "rs.tif", "summary.json"))
    assert [path.parent.name for path in sorted(out.glob("*/report.html"))] == ["b", "c"]
    record = json.loads((out / "c" / "qa.json").read_text())
    assert (record["format"], record["version"]) == (1, VERSION)
    assert record["limits"]["limits"]["defects"] == [{"max": 0}]
    assert len(record["inputs"]) == 5
    for name, checksum in record["inputs"].items():
        assert checksum == hashlib.sha256((lot / "c" / name).read_bytes()).hexdigest()
    (defect,) = record["result"]["defects"]
    assert defect["y"] == pytest.approx(9 / 24, abs=0.03)
    assert defect["x"] < 14 / 32


def test_exit_statuses(tmp_path, limits_file, run_lrrs):
    lot = write_lot(tmp_path / "lot", a="good")

    def qa(lot=lot, limits=limits_file, out=tmp_path / "out"):
        return run_lrrs("qa", lot, "--limits", limits, "--out", out, "--workers=0", "--maps=none")

    assert qa().exit_code == 0
    assert "Yield 100.0 % (simulated)" in qa().stdout
    refusals = {
        "does not exist": [qa(lot=tmp_path / "none"), qa(limits=tmp_path / "none")],
        "looks like one cell": [qa(lot=lot / "a")],
        "Choose another --out": [qa(out=lot), qa(out=lot / "a")],
        "cannot be written": [qa(out=limits_file / "out")],
    }
    for said, runs in refusals.items():
        assert [(each.exit_code, said in each.stderr) for each in runs] == [(2, True)] * len(runs)


def test_a_rerun_maps_only_what_has_changed(tmp_path, mapped):
    lot = write_lot(tmp_path / "lot", a="good", b="good", c="good", d="good")
    out = lot / "results"
    assert judge_lot(lot, LIMITS, out, **QUICK).all_pass
    table = read_table(out)
    mapped.clear()
    (lot / "a" / "dark.tif").touch()
    judge_lot(lot, LIMITS, out, **QUICK)
    assert (mapped, read_table(out)) == ([], table)

    frame = tifffile.memmap(lot / "b" / "dark.tif")
    frame[0, 0] += 1
    frame.flush()
    del frame
    (out / "c" / "qa.json").write_text('{"format": 1, "vers')
    shutil.rmtree(lot / "d")
    judge_lot(lot, LIMITS, out, **QUICK)
    assert sorted(mapped) == ["b", "c"]
    assert [row["cell"] for row in read_table(out)] == ["a", "b", "c"]

    mapped.clear()
    record = out / "a" / "qa.json"
    record.write_text(record.read_text().replace(VERSION, "0.0.0"))
    (lot / "c" / "dark.tif").unlink()
    stricter = judge_lot(lot, {"limits": {"rs_mean_ohm_cm2": {"max": 0.1}}}, out, **QUICK)
    assert (mapped, verdicts(stricter)) == (["a"], {"a": "fail", "b": "fail", "c": "error"})
    assert json.loads((out / "b" / "qa.json").read_text())["limits"] == stricter.limits
    assert not (out / "c" / "summary.json").exists()


def test_a_cell_that_newly_fails_gets_the_files_of_a_reject(tmp_path):
    lot, out = write_lot(tmp_path / "lot", a="good"), tmp_path / "out"
    for most, has_files in ((1.0, False), (0.1, True)):
        limits = {"limits": {"rs_mean_ohm_cm2": {"max": most}}}
        judge_lot(lot, limits, out, workers=0, maps="rejects")
        assert [(out / "a" / name).exists() for name in ("maps.nc", "report.html")] == [
            has_files
        ] * 2


def test_a_recipe_with_a_table_equals_the_cells_own_files(tmp_path, mapped):
    lot, out = write_lot(tmp_path / "lot", a="good", b="high"), tmp_path / "out"
    own = judge_lot(lot, LIMITS, tmp_path / "own", **QUICK)
    keys = ["file", "voltage_v", "current_a", "photocurrent_a", "exposure_s"]
    lines = [",".join(["cell", *keys])]
    for cell in "ba":
        frames = tomllib.loads((lot / cell / "measurement.toml").read_text())["frames"]
        lines += [",".join([cell, *(str(frame[key]) for key in keys)]) for frame in frames]
        (lot / cell / "measurement.toml").replace(lot / "measurement.toml")
    (lot / "cells.csv").write_text("\n".join(lines))
    assert judge_lot(lot, LIMITS, out, **QUICK).cells == own.cells
    again = pipeline.map_measurement(out / "b" / "from_recipe.toml").summary.working_points[0]
    assert again.rs_mean_ohm_cm2 == own.cells[1].figures["rs_mean_ohm_cm2"]

    mapped.clear()
    (lot / "cells.csv").write_text("\n".join(lines) + "1")
    judge_lot(lot, LIMITS, out, **QUICK)
    assert mapped == ["a"]


@pytest.mark.parametrize("counts", [500, 65535], ids=["dark", "saturated"])
def test_a_cell_with_a_large_part_unmeasured_does_not_pass(tmp_path, counts):
    lot = write_lot(tmp_path / "lot", a="good")
    for file in [*lot.glob("a/open*.tif"), *lot.glob("a/load*.tif")]:
        frame = tifffile.imread(file)
        frame[5:65, 5:33] = counts
        tifffile.imwrite(file, frame)
    (row,) = judge_lot(
        lot, {"limits": {"rs_mean_ohm_cm2": {"max": 9}}}, tmp_path / "o", **QUICK
    ).cells
    assert row.verdict == "error"
    assert any(reason.topic.startswith("part of the cell") for reason in row.reasons)


def test_repeats_are_found_by_their_stated_name(tmp_path):
    for seed in range(3):
        write_cell(tmp_path / "lot" / f"run{seed}" / "report.html", seed=seed, name="A17")
    write_cell(tmp_path / "lot" / "report.html", "high")
    summary = judge_lot(tmp_path / "lot", LIMITS, tmp_path / "out", **QUICK)
    assert (summary.repeatability.cells, summary.repeatability.measurements) == (1, 3)
    assert 0 < summary.repeatability.figures[0].sigma < 0.002
    assert (tmp_path / "out" / "report.html").is_file()


def test_a_fault_in_the_mapping_costs_one_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "map_source", lambda *_, **__: 1 / 0)
    lot = write_lot(tmp_path / "lot", a="good")
    (row,) = judge_lot(lot, LIMITS, tmp_path / "out", **QUICK).cells
    assert (row.verdict, "ZeroDivisionError" in row.reason) == ("error", True)


def test_a_second_run_on_one_folder_is_refused(tmp_path):
    lot = write_lot(tmp_path / "lot", a="good")
    with locked(tmp_path / "out"), pytest.raises(InputError, match="another run"):
        judge_lot(lot, LIMITS, tmp_path / "out", **QUICK)


def test_a_watch_waits_for_files_that_are_still_being_written(tmp_path):
    lot, out = write_lot(tmp_path / "lot", early="good"), tmp_path / "out"
    late = write_lot(tmp_path / "staging", late="high") / "late"
    whole = (late / "dark.tif").read_bytes()
    (late / "dark.tif").write_bytes(whole[: len(whole) // 2])
    seen, was_tried = [], (out / "late" / "qa.json").exists

    def line():
        wait_until(lambda: seen)
        late.rename(lot / "late")
        wait_until(was_tried)
        time.sleep(0.3)
        (lot / "late" / "dark.tif").write_bytes(whole)

    def on_cell(row, judged, listed):
        seen.append((row.cell, row.verdict))
        if row.cell == "late":
            raise KeyboardInterrupt

    threading.Thread(target=line, daemon=True).start()
    judge_lot(lot, LIMITS, out, **QUICK, watch=Watch(settle_s=0.1), on_cell=on_cell)
    assert seen == [("early", "pass"), ("late", "fail")]
    assert [(row["cell"], row["verdict"]) for row in read_table(out)] == seen


def test_a_watch_gives_up_on_a_cell_that_is_never_finished(tmp_path):
    (tmp_path / "lot" / "empty").mkdir(parents=True)
    watch = Watch(settle_s=0, patience_s=0.3, idle_s=0)
    summary = judge_lot(tmp_path / "lot", LIMITS, tmp_path / "out", **QUICK, watch=watch)
    assert verdicts(summary) == {"empty": "error"}
