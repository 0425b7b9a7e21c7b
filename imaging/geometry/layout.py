"""What a picture shows: its modules, their cells, and the busbars of each."""

from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.geometry.cell import CellGeometry, lone_cell
from lrrs.imaging.geometry.module import CellShape, cell_shapes
from lrrs.imaging.geometry.outline import Silhouette, find_silhouette
from lrrs.imaging.geometry.paper import without_paper
from lrrs.imaging.geometry.rasters import finite_image, row_spans
from lrrs.imaging.geometry.readings import BusbarDirection, StatedLayout
from lrrs.imaging.geometry.regions import Region, read_regions
from lrrs.imaging.geometry.verdict import Verdict, judge

_MARGIN = 0.015


@dataclass(frozen=True, eq=False)
class PlacedCell:
    """One cell of a picture. Points are (row, column) in the picture's pixels.

    Attributes:
        name: As in `r1c1`, or `m2r1c1` where there are several modules.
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
        verdict: `stated` if the user gave a count, and `doubtful` if a count may be wrong.
        modules: How many are in view.
        rows, columns: Of one module, as the picture is shown.
        busbars, busbar_direction: Of each cell. The direction is None if there are none.
        angle_deg: How far the cells are turned, anticlockwise.
        cells: Dead ones too, but not those that the picture's border cuts off.
        outline, mask: Those of all cells together, on the whole picture.
        notes: Why the layout is doubtful, or how the picture contradicts what was stated.
    """

    verdict: Verdict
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
    """Fit cells and busbars to a picture in which the cells are brighter than their surroundings.

    Args:
        image: A 2-D picture of up to about 2600 pixels a side.
        stated: The counts that are known.

    Returns:
        The layout. The window of a lone cell is the whole image.

    Raises:
        NoCellError: The image is blank or shows only noise.
    """
    values, stated = finite_image(image), stated or StatedLayout()
    if figure := without_paper(image):
        return _within(_layout_of(figure[0], stated), figure[1], values.shape)
    return _layout_of(values, stated)


def _layout_of(values: FloatArray, stated: StatedLayout) -> Layout:
    silhouette = find_silhouette(values)
    light = values - np.float32(silhouette.background)
    light /= np.float32(silhouette.level - silhouette.background)
    scene = read_regions(light, silhouette, stated)
    reading, regions = scene.regions[0].best, scene.regions
    if len(regions) == 1 and reading.cells == (1, 1):
        cells = [_lone(values, silhouette, regions[0])]
    else:
        cells = [
            _placed(
                f"m{number}" * (len(regions) > 1) + f"r{row + 1}c{column + 1}", shape, region, light
            )
            for number, region in enumerate(regions, 1)
            for (row, column), shape in zip(
                np.ndindex(region.best.cells),
                cell_shapes(light, region.plane, region.best),
                strict=True,
            )
        ]
    outline, mask = np.zeros((2, *values.shape), bool)
    for cell in cells:
        outline[cell.window] |= cell.geometry.outline
        mask[cell.window] |= cell.geometry.mask
    verdict, notes = judge(scene, stated)
    angle_deg = float(np.median([cell.geometry.angle_deg for cell in cells]))
    counts = len(regions), *reading.cells, reading.busbars
    return Layout(
        verdict, *counts, reading.direction, angle_deg, tuple(cells), outline, mask, notes
    )


def find_cell(image: Array) -> CellGeometry:
    """The outline, mask and busbars of an image that is known to show one cell.

    Raises:
        NoCellError: The image is blank or shows only noise.
    """
    return find_layout(image, StatedLayout(cells=(1, 1))).cells[0].geometry


def _within(layout: Layout, window: Window, shape: tuple[int, ...]) -> Layout:
    """The layout of a window, on the whole picture."""
    corner = [part.start for part in window]
    margins = [(part.start, size - part.stop) for part, size in zip(window, shape, strict=True)]
    outline, mask = np.pad(layout.outline, margins), np.pad(layout.mask, margins)

    def moved(cell: PlacedCell) -> PlacedCell:
        lines = cell.outline_px + corner, cell.busbars_px + corner
        if len(layout.cells) > 1:
            rows, columns = (
                slice(part.start + by, part.stop + by)
                for part, by in zip(cell.window, corner, strict=True)
            )
            return PlacedCell(cell.name, (rows, columns), cell.geometry, *lines)
        axis = int(layout.busbar_direction == "vertical")
        lean = np.tan(np.radians(cell.geometry.angle_deg)) * (1 if axis else -1)
        shift = corner[axis] + lean * (margins[1 - axis][1] - margins[1 - axis][0]) / 2
        positions = tuple(float(each + shift) for each in cell.geometry.busbar_positions_px)
        geometry = replace(cell.geometry, outline=outline, mask=mask, busbar_positions_px=positions)
        return PlacedCell(cell.name, (slice(0, shape[0]), slice(0, shape[1])), geometry, *lines)

    return replace(layout, cells=tuple(map(moved, layout.cells)), outline=outline, mask=mask)


def _lone(values: FloatArray, silhouette: Silhouette, region: Region) -> PlacedCell:
    geometry, busbars = lone_cell(values, silhouette, region.plane, region.best)
    places = [axis.lattice.spans[0] for axis in region.best.axes]
    axis = region.best.busbar_axis or 0
    places[axis] = np.insert(places[axis], 1, busbars)
    down, across = (np.column_stack([each, 0 * each]) for each in places)
    busbars_px = CellShape(region.plane, (down, across), np.zeros(4)).busbars_px(axis)
    window = slice(0, values.shape[0]), slice(0, values.shape[1])
    return PlacedCell("r1c1", window, geometry, _edge_of(geometry.outline), busbars_px)


def _edge_of(outline: BoolArray) -> FloatArray:
    """A closed line round a convex mask, through its outermost pixels in many directions."""
    start, stop = row_spans(outline)
    rows = np.flatnonzero(stop)
    points = np.column_stack([np.tile(rows, 2), np.append(start[rows], stop[rows] - 1)])
    angles = np.linspace(0, 2 * np.pi, 37) + 0.05
    ways = np.array([np.sin(angles), np.cos(angles)])
    return np.asarray(points[(points @ ways).argmax(axis=0)] + 0.5 * np.sign(ways.T))


def _placed(name: str, shape: CellShape, region: Region, picture: FloatArray) -> PlacedCell:
    edge = shape.outline_px()
    margin = _MARGIN * np.ptp(edge, axis=0).max() + 2
    low = np.clip(edge.min(axis=0) - margin, 0, np.subtract(picture.shape, 2)).astype(int)
    high = np.clip(edge.max(axis=0) + margin + 1, low + 2, picture.shape).astype(int)
    window = slice(int(low[0]), int(high[0])), slice(int(low[1]), int(high[1]))
    busbars = shape.busbars_px(region.best.busbar_axis or 0)
    return PlacedCell(name, window, shape.geometry(window, region.best), edge, busbars)
