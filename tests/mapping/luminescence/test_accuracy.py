"""The maps against the network model's truth."""

import numpy as np
import pytest
from folders import map_errors, verdicts, warned
from scipy.ndimage import gaussian_filter

from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.luminescence.flux import luminescence_flux


def test_maps_meet_the_truth_and_pass_every_check(shoot):
    folder = shoot(hot_pixels=12)
    result = folder.map()
    mean_error, rms_error = map_errors(result, folder.truth())
    assert mean_error.max() < 0.02
    assert rms_error.max() < 0.04
    assert {check.verdict for _, _, check in result.summary.all_checks()} == {"pass"}
    assert result.summary.warnings == ()
    assert result.summary.split == "measured"
    assert result.summary.pixels.hot > 0
    assert result.maps["Rs"].dtype == np.float32


def test_parts_add_up_and_r_averages_to_the_diode_resistance(shoot):
    folder = shoot()
    result = folder.map()
    for index, point in enumerate(result.summary.working_points):
        parts = point.rs_distributed_ohm_cm2 + point.rs_nondistributed_ohm_cm2
        assert parts == pytest.approx(point.rs_mean_ohm_cm2)
        lowest = np.nanmin(folder.truth()[index])
        assert point.rs_nondistributed_ohm_cm2 == pytest.approx(lowest, abs=0.03)
        r_map = result.maps["R"][index]
        assert float(r_map.mean()) == pytest.approx(point.r_diode_ohm_cm2, rel=1e-5)
        total = (r_map + result.maps["Rs"][index]).to_numpy()
        np.testing.assert_allclose(total[np.isfinite(total)], point.r_ext_ohm_cm2, rtol=1e-5)


@pytest.mark.parametrize("is_stated", [True, False])
@pytest.mark.parametrize(
    "camera",
    [{}, {"peak_counts": 2500.0, "read_noise_counts": 25.0}],
    ids=["shot-noise", "read-noise"],
)
def test_standard_error_is_honest(shoot, is_stated, camera):
    maps = []
    for seed in (1, 2):
        folder = shoot(seed, **camera)
        for key in () if is_stated else ("gain_e_per_count", "read_noise_counts"):
            folder.content["camera"].pop(key, None)
        maps.append(folder.map().maps)
    score = (maps[0]["Rs"] - maps[1]["Rs"]) / np.hypot(maps[0]["Rs_sigma"], maps[1]["Rs_sigma"])
    within = (abs(score) < 1).sum(["y", "x"]) / score.count(["y", "x"])
    assert within.min() > 0.64
    assert within.max() < 0.73


def test_every_frame_of_a_group_lowers_the_error(shoot):
    both = shoot().map().summary.working_points[-1].rs_sigma_ohm_cm2
    for kind in ("load", "el"):
        alone = shoot().keep("short", "open", kind).map().summary.working_points[-1]
        assert both < 0.7 * alone.rs_sigma_ohm_cm2


def test_a_loaded_and_an_unlit_frame_need_no_open_one(shoot):
    folder = shoot().keep("short", "load", "el")
    assert map_errors(folder.map(), folder.truth())[0].max() < 0.02


def test_electroluminescence_alone_is_approximate(shoot):
    folder = shoot().keep("el")
    result = folder.map()
    assert result.summary.calibration == "approximate"
    assert warned(result, "approximate")
    currents_a = [frame["current_a"] for frame in folder.content["frames"]]
    assert result.maps["dark_current"].to_numpy().tolist() == sorted(currents_a)[1:]
    assert map_errors(result, folder.truth()[1:])[0].max() < 0.08
    assert set(verdicts(result, "dark_current")) == {"not-checked"}


def test_no_short_circuit_frame_warns_of_its_bias(shoot):
    folder = shoot().keep("open", "load")
    result = folder.map()
    assert warned(result, "no short-circuit frame")
    assert result.summary.working_points[0].rs_mean_ohm_cm2 > 1.05 * np.nanmean(folder.truth()[0])


@pytest.mark.parametrize("camera", [{"blur_px": 2.0}, {"binning": 3}], ids=str)
def test_split_is_a_bound_where_fingers_are_not_resolved(shoot, camera):
    result = shoot(**camera).map()
    assert result.summary.split == "bound"
    assert warned(result, "only a bound")


def test_noise_does_not_pull_the_split_down(shoot):
    folder = shoot(peak_counts=150.0, read_noise_counts=3.0)
    result = folder.map()
    lowest = np.nanmin(folder.truth()[0])
    assert float(result.maps["Rs"].min()) < lowest - 0.2
    assert result.summary.working_points[0].rs_nondistributed_ohm_cm2 > lowest - 0.05


def test_only_the_nearest_working_point(shoot):
    folder = shoot()
    wanted = folder.map().summary.working_points[1]
    (found,) = folder.map(dark_current_a=1.05 * wanted.dark_current_a).summary.working_points
    assert found.dark_current_a == wanted.dark_current_a
    assert found.r_diode_ohm_cm2 == wanted.r_diode_ohm_cm2


def test_given_point_spread_function_restores_the_contrast(shoot):
    folder = shoot()
    point = np.zeros((41, 41))
    point[20, 20] = 1

    def spread(light):
        return 0.6 * light + 0.4 * gaussian_filter(light, 4, mode="nearest")

    folder.change_light(spread)
    assert map_errors(folder.map(), folder.truth())[1].min() > 0.08
    folder.write("psf.tif", spread(point), "float32")
    folder.content["camera"]["psf"] = "psf.tif"
    assert map_errors(folder.map(), folder.truth())[1].max() < 0.04


def test_point_spread_function_from_an_edge(shoot):
    folder = shoot()
    rows, columns = np.indices((200, 200))
    edge = np.clip(columns - 100 - 0.05 * (rows - 100) + 0.5, 0, 1)

    def spread(light):
        return 0.6 * light + 0.4 * gaussian_filter(light, 4, mode="nearest")

    folder.change_light(spread)
    folder.write("edge.tif", 500 + 30000 * spread(edge))
    folder.content["camera"]["psf_edge"] = "edge.tif"
    assert map_errors(folder.map(), folder.truth())[1].max() < 0.05


def test_flux_is_lazy_and_free_of_the_short_circuit_light(shoot):
    folder = shoot()
    flux = luminescence_flux(read_measurement(folder.file))
    assert flux.chunks is not None
    means = flux.mean(["y", "x"]).to_series()
    assert means["load_0.1.tif"] == pytest.approx(means["el_0.1.tif"], rel=0.06)
