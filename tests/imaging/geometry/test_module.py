import numpy as np
import pytest
from cell_pictures import paint, paint_module
from scipy import ndimage

from lrrs.imaging.geometry import cut_cell, find_cell, find_cells

MODULES = {
    "two side by side": {"rows": 1, "columns": 2},
    "a string": {"rows": 3, "columns": 1},
    "wide gaps": {"rows": 2, "columns": 2, "gap_px": 24},
    "gaps as thin as busbars": {"rows": 3, "columns": 4, "gap_px": 2, "shape": "square"},
    "one busbar": {"rows": 2, "columns": 3, "busbars": 1},
    "back contacts": {"rows": 2, "columns": 3, "busbars": 0},
    "half cells": {"rows": 4, "columns": 2, "size": (70, 140), "busbars": 9, "busbar_px": 1},
    "a dead cell": {"rows": 3, "columns": 3, "dead": [(1, 1)]},
    "a dead corner": {"rows": 2, "columns": 2, "dead": [(0, 1)]},
}


@pytest.mark.parametrize("name", MODULES)
@pytest.mark.parametrize("transposed", [False, True])
def test_cells_are_located(name, transposed):
    image, centres = paint_module(**MODULES[name])
    if transposed:
        image, centres = image.T, {place[::-1]: at[::-1] for place, at in centres.items()}
    assert not find_cell(image).is_alone
    cells = find_cells(image)
    assert [(cell.row, cell.column) for cell in cells] == sorted(centres)
    for cell in cells:
        assert np.mean(cell.corners, axis=0) == pytest.approx(
            centres[cell.row, cell.column], abs=1.5
        )


@pytest.mark.parametrize("tiles", [(1, 2), (2, 1), (2, 2), (1, 3)])
@pytest.mark.parametrize(
    ("size", "busbars", "border"), [((60, 80), 1, 5), ((80, 80), 1, 25), ((160, 160), 2, 8)]
)
def test_wide_gaps_part_cells_of_any_shape(tiles, size, busbars, border):
    image = np.tile(paint(size, busbars=busbars, border=border, grains=0.15).image, tiles)
    assert [(cell.row, cell.column) for cell in find_cells(image)] == list(np.ndindex(tiles))
    assert not find_cell(image).is_alone


def test_a_plain_cell_is_known_to_be_alone():
    assert find_cell(paint().image).is_alone


def test_cut_cells_are_upright():
    image, _ = paint_module(2, 3, size=(150, 150))
    turned = ndimage.rotate(image, 4, order=1, mode="nearest")
    cells = find_cells(turned)
    assert len(cells) == 6
    for cell in cells:
        geometry = find_cell(cut_cell(turned, cell))
        assert geometry.angle_deg == pytest.approx(0, abs=0.3)
        assert np.diff(geometry.busbar_positions_px) == pytest.approx([50, 50], abs=0.7)
        assert geometry.outline.sum() == pytest.approx(150**2 - 2 * 10.5**2, rel=0.03)


def test_cells_that_the_border_cuts_off_are_left_out():
    image, centres = paint_module(4, 4)
    cells = find_cells(image[70:-60, 90:-50])
    found = [np.mean(cell.corners, axis=0) + np.array([70, 90]) for cell in cells]
    whole = [centres[place] for place in [(1, 1), (1, 2), (2, 1), (2, 2)]]
    assert np.array(found) == pytest.approx(np.array(whole), abs=1.5)
