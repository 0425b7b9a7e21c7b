import numpy as np
import pytest

from lrrs.mapping.irradiation.site_maps import interpolate, map_grid, nearest_sites

RASTER = np.array([(y, x) for y in (1.0, 4.0) for x in np.arange(7) * 1.3])


def plane(positions_mm):
    return 1 + 0.1 * positions_mm[..., 0] + 0.03 * positions_mm[..., 1]


def mapped(sites_mm, values):
    grid = map_grid(sites_mm, 1.0)
    return grid.positions_mm, interpolate(sites_mm, values, grid, 1.0)


def test_a_rasters_sites_keep_their_values_on_the_map():
    values = np.random.default_rng(0).uniform(1, 2, len(RASTER))
    positions_mm, picture = mapped(RASTER, values)
    for site, value in zip(RASTER, values, strict=True):
        assert picture[np.abs(positions_mm - site).max(axis=-1) < 1e-9] == pytest.approx([value])


def test_scattered_sites_are_joined_and_not_extrapolated():
    sites_mm = np.array([(0.0, 0), (0, 10), (10, 0), (2, 3)])
    positions_mm, picture = mapped(sites_mm, plane(sites_mm))
    inside, outside = positions_mm.sum(axis=-1) < 9.99, positions_mm.sum(axis=-1) > 10.01
    assert picture[inside] == pytest.approx(plane(positions_mm)[inside])
    assert np.isnan(picture[outside]).all()


def test_a_site_without_a_value_leaves_a_hole():
    values = np.where(np.arange(len(RASTER)) == 3, np.nan, 1.0)
    positions_mm, picture = mapped(RASTER, values)
    distance_mm = np.linalg.norm(positions_mm - RASTER[3], axis=-1)
    assert np.isnan(picture[distance_mm < 0.6]).all()
    assert np.isfinite(picture[distance_mm > 2]).all()


@pytest.mark.parametrize("count", [1, 2, 5])
def test_sites_on_a_line_give_a_strip_as_wide_as_the_spot(count):
    sites_mm = np.outer(np.arange(count), [2.0, 2.0])
    positions_mm, picture = mapped(sites_mm, plane(sites_mm))
    off_line_mm = np.abs(positions_mm[..., 0] - positions_mm[..., 1]) / np.sqrt(2)
    assert off_line_mm[np.isfinite(picture)].max() == pytest.approx(0.5, abs=0.07)
    assert [np.nanmin(picture), np.nanmax(picture)] == pytest.approx(plane(sites_mm)[[0, -1]])


def test_all_sites_of_a_raster_stand_for_the_same_area():
    nearest, pixel_mm2 = nearest_sites(RASTER, 1.0)
    assert np.bincount(nearest.ravel()) * pixel_mm2 == pytest.approx([3 * 1.3] * len(RASTER))


def test_a_diagonal_stands_for_little_of_its_square():
    nearest, _ = nearest_sites(np.outer(np.arange(12), [1.0, 1.0]), 1.0)
    assert np.mean(nearest >= 0) < 0.3
