import json
import pickle
import tomllib

import numpy as np
import pytest
import tifffile
from cells import small_cell

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import KINDS
from lrrs.samples.builtin.cells import sample_description, write_sample
from lrrs.samples.simulation import photograph, simulate, solve_cell

NOISELESS = {"shot_noise": False, "read_noise_counts": 0.0}


@pytest.fixture(scope="module")
def solved():
    return solve_cell(small_cell())


def entries(simulation, table):
    content = tomllib.loads(simulation.measurement.read_text())
    return {entry["file"].rsplit(".", 1)[0]: entry for entry in content[table]}


def counts(simulation, name):
    return tifffile.imread(simulation.measurement.with_name(f"{name}.tif")).astype(float)


def voltage_at(simulation, name, dark_current_a):
    path = simulation.measurement.with_name(f"{name}.csv")
    voltage_v, current_a = np.loadtxt(path, delimiter=",", skiprows=1).T
    photocurrent_a = -np.interp(0, voltage_v, current_a)
    forward = voltage_v > 0.5
    logarithm = np.log(current_a[forward] + photocurrent_a)
    return np.interp(np.log(dark_current_a), logarithm, voltage_v[forward]), photocurrent_a


@pytest.mark.parametrize("other", ["load_0.3", "el_0.3"])
def test_frames_hold_the_true_map(solved, tmp_path, other):
    simulation = photograph(solved, tmp_path, **NOISELESS)
    frames, truth = entries(simulation, "frames"), simulation.truth

    def rate(name):
        return (counts(simulation, name) - 500)[truth.mask] / frames[name]["exposure_s"]

    def drop_v(name):
        light = frames[name]["photocurrent_a"] / frames["short_circuit"]["photocurrent_a"]
        glow = rate(name) - light * rate("short_circuit")
        return frames[name]["voltage_v"] - thermal_voltage_v() * np.log(glow)

    rs_ohm_cm2 = (drop_v(other) - drop_v("open_0.3")) / frames[other]["current_a"] * 3.2 * 2.4
    np.testing.assert_allclose(rs_ohm_cm2, truth.rs_ohm_cm2[0, truth.mask], atol=0.02)


def test_curves_hold_the_true_lumped_value(solved, tmp_path):
    simulation = photograph(solved, tmp_path)
    point = simulation.truth.working_points[0]
    dark_v, _ = voltage_at(simulation, "iv_dark", point.dark_current_a)
    lit_v, photocurrent_a = voltage_at(simulation, "iv_0.5sun", point.dark_current_a)
    rs_ohm_cm2 = (dark_v - lit_v) / photocurrent_a * 3.2 * 2.4
    assert rs_ohm_cm2 == pytest.approx(point.rs_lumped_ohm_cm2, rel=0.02)


def test_noise_is_what_the_measurement_file_states(solved, tmp_path):
    first, second = (photograph(solved, tmp_path / str(seed), seed) for seed in (1, 2))
    camera = tomllib.loads(first.measurement.read_text())["camera"]
    frame = counts(first, "open_0.3")
    variance = (frame - 500).clip(0) / camera["gain_e_per_count"] + camera["read_noise_counts"] ** 2
    scaled = (frame - counts(second, "open_0.3")) / np.sqrt(2 * variance)
    assert scaled.std() == pytest.approx(1, abs=0.03)


def test_a_seed_gives_the_same_files_again(solved, tmp_path):
    photograph(solved, tmp_path / "one")
    photograph(pickle.loads(pickle.dumps(solved)), tmp_path / "two")
    for path in (tmp_path / "one").iterdir():
        assert path.read_bytes() == (tmp_path / "two" / path.name).read_bytes()


def test_blur_vignetting_and_hot_pixels_change_the_frames_but_not_the_truth(solved, tmp_path):
    def shot(name, **camera):
        simulation = photograph(
            solved, tmp_path / name, **({"vignetting": 0} | camera), **NOISELESS
        )
        return counts(simulation, "load_0.3") - 500, simulation.truth.rs_ohm_cm2

    plain, plain_truth = shot("plain")
    blurred, blurred_truth = shot("blurred", blur_px=2.0)
    np.testing.assert_array_equal(blurred_truth, plain_truth)
    assert blurred[20:40, 20].std() < 0.2 * plain[20:40, 20].std()
    shaded, _ = shot("shaded", vignetting=0.4)
    assert shaded[6, 6] / plain[6, 6] < 0.8 * shaded[35, 40] / plain[35, 40]
    assert np.count_nonzero(shot("hot", hot_pixels=7)[0] != plain) == 7


@pytest.mark.parametrize("camera", [{}, {"binning": 2}, {"rotation_deg": 8.0, "border_mm": 4.0}])
@pytest.mark.parametrize("direction", ["vertical", "horizontal"])
def test_a_defect_is_reported_where_the_camera_sees_it(tmp_path, direction, camera):
    description = small_cell(
        grid={"busbar_direction": direction},
        defects=[{"kind": "broken-finger", "x_mm": 9.0, "y_mm": 7.0}],
        curves={"suns": []},
        camera=camera,
    )
    truth = simulate(description, tmp_path).truth
    harmed = np.argwhere(truth.rs_ohm_cm2[0] > 0.8 * np.nanmax(truth.rs_ohm_cm2))
    (defect,) = truth.defects
    np.testing.assert_allclose(harmed.mean(axis=0), (defect.row, defect.column), atol=1.5)


def test_cello_maps_give_r_and_the_external_resistance(tmp_path):
    simulation = simulate(small_cell(kind="cello", curves={"suns": []}), tmp_path)
    truth = simulation.truth
    shorted, voltage, current = (
        np.loadtxt(tmp_path / f"{mode}.txt")[truth.mask]
        for mode in ("short-circuit", "galvanostatic", "potentiostatic")
    )
    assert np.mean(voltage / shorted) * 7.68 == pytest.approx(2.37, rel=0.02)  # Vt / J_D, and J02
    rs_ohm_cm2 = (np.mean(voltage / current) - voltage / shorted) * 7.68
    np.testing.assert_allclose(rs_ohm_cm2, truth.rs_ohm_cm2[0, truth.mask], atol=0.01)


def test_a_weak_spots_curve_gives_the_sites_true_value(tmp_path):
    description = small_cell(
        kind="irradiation",
        spot={"sites_mm": [(5.0, 8.0), (19.0, 13.0)], "suns": 0.1},
        curves={"suns": [], "voltage_noise_v": 0, "current_noise": 0, "step_v": 0.0005},
    )
    simulation = simulate(description, tmp_path)
    dark_current_a = simulation.truth.working_points[0].dark_current_a
    dark_v, _ = voltage_at(simulation, "iv_dark", dark_current_a)
    for number, site in enumerate(simulation.truth.sites, 1):
        lit_v, photocurrent_a = voltage_at(simulation, f"site0{number}_0.1", dark_current_a)
        assert (dark_v - lit_v) / photocurrent_a * 7.68 == pytest.approx(site.rs_ohm_cm2, rel=0.02)
    power_w = entries(simulation, "curves")["site01_0.1"]["power_w"]
    assert power_w == pytest.approx(0.01 * np.pi * 0.2**2, rel=0.01)


def test_an_earlier_simulation_is_replaced_and_other_files_stay(solved, tmp_path):
    photograph(solved, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    simulate(small_cell(kind="cello", curves={"suns": []}), tmp_path)
    assert not (tmp_path / "open_0.3.tif").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("simulated_before", [False, True])
@pytest.mark.parametrize("name", ["measurement.toml", "dark.tif", "iv_dark.csv", "expected.json"])
def test_a_users_file_is_never_replaced(solved, tmp_path, name, simulated_before):
    if simulated_before:
        photograph(solved, tmp_path)
    (tmp_path / name).write_text("real data")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="not replaced"):
        photograph(solved, tmp_path, seed=9)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("kind", KINDS)
def test_built_in_descriptions_are_valid(kind):
    assert sample_description(kind).kind == kind


def test_a_sample_is_labelled_simulated(tmp_path):
    assert tomllib.loads(write_sample(tmp_path, "cello").read_text())["cell"]["simulated"] is True
    assert json.loads((tmp_path / "expected.json").read_text())["simulated"] is True
    with pytest.raises(InputError, match="luminescence, cello, irradiation"):
        write_sample(tmp_path, "thermography")
