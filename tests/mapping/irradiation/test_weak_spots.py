import json

import numpy as np
import pytest
import xarray as xr
from cells import small_cell
from scans import Variant, verdicts, warned

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate

# The simulated curves are exact to a few µV, and the weakest spot moves them by 150 µV.
PRECISION = 0.02
QUIET = {"voltage_noise_v": 1e-7, "current_noise": 1e-6}
# The rows lie neither on fingers nor halfway between them, so each spot sees a fair share.
RASTER_MM = [(x, y) for y in (4.5, 12.5, 20.5) for x in (4, 12, 20, 28)]
# A wide shadow drives balancing currents, with which the three methods truly differ.
EVEN = {"busbar_width_mm": 0.4}


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    spot = {"sites_mm": RASTER_MM, "suns": [0.3, 0.8]}
    cell = small_cell(kind="irradiation", grid=EVEN, spot=spot, curves=QUIET)
    return simulate(cell, tmp_path_factory.mktemp("raster"))


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    cell = small_cell(
        kind="irradiation",
        spot={"sites_mm": [(26, 12), (5, 5)], "suns": [0.3, 0.6, 1.2, 8, 40]},
        curves=QUIET | {"suns": [1.0, 0.0]},
        defects=[{"kind": "poor-contact", "x_mm": 26, "y_mm": 12, "radius_mm": 4, "factor": 10}],
    )
    return simulate(cell, tmp_path_factory.mktemp("pair"))


@pytest.fixture
def scan(pair, tmp_path, run_lrrs):
    return Variant(pair.measurement.parent, tmp_path, run_lrrs)


def true_rs(simulation):
    return [site.rs_ohm_cm2 for site in simulation.truth.sites]


def site_rs(summary):
    return [site["rs_ohm_cm2"] for site in summary["sites"]]


def keep_suns(scan, *suns):
    endings = tuple(f"_{each:g}.csv" for each in suns)
    scan.keep("curves", lambda entry: "x_mm" not in entry or entry["file"].endswith(endings))


def shift_voltage(file, by_v):
    table = np.loadtxt(file, delimiter=",", skiprows=1) + np.array([by_v, 0])
    np.savetxt(file, table, delimiter=",", header="Voltage (V),Current (A)", comments="")


def test_a_raster_gives_sites_a_map_and_checks(raster, tmp_path, run_lrrs):
    scan = Variant(raster.measurement.parent, tmp_path, run_lrrs)
    summary, truth = scan.summary("--strict"), raster.truth.working_points[0]
    (point,) = summary["working_points"]
    assert site_rs(summary) == pytest.approx(true_rs(raster), rel=PRECISION)
    assert point["rs_mean_ohm_cm2"] == pytest.approx(np.mean(site_rs(summary)), rel=1e-4)
    assert point["r_ext_ohm_cm2"] == pytest.approx(truth.r_external_ohm_cm2, rel=0.005)
    assert point["r_diode_ohm_cm2"] == pytest.approx(truth.r_diode_ohm_cm2, rel=0.01)
    assert verdicts(point) == {
        "linearity": "not-checked",
        "lumped": "pass",
        "dark_current": "not-checked",
        "linear_response": "pass",
    }
    with xr.open_dataset(scan.out / "maps.nc") as maps:
        assert maps["Rs"].dims == ("dark_current", "y", "x")
        assert [*maps["x"][[0, -1]], *maps["y"][[0, -1]]] == [4, 28, 4.5, 20.5]
        at_sites = maps["Rs"][0].sel(x=maps["site_x"], y=maps["site_y"], method="nearest")
        assert at_sites.to_numpy() == pytest.approx(site_rs(summary))
        assert (maps["R"] + maps["Rs"]).to_numpy() == pytest.approx(point["r_ext_ohm_cm2"])
    assert (scan.out / "rs.tif").exists()


def test_the_mean_of_a_few_small_spots_is_called_a_sample(tmp_path):
    spot = {"sites_across": 3, "suns": [0.3, 0.8]}
    cell = small_cell(kind="irradiation", spot=spot, curves=QUIET)
    warnings = map_measurement(simulate(cell, tmp_path).measurement).summary.warnings
    assert any("9 spots light only 15 % of the cell" in warning for warning in warnings)


def test_three_ways_to_measure_one_cell_agree(raster, tmp_path):
    files = [raster.measurement] + [
        simulate(small_cell(kind=kind, grid=EVEN, curves={"suns": []}), tmp_path / kind).measurement
        for kind in ("luminescence", "cello")
    ]
    means = [map_measurement(file).summary.working_points[0].rs_mean_ohm_cm2 for file in files]
    assert max(means) / min(means) < 1.03


def test_strong_spots_beside_weak_ones_give_both_resistances(scan, pair):
    summary = scan.summary()
    assert site_rs(summary) == pytest.approx(true_rs(pair), rel=PRECISION)
    poor, good = summary["sites"]
    assert poor["rs_subcell_ohm"] > 1.3 * good["rs_subcell_ohm"]


def test_two_sites_do_not_stand_for_the_cell(scan):
    keep_suns(scan, 0.3, 0.6)
    summary = scan.summary("--no-report")
    (point,) = summary["working_points"]
    assert verdicts(point)["lumped"] == "not-checked"
    assert point["r_diode_ohm_cm2"] is None
    assert warned(summary, "not of the cell")
    assert [site["rs_subcell_ohm"] for site in summary["sites"]] == [None, None]


@pytest.mark.parametrize("suns", [(8, 40), (8,)])
def test_spots_that_are_too_strong_give_no_lr_rs(scan, suns):
    keep_suns(scan, *suns)
    summary = scan.summary("--no-report")
    assert site_rs(summary) == [None, None]
    assert warned(summary, "too strong for linear response")


def test_the_check_on_linear_response_can_fail(scan):
    keep_suns(scan, 0.6, 1.2)
    scan.content["checks"] = {"linear_response": 0.04}
    result = scan.run("--strict", "--no-report")
    assert result.exit_code == 1
    assert verdicts(json.loads(result.stdout)["working_points"][0])["linear_response"] == "fail"


def test_one_weak_power_has_an_error_that_covers_its_bias(scan, pair):
    keep_suns(scan, 0.3)
    summary = scan.summary("--no-report")
    for site, rs_ohm_cm2 in zip(summary["sites"], true_rs(pair), strict=True):
        assert 0 < site["rs_ohm_cm2"] - rs_ohm_cm2 < site["rs_sigma_ohm_cm2"]
    assert warned(summary, "not extrapolated")


@pytest.mark.parametrize("drift_v", [-5e-4, -1e-4, 5e-5, 5e-4])
def test_a_drift_of_the_dark_curve_gives_no_wrong_number_in_silence(scan, pair, drift_v):
    keep_suns(scan, 0.3, 0.6, 1.2)
    shift_voltage(scan.folder / "iv_dark.csv", drift_v)
    summary = scan.summary("--no-report")
    for site, rs_ohm_cm2 in zip(summary["sites"], true_rs(pair), strict=True):
        if site["rs_ohm_cm2"] is None:
            assert "drift" in site["rs_reason"]
        else:
            assert abs(site["rs_ohm_cm2"] - rs_ohm_cm2) < 3 * site["rs_sigma_ohm_cm2"]


def test_a_bad_site_does_not_lose_the_rest(scan, pair):
    keep_suns(scan, 0.3, 0.6, 1.2)
    (scan.folder / "site01_0.3.csv").unlink()
    (scan.folder / "site01_0.6.csv").write_text("the stage jammed\n")
    (scan.folder / "site01_1.2.csv").write_bytes((scan.folder / "iv_dark.csv").read_bytes())
    summary = scan.summary()
    assert site_rs(summary) == [None, pytest.approx(true_rs(pair)[1], rel=PRECISION)]
    for words in ("does not exist", "no table of numbers", "no short-circuit current"):
        assert warned(summary, words)
    assert warned(summary, "site 1 (x = 26, y = 12 mm) there is no usable curve")


def test_no_usable_site_is_refused(scan):
    for file in scan.folder.glob("site*.csv"):
        file.write_text("")
    assert "no site has a usable curve" in scan.refusal()


def test_curves_may_be_listed_in_a_table(scan, pair):
    keep_suns(scan, 0.3, 0.6)
    lines = ["file;x (mm);y (mm);power (mW)", "iv_dark.csv;;;"]
    for jitter_mm, entry in enumerate(entry for entry in scan.content["curves"] if "x_mm" in entry):
        numbers = entry["x_mm"] + 0.002 * jitter_mm, entry["y_mm"], 1e3 * entry["power_w"]
        lines.append(entry["file"] + ";{:.3f};{:.3f};{:.4f}".format(*numbers).replace(".", ","))
    (scan.folder / "list.csv").write_text("\r\n".join(lines), encoding="utf-16")
    expected_a_per_w = scan.summary("--no-report")["sites"][0]["g_a_per_w"]
    scan.content["curves"] = "list.csv"
    summary = scan.summary("--no-report")
    assert site_rs(summary) == pytest.approx(true_rs(pair), rel=PRECISION)
    assert summary["sites"][0]["g_a_per_w"] == pytest.approx(expected_a_per_w, rel=1e-3)


def test_the_dark_current_is_chosen_stated_or_refused(scan):
    keep_suns(scan, 0.3, 0.6)
    del scan.content["analysis"]
    assert warned(chosen := scan.summary("--no-report"), "No dark current is stated")
    low = scan.summary("--no-report", "--dark-current", 0.05)
    assert low["working_points"][0]["dark_current_a"] == 0.05
    assert low["sites"][0]["r_ohm_cm2"] != pytest.approx(chosen["sites"][0]["r_ohm_cm2"], rel=0.03)
    assert "cannot be read at a dark current of 5 A" in " ".join(
        scan.run("--dark-current", 5).stderr.split()
    )


def test_the_reference_scan(reference_data, tmp_path, run_lrrs):
    source = reference_data / "simulated" / "irradiation"
    expected = json.loads((source / "expected.json").read_text())
    summary = Variant(source, tmp_path, run_lrrs).summary("--no-report", "--strict")
    assert site_rs(summary) == pytest.approx(site_rs(expected), rel=0.03)
