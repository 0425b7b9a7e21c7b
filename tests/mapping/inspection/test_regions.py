import numpy as np
import pytest
from plain_results import PIXEL_MM, ramp, result_of
from skimage.measure import grid_points_in_poly

from lrrs.mapping.inspection.regions import line_profile, polygon_pixels, region_statistics


def box(top, left, bottom, right):
    return np.array([[top, left], [top, right], [bottom, right], [bottom, left]]) - 0.5


def test_statistics_of_a_ramp_are_those_of_an_even_distribution():
    figures = region_statistics(result_of(ramp()), box(5, 20, 15, 61))
    assert figures.pixels == 10 * 41
    assert figures.area_mm2 == pytest.approx(410 * PIXEL_MM**2)
    assert figures.mean == pytest.approx(0.48)
    assert figures.median == pytest.approx(0.48)
    assert figures.std == pytest.approx(0.002 * np.sqrt((41**2 - 1) / 12), rel=1e-4)
    assert figures.linearity.verdict == "pass"


def test_a_region_around_the_whole_cell_repeats_the_cells_check():
    result = result_of(ramp() ** 3)
    point = result.summary.working_points[0]
    figures = region_statistics(result, box(-9, -9, 500, 500))
    assert figures.mean == pytest.approx(point.rs_mean_ohm_cm2)
    for own, cells in zip(
        figures.linearity.criteria, point.checks["linearity"].criteria, strict=True
    ):
        assert own.value == pytest.approx(cells.value, rel=1e-4)


def test_a_region_with_a_step_fails_and_one_beside_it_passes():
    rs = ramp()
    rs[:, :, 80:] += 5
    result = result_of(rs)
    assert region_statistics(result, box(0, 60, 40, 100)).linearity.verdict == "fail"
    assert region_statistics(result, box(0, 0, 40, 60)).linearity.verdict == "pass"


@pytest.mark.parametrize("corners", [box(-30, -30, -5, -5), box(0, 0, 10, 10), box(3, 30, 3, 30)])
def test_a_region_without_counted_pixels_gives_no_numbers(corners):
    rs = ramp()
    rs[:, :10, :10] = np.nan
    figures = region_statistics(result_of(rs), corners)
    assert (figures.pixels, figures.mean, figures.linearity.verdict) == (0, None, "not-checked")


@pytest.mark.parametrize("seed", range(5))
def test_polygons_hold_the_pixels_that_scikit_image_finds(seed):
    corners = np.random.default_rng(seed).uniform(-10, 60, (7, 2))
    window, inside = polygon_pixels(corners, (40, 50))
    found = np.zeros((40, 50), bool)
    found[window] = inside
    np.testing.assert_array_equal(found, grid_points_in_poly((40, 50), corners))


def test_a_profile_runs_in_millimetres_and_is_empty_off_the_map():
    plane = result_of(ramp()).maps["Rs"][0]
    profile = line_profile(plane, [[0, 10], [30, 50], [30, 110]])
    assert profile["distance"][-1] == pytest.approx((50 + 60) * PIXEL_MM)
    assert profile[[0, 50, 100]].to_numpy() == pytest.approx([0.42, 0.5, 0.6])
    assert profile[101:].isnull().all()
