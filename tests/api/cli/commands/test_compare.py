import json
import shutil

import dask
import numpy as np
import pytest
import xarray as xr
from cells import small_cell

from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.rivals import comparison
from lrrs.samples.simulation import simulate
from lrrs.tasks.comparing import compare


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    description = small_cell(
        cell={"name": "<b>small</b>"}, shots={"dark_current_suns": [0.1, 0.3, 1.0]}
    )
    return simulate(description, tmp_path_factory.mktemp("cell"))


def with_frames(simulated, *names, **changes):
    measurement = read_measurement(simulated.measurement)
    kept = [frame for frame in measurement.frames if frame.file in (*names, "short_circuit.tif")]
    return measurement.model_copy(update={"frames": tuple(kept), **changes})


def test_all_methods_run_and_leave_a_result_alone(simulated, run_lrrs, tmp_path):
    run_lrrs("map", simulated.measurement, "--out", tmp_path)
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    printed = run_lrrs("compare", simulated.measurement, "--out", tmp_path, "--json")
    summary = json.loads(printed.stdout)
    assert summary == json.loads((tmp_path / "comparison.json").read_text())
    assert {name: (tmp_path / name).read_bytes() for name in before} == before
    assert len(list(tmp_path.iterdir())) == len(before) + 3

    methods, lumped = summary["methods"], simulated.truth.working_points[1].rs_lumped_ohm_cm2
    assert (summary["format"], len(methods)) == (1, 8)
    with xr.open_dataset(tmp_path / "comparison.nc") as maps:
        for name, method in methods.items():
            assert method["rs_lumped_ohm_cm2"] == pytest.approx(lumped, rel=0.05)
            assert method["rs_mean_ohm_cm2"] == pytest.approx(lumped, rel=0.25)
            mean = float(maps["Rs"].sel(approach=name).mean())
            assert method["rs_mean_ohm_cm2"] == pytest.approx(mean, rel=1e-4)
    assert [name for name in methods if methods[name]["calibrated_to_lumped"]] == [
        "after-haunschild"
    ]

    page = (tmp_path / "comparison.html").read_text(encoding="utf-8")
    assert page.count('"colours":"rs"') == 8
    assert "&lt;b&gt;small&lt;/b&gt; (simulated)" in page
    assert "proves nothing" in page


def test_methods_without_frames_say_what_they_need(simulated):
    found = compare(with_frames(simulated, "open_0.3.tif", "load_0.3.tif", curves=()))
    assert list(found.maps["approach"]) == ["lr-rs", "after-trupke"]
    assert "three or more currents" in found.summary.methods["after-hinken"].reason
    assert found.summary.methods["after-trupke"].lumped_deviation is None
    assert any("not judged" in warning for warning in found.summary.warnings)


def test_frames_taken_for_another_method_need_no_lr_rs(simulated, tmp_path):
    found = compare(with_frames(simulated, "open_0.1.tif", "load_0.3.tif"), out=tmp_path).summary
    assert "share a dark current" in found.methods["lr-rs"].reason
    assert abs(found.methods["after-trupke"].lumped_deviation) < 0.1


def test_a_lone_method_says_how_little_of_the_cell_it_covers(simulated, monkeypatch):
    measurement = with_frames(simulated, "open_0.1.tif", "load_0.3.tif")

    def pixels_and_summary():
        found = compare(measurement)
        return int(found.maps["Rs"].count()), found.summary

    whole, _ = pixels_and_summary()
    # Pixels that deliver less than the mean current now get no value.
    monkeypatch.setattr("lrrs.mapping.rivals.formulas._LEAST_CURRENT", 1.0)
    part, summary = pixels_and_summary()
    assert part < 0.9 * whole
    assert summary.methods["after-trupke"].covered_share == pytest.approx(part / whole, rel=0.02)
    assert any("that part only" in warning for warning in summary.warnings)


def test_the_working_point_can_be_chosen(simulated, run_lrrs):
    wanted_a = simulated.truth.working_points[0].dark_current_a
    printed = run_lrrs("compare", simulated.measurement, "--dark-current", wanted_a, "--json")
    assert json.loads(printed.stdout)["dark_current_a"] == pytest.approx(wanted_a, rel=0.01)
    assert "after Shen 2013" in run_lrrs("compare", simulated.measurement).stdout


def test_lazy_tiles_give_the_same_file(simulated, tmp_path, monkeypatch):
    whole = compare(simulated.measurement)
    monkeypatch.setattr(comparison, "_MOST_VALUES_IN_MEMORY", 0)
    with dask.config.set({"lrrs.tile-bytes": 100_000}):
        tiled = compare(simulated.measurement, out=tmp_path)
    assert tiled.maps["Rs"].data.npartitions > 1
    with xr.open_dataset(tmp_path / "comparison.nc") as stored:
        np.testing.assert_allclose(stored["Rs"], whole.maps["Rs"], rtol=1e-4)


def test_a_failed_run_keeps_the_earlier_files(simulated, tmp_path, monkeypatch):
    (tmp_path / "comparison.json").write_text("earlier")
    monkeypatch.setattr("lrrs.viewer.reports.comparison.comparison_report", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        compare(simulated.measurement, out=tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("comparison.json", "earlier")
    ]


def test_input_without_frames_is_refused(simulated, run_lrrs, tmp_path):
    image = shutil.copy(simulated.measurement.parent / "el_1.tif", tmp_path)
    cello = simulate(small_cell(kind="cello", curves={"suns": []}), tmp_path / "cello").measurement
    for source in (image, cello, tmp_path / "absent"):
        printed = run_lrrs("compare", source, "--out", tmp_path / "out")
        assert printed.exit_code == 2
        assert "luminescence frames" in printed.stderr
    assert not (tmp_path / "out").exists()
