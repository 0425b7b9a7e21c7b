"""Faults that the measurement file does not state are mended or named, never passed over."""

import numpy as np
import pytest
import tifffile
from cells import small_cell
from folders import Folder, map_errors, warned
from scipy import ndimage

from lrrs.imaging.calibration.clipping import clipping_level
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate


def one_point(folder):
    return folder.keep("short", "open_0.3", "load_0.3")


def mean_rs(result):
    return result.summary.working_points[0].rs_mean_ohm_cm2


def test_counts_that_end_at_any_level_are_saturated(shoot):
    folder = shoot()
    ceiling = int(np.percentile(folder.read("load_0.3.tif"), 95))
    for name in folder.names:
        folder.write(name, np.minimum(folder.read(name), ceiling))
    result = one_point(folder).map()
    assert warned(result, f"The counts end at {ceiling}")
    assert not result.maps["mask"].to_numpy()[folder.read("load_0.3.tif") == ceiling].any()


def test_even_top_without_noise_is_not_saturation():
    even = ndimage.gaussian_filter(np.pad(np.full((50, 50), 30_000.0), 20), 2).round()
    assert clipping_level(even) is None
    assert clipping_level(np.random.default_rng(0).normal(even, 100).round()) is None


def test_picture_of_a_12_bit_camera_saturates(shoot, tmp_path):
    counts = shoot().read("el_0.3.tif")
    counts = np.minimum(counts * 4095 / np.percentile(counts, 90), 4095).astype("u2")
    tifffile.imwrite(tmp_path / "cell.tif", counts)
    saturated = map_measurement(tmp_path / "cell.tif").summary.pixels.saturated
    assert saturated == pytest.approx(np.count_nonzero(counts == 4095), rel=0.1)


def test_hot_pixels_do_not_set_the_scale_of_a_picture(shoot, tmp_path):
    counts, drops_v = (shoot().read("el_0.3.tif") / 8).astype("u2"), []
    for hot in (slice(0), slice(None, None, 211)):
        counts.flat[hot] = 60_000
        tifffile.imwrite(tmp_path / "cell.tif", counts)
        drops_v.append(float(map_measurement(tmp_path / "cell.tif").maps["voltage_drop"].median()))
    assert drops_v[1] == pytest.approx(drops_v[0], abs=2e-4)


@pytest.mark.parametrize(
    ("factors", "words"),
    [([0.93, 1], "was left out"), ([0], "was left out"), ([0.93], "which biases Rs")],
)
def test_repeat_of_another_brightness(shoot, factors, words):
    folder = one_point(shoot())
    sound = mean_rs(folder.map())
    for seed, factor in enumerate(factors, 1):
        name = f"again{seed}.tif"
        folder.write(name, shoot(seed).read("load_0.3.tif"))
        folder.change_light(lambda light, factor=factor: factor * light, [name])
        folder.content["frames"].append(folder.frame("load_0.3.tif") | {"file": name})
    result = folder.map()
    assert any("again1.tif" in each and words in each for each in result.summary.warnings)
    assert (mean_rs(result) == pytest.approx(sound, rel=0.005)) == (words == "was left out")


@pytest.mark.parametrize(("added", "words"), [(1500, "below zero"), (-1500, "stray light")])
def test_dark_frame_of_another_setting_is_named(shoot, added, words):
    folder = shoot(dark_level_counts=2000)
    assert not warned(folder.map(), "Around the cell")
    folder.write("dark.tif", folder.read("dark.tif") + added)
    assert warned(folder.map(), words)


@pytest.mark.parametrize(("zoom", "angle_deg"), [(1, 1.0), (6, 0.3)])
def test_turned_frame_is_named(shoot, zoom, angle_deg):
    folder = one_point(shoot())
    folder.content["camera"]["pixel_mm"] /= zoom
    for name in [*folder.names, "dark.tif"]:
        folder.write(name, ndimage.zoom(folder.read(name), zoom, order=1))
    assert not warned(folder.map(), "is turned")
    turned = ndimage.rotate(folder.read("load_0.3.tif"), angle_deg, reshape=False, mode="nearest")
    folder.write("load_0.3.tif", turned)
    (note,) = (each for each in folder.map().summary.warnings if "is turned" in each)
    assert note.startswith("In load_0.3.tif")
    assert float(note.split("up to ")[1].split("°")[0]) == pytest.approx(angle_deg, rel=0.3)


def test_offset_frame_may_be_reverse_biased(shoot):
    folder = shoot()
    folder.frame("short_circuit.tif")["voltage_v"] = -3.0
    assert map_errors(folder.map(), folder.truth())[0].max() < 0.02


@pytest.mark.parametrize(
    ("key", "factor", "words"),
    [("photocurrent_a", 0.5, "is not minus its"), ("exposure_s", 0.05, "which outshines it")],
)
def test_wrong_short_circuit_frame_is_named(shoot, key, factor, words):
    folder = shoot()
    folder.frame("short_circuit.tif")[key] *= factor
    summary = folder.map().summary
    reason = summary.working_points[0].checks["dark_current"].reason
    assert "short-circuit frame" in reason
    assert words in " ".join([reason, *summary.warnings])


def test_missing_short_circuit_frame_is_the_first_suspect(shoot):
    point = shoot().keep("open", "load").map().summary.working_points[0]
    assert "Likely cause: the missing short-circuit" in point.checks["dark_current"].reason


@pytest.mark.parametrize(("key", "factor"), [("current_a", 1.3), ("exposure_s", 2)])
def test_wrong_value_is_named_without_a_lamp(shoot, key, factor):
    folder = shoot().keep("el")
    assert not warned(folder.map(), "to the power")
    folder.frame("el_0.6.tif")[key] *= factor
    assert warned(folder.map(), "to el_0.6.tif the light rises")


def test_grains_are_no_defects_without_a_lamp(reference_data, tmp_path):
    folder = Folder(reference_data / "simulated" / "healthy", tmp_path / "cell")
    assert not folder.keep("el").map().summary.defects


def test_curves_give_r_diode_of_a_poor_diode_at_one_dark_current(tmp_path):
    cell = small_cell(electrical={"ideality1": 1.5, "j01_a_cm2": 3e-9, "j02_a_cm2": 0.0})
    simulate(cell, tmp_path / "cell")
    (point,) = map_measurement(tmp_path / "cell").summary.working_points
    expected = 1.5 * 0.025693 / (0.3 * 0.039)
    assert point.r_diode_ohm_cm2 == pytest.approx(expected, rel=0.08)
