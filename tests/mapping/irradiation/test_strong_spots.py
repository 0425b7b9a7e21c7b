import json

import numpy as np
import pytest
import xarray as xr
from scans import KATZ_SATURATION_A, Variant, spot_current_a, warned, write_concentrator

from lrrs.mapping.storage.folder import open_result

SITES = [(4.0, 1.0, 0.12), (1.0, 1.0, 0.04), (2.5, 4.0, 0.08)]
TRUE_OHM = [rs_ohm for *_, rs_ohm in SITES]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_concentrator(tmp_path_factory.mktemp("scan") / "katz", SITES)


@pytest.fixture
def scan(source, tmp_path, run_lrrs):
    return Variant(source, tmp_path, run_lrrs)


def subcell_ohm(summary):
    return [site["rs_subcell_ohm"] for site in summary["sites"]]


def test_the_cell_is_recovered_and_has_no_lr_rs(scan):
    summary = scan.summary()
    assert subcell_ohm(summary) == pytest.approx(TRUE_OHM, rel=0.005)
    assert summary["figures"]["ideality_factor"] == pytest.approx(3.62, rel=0.003)
    assert summary["figures"]["saturation_current_a"] / KATZ_SATURATION_A == pytest.approx(
        1, abs=0.1
    )
    assert [site["g_a_per_w"] for site in summary["sites"]] == pytest.approx([0.13] * 3, rel=0.002)
    assert [site["rs_ohm_cm2"] for site in summary["sites"]] == [None] * 3
    assert summary["working_points"] == []
    assert warned(summary, "too strong for linear response")
    with xr.open_dataset(scan.out / "maps.nc") as maps:
        assert "Rs" not in maps
        assert maps["site_Rs_subcell"].to_numpy() == pytest.approx(TRUE_OHM, rel=0.005)
        assert all("units" in maps[name].attrs for name in maps.variables)
    assert open_result(scan.out).summary.sites[0].powers[-1].power_w == 7


def test_each_power_has_its_figures(scan):
    worst, best, _ = scan.summary("--no-report")["sites"]
    voltage_v = np.linspace(0, 2.8, 28_001)
    for spot in worst["powers"]:
        current_a = -spot_current_a(voltage_v, spot["power_w"], 0.12)
        voc_v, pmax_w = voltage_v[current_a > 0][-1], (voltage_v * current_a).max()
        expected = [current_a[0], voc_v, pmax_w / (current_a[0] * voc_v), pmax_w / spot["power_w"]]
        found = [spot[name] for name in ("isc_a", "voc_v", "ff", "efficiency")]
        assert found == pytest.approx(expected, rel=0.002)
    assert worst["powers"][-1]["g_a_per_w"] < 0.1
    assert [spot["lit_knee_v"] for spot in worst["powers"][::3]] == [None, 0]
    assert 0.5 < worst["threshold_power_w"] < 2 < best["threshold_power_w"]


@pytest.mark.parametrize(
    "wanted",
    [
        pytest.param(lambda entry: "x_mm" in entry, id="no uniform curve"),
        pytest.param(lambda entry: entry["power_w"] == 2, id="one power"),
        pytest.param(lambda entry: "x_mm" not in entry or entry["power_w"] == 7, id="saturated"),
    ],
)
def test_fewer_curves_give_the_same_rs_and_g(scan, wanted):
    scan.keep("curves", wanted)
    summary = scan.summary("--no-report")
    assert subcell_ohm(summary) == pytest.approx(TRUE_OHM, rel=0.01)
    assert summary["sites"][0]["g_a_per_w"] == pytest.approx(0.13, rel=0.01)


def test_errors_of_the_power_meter_do_not_reach_rs(scan):
    for entry, factor in zip(scan.content["curves"], [1.04, 0.96, 1.0] * 5, strict=True):
        entry["power_w"] *= factor
    assert subcell_ohm(scan.summary("--no-report")) == pytest.approx(TRUE_OHM, rel=0.01)


def test_noisy_curves_and_a_dark_curve(tmp_path, run_lrrs):
    source = write_concentrator(tmp_path / "noisy", SITES, uniform_w=(0, 0.5, 2, 4), noise_a=1e-3)
    summary = Variant(source, tmp_path, run_lrrs).summary()
    assert subcell_ohm(summary) == pytest.approx(TRUE_OHM, rel=0.02)
    assert [site["rs_ohm_cm2"] for site in summary["sites"]] == [None] * 3
    assert all("too strong" in site["rs_reason"] for site in summary["sites"])


def test_spots_below_the_threshold_are_called_doubtful(scan):
    scan.keep("curves", lambda entry: "x_mm" not in entry or entry["power_w"] == 0.5)
    assert warned(scan.summary("--no-report"), "no curve is above the threshold power")


def test_without_the_spots_size_the_curves_figures_remain(scan):
    del scan.content["spot"]
    summary = scan.summary()
    assert subcell_ohm(summary) == [None] * 3
    assert summary["sites"][0]["powers"][0]["isc_a"] == pytest.approx(0.065, rel=0.002)
    assert warned(summary, "diameter_mm is not stated")


def test_a_spot_larger_than_the_cell_is_refused(scan):
    scan.content["spot"]["diameter_mm"] = 10
    assert "Correct [spot] diameter_mm" in scan.refusal()


def test_the_reference_concentrator(reference_data, tmp_path, run_lrrs):
    source = reference_data / "simulated" / "concentrator"
    expected = json.loads((source / "expected.json").read_text())
    summary = Variant(source, tmp_path, run_lrrs).summary("--no-report")
    assert subcell_ohm(summary) == pytest.approx(subcell_ohm(expected), rel=0.03)
    assert summary["figures"]["ideality_factor"] == pytest.approx(3.62, abs=0.005)
    assert summary["figures"]["g_a_per_w"] == pytest.approx(0.130, abs=0.0005)
