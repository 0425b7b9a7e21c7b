"""Maps written down from the parabolas of an H grid, with defects of known place and excess."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from cell_pictures import paint
from scipy import ndimage

from lrrs.imaging.geometry import find_cell
from lrrs.mapping.defects.grid import CellGrid
from lrrs.mapping.defects.search import find_candidates, find_defects

SIDE_MM, BORDER_MM = 90, 5


def rs_map(excess=None, *, pixel_mm=0.4, angle_deg=0.0, noise=0.005, busbars=3):
    """The map and its layout. `excess(y_mm, x_mm)` counts from the cell's top left corner."""
    count = round((SIDE_MM + 2 * BORDER_MM) / pixel_mm)
    offsets = (np.arange(count) - (count - 1) / 2) * pixel_mm
    sine, cosine = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    y_mm = offsets[:, None] * cosine + offsets * sine + SIDE_MM / 2
    x_mm = offsets * cosine - offsets[:, None] * sine + SIDE_MM / 2
    to_finger, to_busbar = abs(y_mm / 2 % 1 - 0.5), abs(x_mm * busbars / SIDE_MM % 1 - 0.5)
    values = 0.25 + 1.8 * to_finger * (1 - to_finger) + 0.8 * to_busbar * (1 - to_busbar)
    values += np.random.default_rng(0).normal(0, noise, values.shape)
    if excess:
        values += excess(y_mm, x_mm)
    inside = np.maximum(abs(y_mm - SIDE_MM / 2), abs(x_mm - SIDE_MM / 2)) < SIDE_MM / 2
    mask = inside & (to_busbar * SIDE_MM / busbars > 0.6)
    places_mm = ((np.arange(busbars) + 0.5) / busbars - 0.5) * SIDE_MM / cosine
    positions = tuple(places_mm / pixel_mm + (count - 1) / 2)
    return np.where(mask, values, np.nan), CellGrid("vertical", positions, angle_deg, mask)


def fingers(y_mm, x_mm):
    return 0.5 * ((abs(y_mm - 30) < 3) & (x_mm > 50) & (x_mm < 70))


def disc(y_mm, x_mm, radius_mm=6):
    return 0.4 * (np.hypot(y_mm - 60, x_mm - 45) < radius_mm)


def joule_mw(rs_ohm_cm2):
    return 1000 * 3**2 * rs_ohm_cm2 / 81


def corner(y_mm, x_mm):
    return 1.5 * (y_mm / 25 + x_mm / 13 < 1)


@pytest.mark.parametrize("pixel_mm", [0.4, 0.13])
@pytest.mark.parametrize("angle_deg", [0, 2.5])
@pytest.mark.parametrize("transposed", [False, True])
def test_place_size_excess_and_loss(pixel_mm, angle_deg, transposed):
    values, layout = rs_map(fingers, pixel_mm=pixel_mm, angle_deg=angle_deg)
    added = values - rs_map(pixel_mm=pixel_mm, angle_deg=angle_deg)[0]
    if transposed:
        values, added = values.T, added.T
        layout = CellGrid("horizontal", layout.busbar_positions_px, -angle_deg, layout.mask.T)
    (found,) = find_defects(values, None, layout, pixel_mm=pixel_mm, area_cm2=81, cost_mw=joule_mw)
    true = np.argwhere(added > 0.1)
    assert (found.kind, found.candidate) == ("broken-finger", False)
    assert [found.row, found.column] == pytest.approx(true.mean(axis=0), abs=0.4 / pixel_mm)
    box = [found.top, found.left, found.bottom - 1, found.right - 1]
    assert box == pytest.approx([*true.min(axis=0), *true.max(axis=0)], abs=0.8 / pixel_mm)
    assert found.area_mm2 == pytest.approx(6 * 20, rel=0.1)
    # Smoothing rounds off the edges.
    assert found.excess_rs_ohm_cm2 == pytest.approx(0.5, rel=0.15)
    assert found.loss_mw == pytest.approx(1000 * 3**2 * np.nanmean(added) / 81, rel=0.05)
    json.dumps(asdict(found), allow_nan=False)


@pytest.mark.parametrize(
    ("excess", "kind"),
    [
        (disc, "poor-contact"),
        (lambda y_mm, x_mm: disc(y_mm + 15, x_mm, 38), "poor-contact"),
        (corner, "crack-isolated"),
        (lambda y_mm, x_mm: 1.0 * (x_mm < 8), "crack-isolated"),
        (lambda y_mm, x_mm: 0.3 * (x_mm < 30), "unconnected-busbar"),
        (lambda y_mm, x_mm: 0.3 * (abs(x_mm - 45) < 15), "unconnected-busbar"),
        (lambda y_mm, x_mm: 0.5 * (abs(y_mm - 40) < 2), "broken-finger"),
        (lambda y_mm, x_mm: 0.8 * (abs(y_mm - x_mm - 10) < 2) * (abs(x_mm - 30) < 12), "other"),
    ],
)
def test_kinds(excess, kind):
    values, layout = rs_map(excess)
    assert [found.kind for found in find_defects(values, None, layout)] == [kind]


@pytest.mark.parametrize("layout", [None, CellGrid()])
def test_the_grid_is_read_from_the_map_when_unknown(layout):
    values, _ = rs_map(lambda *at: fingers(*at) + disc(*at), angle_deg=2)
    found = find_defects(values.T, None, layout)
    assert [each.kind for each in found] == ["broken-finger", "poor-contact"]
    assert (found[0].area_mm2, found[0].loss_mw) == (None, None)


def test_a_piece_without_signal_is_isolated_but_a_small_hole_is_not():
    values, layout = rs_map(lambda *at: np.where(corner(*at), np.nan, 0))
    values[100:104, 80:84] = np.nan
    (found,) = find_defects(values, None, layout, area_cm2=81, cost_mw=joule_mw)
    assert (found.kind, found.excess_rs_ohm_cm2, found.loss_mw) == ("crack-isolated", None, None)
    assert found.area_mm2 == pytest.approx(25 * 13 / 2, rel=0.1)


@pytest.mark.parametrize("noise", [0, 0.05, 0.5])
@pytest.mark.parametrize("angle_deg", [0, -3])
def test_noise_and_spikes_are_no_defects(noise, angle_deg):
    values, layout = rs_map(noise=noise, angle_deg=angle_deg)
    values[50:200:37, 30:220:41] += 50
    assert find_defects(values, np.full(values.shape, noise), layout) == []


def test_scatter_counts_when_the_stated_error_is_too_small():
    values, layout = rs_map()
    values += ndimage.gaussian_filter(np.random.default_rng(1).normal(0, 1, values.shape), 2)
    assert find_defects(values, np.full(values.shape, 0.001), layout) == []


def test_a_defect_below_the_noise_of_one_pixel_is_found():
    values, layout = rs_map(disc, noise=0.5)
    assert len(find_defects(values, np.full(values.shape, 0.5), layout)) == 1


def test_a_round_cell_with_its_contact_at_the_rim():
    radius = np.hypot(*np.ogrid[-60:61, -60:61]) / 55
    values = np.where(radius < 1, 1.1 - radius**2, np.nan)
    assert find_defects(values) == []
    values[30:42, 60:72] += 0.5
    (found,) = find_defects(values)
    assert (found.row, found.column) == pytest.approx((35.5, 65.5), abs=1)


@pytest.mark.parametrize("shape", [(1, 1), (3, 400), (400, 2), (12, 12), (60, 60)])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, -1.0, 0.7])
def test_featureless_maps_have_no_defects(shape, value):
    values = np.full(shape, value)
    assert find_defects(values) == []
    assert find_candidates(values, np.ones(shape, bool)) == []


def test_one_image_gives_candidates():
    def shade(down, across):
        band = (abs(down - 0.3) < 0.015) & (across > 0.2) & (across < 0.4)
        return np.where(band | (np.hypot(down - 0.7, across - 0.65) < 0.04), 0.5, 1)

    clean, marked = (paint(shade=each, vignetting=0.3, blur_px=0.8).image for each in (None, shade))
    geometry = find_cell(marked)
    assert find_candidates(clean, geometry.mask, geometry) == []
    found = sorted(find_candidates(marked, geometry.mask, geometry), key=lambda each: each.row)
    assert [each.kind for each in found] == ["broken-finger", "other"]
    centres = np.array([(each.row, each.column) for each in found])
    assert centres == pytest.approx(np.array([(74, 74), (154, 144)]), abs=2)
    assert all(each.candidate and each.excess_rs_ohm_cm2 is None for each in found)


def grains(y_mm, x_mm):
    field = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=y_mm.shape), 6)
    return 0.012 * field / field.std()


@pytest.mark.parametrize("break_mm", [17, 21, 43])
def test_a_weak_break_between_busbars_is_found_among_grains(break_mm):
    """The finger carries its current to the far busbar, so its excess falls straight to there."""
    far_mm = 45 if break_mm < 30 else 15

    def broken(y_mm, x_mm):
        way = (x_mm - far_mm) / (break_mm - far_mm)
        return 0.075 * way * ((way > 0) & (way < 1)) * np.exp(-abs(y_mm - 41) / 1.5)

    values, layout = rs_map(lambda *at: grains(*at) + broken(*at))
    (found,) = find_defects(values, None, layout)
    assert found.kind == "broken-finger"
    assert found.row * 0.4 - BORDER_MM == pytest.approx(41, abs=1)
    near_side = found.left if break_mm < far_mm else found.right
    assert near_side * 0.4 - BORDER_MM == pytest.approx(break_mm, abs=2)


@pytest.mark.parametrize(
    "excess",
    [
        grains,
        lambda y_mm, x_mm: -0.3 * (np.hypot(abs(y_mm - 40) - 4, x_mm - 20) < 2),
        lambda y_mm, x_mm: 0.03 * (abs(y_mm - 40) < 1),
    ],
    ids=["grains", "a ridge between two shunts", "a wider gap between fingers"],
)
def test_what_only_resembles_a_break_is_none(excess):
    values, layout = rs_map(excess)
    assert find_defects(values, None, layout) == []


def test_what_goes_on_beyond_a_busbar_is_no_break():
    """One wire has a poor pin: between its neighbours' pins it lies higher, on both its sides."""

    def wire(y_mm, x_mm):
        return 0.05 * np.clip(1 - abs(x_mm - 45) / 30, 0, 1) * np.exp(-(((y_mm - 41) / 2) ** 2))

    values, layout = rs_map(wire)
    assert find_defects(values, None, layout) == []
    values, layout = rs_map(lambda y_mm, x_mm: wire(y_mm, x_mm) * (x_mm > 45))
    assert [each.kind for each in find_defects(values, None, layout)] == ["broken-finger"]


def unconnected(x_mm, busbar_mm):
    """Of 9 busbars. The rise falls straight to the neighbours, which carry more."""
    return 0.2 * np.clip(1 - abs(x_mm - busbar_mm) / 13, 0, 1)


@pytest.mark.parametrize("busbars_mm", [[35], [5], [25, 75]])
def test_an_unconnected_busbar_is_one_finding_even_in_heavy_noise(busbars_mm):
    def excess(y_mm, x_mm):
        return sum(unconnected(x_mm, each) for each in busbars_mm)

    values, layout = rs_map(excess, busbars=9, noise=0.3)
    found = find_defects(values, np.full(values.shape, 0.3), layout)
    assert {each.kind for each in found} == {"unconnected-busbar"}
    assert sorted(each.column * 0.4 - BORDER_MM for each in found) == pytest.approx(
        busbars_mm, abs=2
    )


def test_an_unconnected_busbar_hides_no_defect_beside_it():
    values, layout = rs_map(lambda y, x: unconnected(x, 45) + disc(y, x + 3, 2.5), busbars=9)
    found = find_defects(values, None, layout)
    assert [each.kind for each in found] == ["unconnected-busbar", "poor-contact"]


def test_a_wide_margin_beyond_the_last_finger_is_the_design():
    values, layout = rs_map(lambda y_mm, x_mm: 1.6 * (y_mm < 1))
    assert find_defects(values, None, layout) == []


def test_a_defect_whose_worst_part_is_saturated_has_no_stated_loss():
    values, layout = rs_map(lambda *at: disc(*at) + np.where(disc(*at, 3), np.nan, 0), busbars=2)
    counted = CellGrid("vertical", layout.busbar_positions_px, 0.0, np.isfinite(values))
    (found,) = find_defects(values, None, counted, area_cm2=81, cost_mw=joule_mw)
    assert (found.kind, found.loss_mw) == ("poor-contact", None)
