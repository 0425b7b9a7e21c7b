import json
import shutil

import pytest
import xarray as xr
from cells import small_cell

from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.samples.simulation import simulate
from lrrs.tasks.diagnosing import diagnose

QUICK = small_cell(curves={"suns": []})


@pytest.fixture(scope="module")
def measurement(tmp_path_factory):
    return simulate(QUICK, tmp_path_factory.mktemp("cell")).measurement


def test_the_folder_holds_the_result_and_its_diagnosis(measurement, run_lrrs, tmp_path):
    printed = run_lrrs(
        "diagnose", measurement, "--out", tmp_path, "--finger-width-um", 50, "--json"
    )
    found = json.loads(printed.stdout)
    assert found == json.loads((tmp_path / "diagnosis.json").read_text())
    assert found["format"] == 1
    assert found["sheet_ohm_sq"] == pytest.approx(90, rel=0.05)
    assert list(found["losses_mw"]) == ["emitter", "fingers", "remainder", "defects"]
    assert 1 < found["best_pitch_mm"] < 2
    assert {file.name for file in tmp_path.iterdir()} == {
        *("maps.nc", "rs.tif", "summary.json", "report.html", "diagnosis.json", "diagnosis.nc")
    }
    assert "Causes and what they cost" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with (
        xr.open_dataset(tmp_path / "diagnosis.nc") as fit,
        xr.open_dataset(tmp_path / "maps.nc") as maps,
    ):
        assert float(abs(fit["Rs_model"] + fit["Rs_residual"] - maps["Rs"][0]).max()) < 1e-5
        assert all("units" in each.attrs for each in fit.variables.values())


def test_a_diagnosis_goes_with_its_result(measurement, run_lrrs, tmp_path):
    def diagnosis_files():
        return sorted(file.name for file in tmp_path.glob("diagnosis.*"))

    for _ in range(2):
        diagnose(measurement, out=tmp_path)
        assert diagnosis_files() == ["diagnosis.json", "diagnosis.nc"]
    run_lrrs("map", measurement, "--out", tmp_path, "--no-report")
    assert diagnosis_files() == []
    (tmp_path / "diagnosis.json").write_text('{"notes": "my own"}')
    run_lrrs("map", measurement, "--out", tmp_path, "--no-report")
    assert diagnosis_files() == ["diagnosis.json"]


def test_a_stored_result_is_diagnosed_in_place_and_without_its_frames(
    measurement, run_lrrs, tmp_path
):
    frames, out = shutil.copytree(measurement.parent, tmp_path / "frames"), tmp_path / "out"
    run_lrrs("map", frames, "--out", out, "--zarr")
    written = (out / "maps.nc").stat().st_mtime_ns
    direct = diagnose(measurement).summary
    assert diagnose(out, out=out).summary == direct
    assert (out / "maps.nc").stat().st_mtime_ns == written
    assert (out / "maps.zarr").is_dir()
    shutil.rmtree(frames)
    alone = diagnose(out / "maps.nc", out=tmp_path / "copy").summary
    assert alone.sheet_ohm_sq == direct.sheet_ohm_sq
    assert alone.checks["correlation"].verdict == "not-checked"
    assert "Ω/sq" in run_lrrs("diagnose", tmp_path / "copy").stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--finger-pitch-mm", "0"], "finger pitch of 0"),
        (["--finger-pitch-mm", "nan"], "finger pitch of nan"),
        (["--finger-pitch-mm", "2000"], "cannot be fitted"),
        (["--finger-pitch-mm", "0.002"], "cannot be fitted"),
        (["--finger-width-um", "5000"], "do not suit"),
        (["--busbars", "0"], "0 busbars"),
        (["--busbar-at-mm", "400"], "off the cell"),
        (["--busbar-direction", "horizontal"], "no busbars are found"),
        (["--photocurrent-a", "-1"], "photocurrent of -1"),
    ],
)
def test_an_impossible_grid_is_refused(measurement, run_lrrs, options, words):
    printed = run_lrrs("diagnose", measurement, *options)
    assert printed.exit_code == 2
    assert words in printed.stderr


def test_input_without_ohms_is_refused(measurement, run_lrrs, tmp_path):
    image = measurement.parent / "el_0.3.tif"
    run_lrrs("map", image, "--out", tmp_path / "picture", "--no-report")
    scan = QUICK.changed(kind="irradiation", spot={"sites_across": 1, "suns": [1]})
    for source, words in (
        (image, "single image"),
        (tmp_path / "picture", "single image"),
        (simulate(scan, tmp_path / "scan").measurement, "spot scan"),
        (tmp_path / "absent.nc", "does not exist"),
    ):
        printed = run_lrrs("diagnose", source, "--out", tmp_path / "out")
        assert printed.exit_code == 2
        assert words in printed.stderr
    assert not (tmp_path / "out").exists()


def test_cello_without_a_total_has_no_remainder(tmp_path):
    cello = read_measurement(simulate(QUICK.changed(kind="cello"), tmp_path / "cell").measurement)
    frames = tuple(frame for frame in cello.frames if frame.mode != "potentiostatic")
    found = diagnose(cello.model_copy(update={"frames": frames}), out=tmp_path / "out").summary
    assert found.sheet_ohm_sq == pytest.approx(90, rel=0.05)
    assert (found.remainder_ohm_cm2, found.losses_mw["remainder"], found.power.ff) == (None,) * 3
