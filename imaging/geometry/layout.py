"""What a picture shows: its modules, their cells, and the busbars of each."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.geometry.cell import BusbarDirection, CellGeometry, find_cell
from lrrs.imaging.geometry.module import find_cells


@dataclass(frozen=True)
class StatedLayout:
    """What the user says of the layout, as the picture is shown. The rest is found."""

    cells: tuple[int, int] | None = None
    """Rows and columns of one module."""
    busbars: int | None = None
    busbar_direction: BusbarDirection | None = None


@dataclass(frozen=True, eq=False)
class PlacedCell:
    """One cell of a picture. Points are (row, column) in the picture's pixels.

    Attributes:
        name: As in `r1c1`.
        window: The part of the picture that holds it, with a narrow margin.
        geometry: Its outline, mask and busbars within that window.
        outline_px: Its edge as a closed line, on (point, 2). All cells have as many points.
        busbars_px: Its busbars as lines, on (busbar, point, 2).
    """

    name: str
    window: Window
    geometry: CellGeometry
    outline_px: FloatArray
    busbars_px: FloatArray


@dataclass(frozen=True, eq=False)
class Layout:
    """The cells of a picture, module by module and row by row. One cell is a module of 1 × 1.

    Attributes:
        outline, mask: Those of all cells together, on the whole picture.
        notes: Why the layout is doubtful, or how the picture contradicts what was stated.
    """

    verdict: Literal["stated", "found", "doubtful"]
    modules: int
    rows: int
    columns: int
    busbars: int
    busbar_direction: BusbarDirection | None
    angle_deg: float
    cells: tuple[PlacedCell, ...]
    outline: BoolArray
    mask: BoolArray
    notes: tuple[Note, ...] = ()


def find_layout(image: Array, stated: StatedLayout | None = None) -> Layout:
    """The layout of a 2-D image. The window of a lone cell is the whole image.

    Raises:
        NoCellError: The image is blank or shows only noise.
    """
    whole = find_cell(image)
    places = [] if whole.is_alone else find_cells(image)
    outline, mask = np.zeros((2, *image.shape), bool)
    cells = []
    for place in places if places[1:] else ():
        corners = np.array(place.corners)
        low, high = np.maximum(corners.min(0) - 2, 0).astype(int), (corners.max(0) + 3).astype(int)
        window = slice(low[0], high[0]), slice(low[1], high[1])
        name = f"r{place.row + 1}c{place.column + 1}"
        cells.append(_placed(name, window, find_cell(image[window])))
    everything = slice(0, image.shape[0]), slice(0, image.shape[1])
    cells = cells or [_placed("r1c1", everything, whole)]
    for cell in cells:
        outline[cell.window] |= cell.geometry.outline
        mask[cell.window] |= cell.geometry.mask
    rows = 1 + max((place.row for place in places), default=0)
    columns = 1 + max((place.column for place in places), default=0)
    first = cells[0].geometry
    comb = first.busbars, first.busbar_direction, first.angle_deg
    return Layout("found", 1, rows, columns, *comb, tuple(cells), outline, mask)


def _placed(name: str, window: Window, geometry: CellGeometry) -> PlacedCell:
    rows, columns = (np.flatnonzero(geometry.outline.any(axis))[[0, -1]] for axis in (1, 0))
    origin = np.array([part.start for part in window], float)
    edge = np.array([rows[[0, 0, 1, 1, 0]], columns[[0, 1, 1, 0, 0]]]).T
    is_vertical = geometry.busbar_direction == "vertical"
    lines = [
        [(end, at) for end in rows] if is_vertical else [(at, end) for end in columns]
        for at in geometry.busbar_positions_px
    ]
    return PlacedCell(name, window, geometry, edge + origin, np.reshape(lines, (-1, 2, 2)) + origin)
