"""Cracks that are drawn into simulated pictures, and the marks that only resemble them."""

import numpy as np
import pytest
from cell_pictures import paint

from lrrs.imaging.geometry import find_cell
from lrrs.mapping.defects.search import find_candidates
from lrrs.mapping.pipeline import map_measurement

SIDE, BORDER = 240, 14


def candidates(shade, **settings):
    settings = {"blur_px": 0.8, "finger_shade": 0.15} | settings
    geometry = find_cell(paint((SIDE, SIDE), **settings).image)
    image = paint((SIDE, SIDE), shade=shade, **settings).image
    return find_candidates(image, geometry.mask, geometry)


def distance(down, across, angle_deg, bend):
    """To a parabola through the cell, and the way along it."""
    sine, cosine = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    along = (down - 0.45) * sine + (across - 0.36) * cosine
    return (down - 0.45) * cosine - (across - 0.36) * sine - bend * along**2, along


@pytest.mark.parametrize(
    ("angle_deg", "bend", "depth", "settings"),
    [
        (45, 0.0, 0.25, {}),
        (90, 0.6, 0.25, {"angle_deg": 2.0}),
        (112, -0.8, 0.3, {"noise": 0.04}),
        (158, 0.0, 0.6, {"grains": 0.04}),
    ],
)
def test_a_drawn_crack_is_one_crack_with_its_centre_on_it(angle_deg, bend, depth, settings):
    def shade(down, across):
        aside, along = distance(down, across, angle_deg, bend)
        return 1 - depth * (abs(aside) < 0.005) * (abs(along) < 0.28)

    (found,) = candidates(shade, **settings)
    assert (found.kind, found.candidate) == ("crack", True)
    centre = (np.array([found.row, found.column]) - BORDER) / SIDE
    assert distance(*centre, angle_deg, bend)[0] == pytest.approx(0, abs=0.02)
    reach = np.hypot(found.bottom - found.top, found.right - found.left) / SIDE
    assert reach == pytest.approx(0.56, rel=0.15)


@pytest.mark.parametrize(
    ("shade", "settings"),
    [
        (None, {"grains": 0.15}),
        (None, {"noise": 0.08}),
        (lambda down, across: 1 - 0.6 * (np.hypot(down - 0.4, across - 0.33) < 0.012), {}),
        (lambda down, across: 1 - 0.4 * (down + across < 0.6), {}),
        (
            lambda down, across: 1 - 0.4 * (abs(down - 0.5) < 0.008) * (abs(across - 0.33) < 0.14),
            {},
        ),
    ],
    ids=["grains", "noise", "a spot", "the border of a dark piece", "a broken finger"],
)
def test_other_marks_are_no_cracks(shade, settings):
    assert "crack" not in [each.kind for each in candidates(shade, **settings)]


def test_a_dark_piece_behind_a_crack_is_listed_too():
    def shade(down, across):
        beyond = down + 0.6 * across - 0.45
        return np.where(abs(beyond) < 0.006, 0.2, np.where(beyond < 0, 0.55, 1))

    assert {each.kind for each in candidates(shade)} == {"crack", "crack-isolated"}


@pytest.mark.parametrize(
    ("name", "is_cracked"), [("mono-cracked", True), ("mono-intact", False), ("multi", False)]
)
def test_real_pictures(reference_data, name, is_cracked):
    found = map_measurement(reference_data / "images" / "cells" / f"{name}.png").summary.defects
    kinds = [each.kind for each in found]
    assert kinds[0] == "crack" if is_cracked else "crack" not in kinds
