"""Find the cells in a frame that may show several, and cut them out."""

from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.imaging.geometry.gaps import Axis, Span, split
from lrrs.imaging.geometry.hull import hull_of
from lrrs.imaging.geometry.lines import Line, find_lines
from lrrs.imaging.geometry.outline import Silhouette, find_silhouette
from lrrs.imaging.geometry.quadrilaterals import (
    around_hull,
    fit_to_edges,
    part_of,
    resample,
    side_lengths,
)
from lrrs.imaging.geometry.rasters import block_means, finite_image, quantile_of_finite

_WORKING_PX = 1400
_SCAN_LINES = 64
# A cell's edge is looked for within this share of its size from where the grid puts it.
_EDGE_REACH = 0.04
# Of the surroundings, a cut keeps this share of the cell on each side, so that its edge shows.
_MARGIN = 0.015
# A place that is this much darker than the module holds no cell, or a dead one.
_UNLIT = 0.06
# Stray light fills a gap up to this share of the cells' brightness.
_BLACK = 0.3


@dataclass(frozen=True)
class CellLocation:
    """One cell of a frame.

    Attributes:
        row, column: Its place in the module, counted from 0 at the top left.
        corners: The (row, column) pixels at which its sides meet, clockwise from the top left.
    """

    row: int
    column: int
    corners: tuple[tuple[float, float], ...]


def find_cells(image: Array) -> list[CellLocation]:
    """The cells of a 2-D image, row by row: one, or whole, half or third cells on a regular grid.

    Cells that the image's border cuts off, and cells that are wholly dark, are left out.

    Raises:
        NoCellError: The image is blank or shows only noise.
    """
    values = finite_image(image)
    factor = -(-max(values.shape) // _WORKING_PX)
    working = block_means(values, factor) if factor > 1 else values
    silhouette = find_silhouette(working)
    frame = _enlarged(around_hull(hull_of(silhouette.inside)), silhouette.factor)
    signal = working - np.float32(silhouette.background)
    is_cut = _cut_sides(frame, working.shape, silhouette.factor)
    frame = fit_to_edges(signal, frame, 2.0 * silhouette.factor)
    height, width = (max(round(side), 8) for side in side_lengths(frame))
    grid = split(
        _axis(resample(signal, frame, (height, _SCAN_LINES)).T, (is_cut[0], is_cut[2])),
        _axis(resample(signal, frame, (_SCAN_LINES, width)), (is_cut[3], is_cut[1])),
    )
    cells = {}
    for row, down in enumerate(grid[0] if grid else []):
        for column, across in enumerate(grid[1] if grid else []):
            corners = part_of(frame, _shares(down, height), _shares(across, width))
            if _is_lit(signal, corners, silhouette):
                reach_px = max(3.0, _EDGE_REACH * min(side_lengths(corners)))
                cells[row, column] = fit_to_edges(signal, corners, reach_px)
    return [
        CellLocation(*place, tuple(map(tuple, _enlarged(corners, factor).tolist())))
        for place, corners in (cells or {(0, 0): frame}).items()
    ]


def cut_cell(image: Array, location: CellLocation) -> FloatArray:
    """One cell, upright and at the image's own scale, with a narrow margin around it."""
    span = (-_MARGIN, 1 + _MARGIN)
    corners = part_of(np.array(location.corners), span, span)
    height, width = side_lengths(corners)
    return resample(finite_image(image), corners, (round(height), round(width)))


def _axis(scan: FloatArray, is_cut: tuple[bool, bool]) -> Axis:
    # Beside a dark cell a gap does not show.
    found = find_lines(scan, np.ones(scan.shape, dtype=bool), interrupted=0.6)
    bright = quantile_of_finite(scan, 0.8)
    is_black = bright < _BLACK * np.quantile(bright, 0.8)
    edges = np.flatnonzero(np.diff(is_black, prepend=False, append=False)).reshape(-1, 2).tolist()
    black = [
        Line((start + stop - 1) / 2, stop - start, 1.0)
        for start, stop in edges
        if start > 0 and stop < len(bright)
    ]
    return Axis(found, is_cut, tuple(black))


def _enlarged(points: FloatArray, factor: int) -> FloatArray:
    return (points + 0.5) * factor - 0.5


def _shares(span: Span, size: int) -> Span:
    return (span[0] + 0.5) / size, (span[1] + 0.5) / size


def _cut_sides(corners: FloatArray, shape: tuple[int, ...], slack_px: int) -> list[bool]:
    """Whether the top, right, bottom and left side lie on the image's border."""
    middles = (corners + np.roll(corners, -1, axis=0)) / 2
    return [bool(min(*middle, *(shape - middle - 1)) < slack_px) for middle in middles]


def _is_lit(signal: FloatArray, corners: FloatArray, silhouette: Silhouette) -> bool:
    bright = np.quantile(resample(signal, corners, (16, 16)), 0.7)
    return bool(bright > _UNLIT * (silhouette.level - silhouette.background))
