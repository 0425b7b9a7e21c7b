import numpy as np
import pytest
from cell_pictures import paint, paint_module
from scipy import ndimage

from lrrs.imaging.geometry import find_layout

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


def centre_of(cell):
    return (cell.outline_px.min(axis=0) + cell.outline_px.max(axis=0)) / 2


@pytest.mark.parametrize("name", MODULES)
@pytest.mark.parametrize("transposed", [False, True])
def test_cells_are_located(name, transposed):
    image, centres = paint_module(**MODULES[name])
    if transposed:
        image, centres = image.T, {place[::-1]: at[::-1] for place, at in centres.items()}
    layout, settings = find_layout(image), MODULES[name]
    shape = (settings["rows"], settings["columns"])[:: -1 if transposed else 1]
    assert (layout.rows, layout.columns, layout.busbars) == (*shape, settings.get("busbars", 3))
    cells = dict(zip(np.ndindex(shape), layout.cells, strict=True))
    for (row, column), centre in centres.items():
        assert cells[row, column].name == f"r{row + 1}c{column + 1}"
        assert centre_of(cells[row, column]) == pytest.approx(centre, abs=1)


@pytest.mark.parametrize("tiles", [(1, 2), (2, 1), (2, 2), (1, 3)])
@pytest.mark.parametrize(
    ("size", "busbars", "border"), [((60, 80), 1, 5), ((80, 80), 1, 25), ((160, 160), 2, 8)]
)
def test_wide_gaps_part_cells_of_any_shape(tiles, size, busbars, border):
    image = np.tile(paint(size, busbars=busbars, border=border, grains=0.15).image, tiles)
    layout = find_layout(image)
    assert (layout.modules, layout.rows, layout.columns) == (1, *tiles)


def test_each_cell_of_a_turned_module_has_its_own_geometry():
    image, _ = paint_module(2, 3, size=(150, 150))
    cells = find_layout(ndimage.rotate(image, 4, order=1, mode="nearest")).cells
    assert len(cells) == 6
    for geometry in (cell.geometry for cell in cells):
        assert geometry.angle_deg == pytest.approx(4, abs=0.3)
        assert np.diff(geometry.busbar_positions_px) == pytest.approx([50, 50], abs=0.7)
        assert geometry.outline.sum() == pytest.approx(150**2 - 2 * 10.5**2, rel=0.02)


def test_cells_that_the_border_cuts_off_are_left_out():
    image, centres = paint_module(4, 4)
    layout = find_layout(image[70:-60, 90:-50])
    found = [centre_of(cell) + np.array([70, 90]) for cell in layout.cells]
    whole = [centres[place] for place in [(1, 1), (1, 2), (2, 1), (2, 2)]]
    assert np.array(found) == pytest.approx(np.array(whole), abs=1)
    assert [note.code for note in layout.notes] == ["cells-cut-off"]
