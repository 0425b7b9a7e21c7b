"""Each flaw of a bench has the size that was asked for."""

import tomllib

import numpy as np
import pytest
import tifffile
from modern_cells import FLAWS, solved_modern_cell

from lrrs.core.errors import InputError
from lrrs.samples.simulation import photograph

NOISELESS = {"shot_noise": False, "read_noise_counts": 0.0, "vignetting": 0.0}


class Shot:
    def __init__(self, folder, seed=0, defects=(), **settings):
        simulation = photograph(solved_modern_cell(*defects), folder, seed, **NOISELESS | settings)
        self.folder, self.truth = folder, simulation.truth
        self.content = tomllib.loads(simulation.measurement.read_text())
        self.frames = {each["file"].removesuffix(".tif"): each for each in self.content["frames"]}

    def counts(self, name):
        return tifffile.imread(self.folder / f"{name}.tif") - 500.0

    def rate(self, name):
        return self.counts(name) / self.frames[name]["exposure_s"]

    def stated(self, key):
        return np.array([each[key] for each in self.frames.values()])

    def open_circuit_v(self):
        voltage_v, current_a = np.loadtxt(self.folder / "iv_1sun.csv", delimiter=",", skiprows=1).T
        return np.interp(0, current_a[voltage_v > 0.6], voltage_v[voltage_v > 0.6])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Shot(tmp_path_factory.mktemp("plain"))


def test_the_lamp_lowers_the_voltage_of_frames_and_curves_by_2_mv_per_kelvin(plain, tmp_path):
    warm = Shot(tmp_path, warming_k=1.0)
    suns = plain.stated("photocurrent_a") / plain.stated("photocurrent_a")[0]
    fall_v = plain.stated("voltage_v") - warm.stated("voltage_v")
    np.testing.assert_allclose(fall_v[1:], 2e-3 * suns[1:], rtol=0.08)
    assert plain.open_circuit_v() - warm.open_circuit_v() == pytest.approx(1.85e-3, rel=0.05)
    np.testing.assert_array_equal(warm.counts("load_0.3"), plain.counts("load_0.3"))


def test_a_repeated_frame_shows_the_drift(tmp_path):
    shot = Shot(tmp_path, drift_k=0.1, repeat_reference=True)
    assert list(shot.frames)[5:9] == ["open_0.3", "load_0.3", "el_0.3", "open_0.3_again"]
    first_v, last_v = shot.stated("voltage_v")[[5, 8]]
    assert first_v - last_v == pytest.approx(3 * 0.1 * 2e-3, rel=0.05)


def test_meters_err_as_stated(plain, tmp_path):
    flaws = {"voltage_error_v": 1e-3, "photocurrent_error": 0.02, "current_gain_error": 0.1}
    shots = [Shot(tmp_path, seed, **flaws) for seed in range(12)]
    errors_v = [(each.stated("voltage_v") - plain.stated("voltage_v"))[1:] for each in shots]
    assert np.std(errors_v) == pytest.approx(1e-3, rel=0.2)
    is_open = plain.stated("current_a") == 0
    true_a = plain.stated("photocurrent_a")[is_open]
    ratios = [each.stated("photocurrent_a")[is_open] / true_a / 1.1 for each in shots]
    assert np.std(ratios) == pytest.approx(0.02, rel=0.3)
    np.testing.assert_allclose(shots[0].stated("current_a"), 1.1 * plain.stated("current_a"), 1e-6)


def test_a_halo_moves_light_beyond_the_edge_and_loses_little(plain, tmp_path):
    rate, sharp = Shot(tmp_path, halo_share=0.2, halo_px=3.0).rate("el_0.3"), plain.rate("el_0.3")
    assert rate.sum() == pytest.approx(sharp.sum(), rel=0.002)
    # At a straight edge, half of the halo is left. The cell starts in row 16.
    assert rate[14:18, 40:140].mean() - 0.8 * sharp[14:18, 40:140].mean() == pytest.approx(
        0.1 * sharp[18:30, 40:140].mean(), rel=0.05
    )


def test_stray_light_comes_with_the_lamp_and_the_bars_reflect_most(tmp_path):
    shot = Shot(tmp_path, stray_light=0.05)
    above = shot.rate("load_0.3")[5]
    assert above.max() == pytest.approx(0.05 * 80_000, rel=0.01)
    assert np.mean(above > 0.5 * above.max()) == pytest.approx(5 * 3 / len(above))
    np.testing.assert_allclose(shot.rate("open_0.3")[5], 0.3 * above, rtol=0.01)
    assert not shot.counts("el_0.3")[5].any()


def test_sensor_and_shutter(plain, tmp_path):
    true = plain.counts("el_0.3")
    bent = Shot(tmp_path, nonlinearity=0.05).counts("el_0.3")
    np.testing.assert_allclose(bent, true * (1 - 0.05 * true / 65535), atol=1)
    late = Shot(tmp_path, shutter_error_s=0.1)
    exposure_s = late.frames["el_0.3"]["exposure_s"]
    np.testing.assert_allclose(late.counts("el_0.3"), true * (1 + 0.1 / exposure_s), atol=1.5)


def test_the_truth_follows_a_distorting_lens(tmp_path):
    flat = Shot(tmp_path, defects=["broken-finger"]).truth
    bent = Shot(tmp_path, defects=["broken-finger"], distortion=0.15, rotation_deg=4.0).truth
    assert bent.mask.sum() < 0.95 * flat.mask.sum()
    rs = bent.rs_ohm_cm2[0]
    harmed = np.argwhere(rs > 0.6 * np.nanmax(rs)).mean(axis=0)
    np.testing.assert_allclose(harmed, (bent.defects[0].row, bent.defects[0].column), atol=1.5)


def test_shots_can_be_left_out_and_tolerances_stated(tmp_path):
    dark = Shot(tmp_path, lamp=False, repeat_reference=True, uncertainty={"temperature_k": 0.02})
    assert list(dark.frames) == ["el_0.1", "el_0.3", "el_0.6", "el_0.1_again"]
    assert dark.content["curves"] == [{"file": "iv_dark.csv"}]
    assert dark.content["uncertainty"] == {"temperature_k": 0.02}
    few = Shot(tmp_path, **FLAWS["two-frames"])
    assert list(few.frames) == ["short_circuit", "open_0.3", "load_0.3"]
    assert not {"curves", "uncertainty"} & set(few.content)
    with pytest.raises(InputError, match="no file is named"):
        Shot(tmp_path, omit="lod*")
