"""Find one cell and its busbars."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.busbars import choose_busbars, lie_as_on_one_cell, neighbour_gaps, rivals
from lrrs.imaging.geometry.lines import Line, Lines, find_lines
from lrrs.imaging.geometry.metal import trace_busbars
from lrrs.imaging.geometry.outline import NoCellError, Silhouette, find_silhouette, sharpen
from lrrs.imaging.geometry.rasters import fill_spans, finite_image, row_spans

BusbarDirection = Literal["vertical", "horizontal"]


@dataclass(frozen=True, eq=False)
class CellGeometry:
    """Where a cell and its busbars lie in an image.

    Attributes:
        outline: The wafer, with its busbars and its dark defects.
        mask: The pixels to measure: the outline without busbars, pads and partly covered rim.
        busbar_direction: The way the busbars run, or None if there are none.
        busbar_positions_px: The column at which each vertical busbar crosses the image's middle
            row, or the row at which each horizontal one crosses its middle column. Ascending.
        angle_deg: How far the cell is turned, anticlockwise as the image is shown.
        is_alone: The image plainly shows one cell. If not, `find_cells` can tell.
    """

    outline: BoolArray
    mask: BoolArray
    busbar_direction: BusbarDirection | None
    busbar_positions_px: tuple[float, ...]
    angle_deg: float
    is_alone: bool = False

    @property
    def busbars(self) -> int:
        """The number of busbars."""
        return len(self.busbar_positions_px)


def find_cell(image: Array) -> CellGeometry:
    """Find the cell in a 2-D image in which it is brighter than its surroundings.

    The wafer is taken to be convex and turned by at most 10°. Busbars are dark, straight, evenly
    spaced lines that cross it. A black piece at the edge is put back by the cell's symmetry,
    unless it is a strip along a whole side on which the busbars end. The image is best kept below
    about 1300 pixels a side.

    Raises:
        NoCellError: The image is blank or shows only noise.
    """
    values = finite_image(image)
    silhouette = find_silhouette(values)
    outline, mask = sharpen(values, silhouette)
    if not mask.any():
        raise NoCellError("the lit part of the image is too small to be a cell")
    signal = values - np.float32(silhouette.background)
    down, across = find_lines(signal, outline), find_lines(signal.T, outline.T)
    is_vertical, busbars = choose_busbars(down, across)
    own = _own_side(outline.shape, down, busbars.lines if is_vertical else ())
    own &= _own_side(outline.T.shape, across, () if is_vertical else busbars.lines).T
    outline, mask = outline & own, mask & own
    if not busbars.lines:
        return CellGeometry(outline, mask, None, (), _angle_deg(busbars.slope, is_vertical))
    turn = np.asarray if is_vertical else np.transpose
    metal, courses = trace_busbars(turn(signal), turn(outline), busbars)
    lost = turn(_lost_side(turn(outline), busbars))
    return CellGeometry(
        outline | lost,
        (mask | lost) & ~turn(metal),
        "vertical" if is_vertical else "horizontal",
        tuple(course.position_px for course in courses),
        _angle_deg(float(np.median([course.slope for course in courses])), is_vertical),
        _is_alone(silhouette, busbars, down.lines + across.lines),
    )


def _is_alone(silhouette: Silhouette, busbars: Lines, found: tuple[Line, ...]) -> bool:
    """Whether the busbars lie as on one cell, and nothing else is dark enough to be a gap."""
    signal = silhouette.thumbnail[silhouette.inside] - silhouette.background
    black_share = float(np.mean(signal < 0.3 * (silhouette.level - silhouette.background)))
    return lie_as_on_one_cell(busbars) and not rivals(busbars, found) and black_share < 0.12


def _own_side(shape: tuple[int, ...], found: Lines, busbars: tuple[Line, ...]) -> BoolArray:
    """The pixels on this side of any gap to a neighbouring cell."""
    drift: FloatArray = found.slope * (np.arange(shape[0]) - (shape[0] - 1) / 2)
    start, stop = np.zeros(shape[0]), np.full(shape[0], float(shape[1]))
    for gap in neighbour_gaps(found, busbars, shape[1]):
        if gap.position_px < shape[1] / 2:
            start = np.ceil(gap.position_px + gap.width_px / 2 + drift)
        else:
            stop = np.ceil(gap.position_px - gap.width_px / 2 + drift)
    return fill_spans(start, stop, shape[1])


def _lost_side(outline: BoolArray, busbars: Lines) -> BoolArray:
    """The black strip that a crack beside an outer busbar cuts off, by symmetry."""
    nothing = np.zeros(outline.shape, dtype=bool)
    if len(busbars.lines) < 2:
        return nothing
    first, last = busbars.lines[0].position_px, busbars.lines[-1].position_px
    pitch = (last - first) / (len(busbars.lines) - 1)
    before, after = first - busbars.start_px, busbars.stop_px - last
    margin = max(before, after)
    is_lopsided = abs(before - after) > max(0.1 * pitch, 0.02 * busbars.extent_px, 3)
    fits_image = first - margin > -1 and last + margin < outline.shape[1]
    if not (is_lopsided and fits_image and abs(margin / pitch - 0.5) < 0.1):
        return nothing
    start, stop = row_spans(outline)
    axis = (first + last) / 2 + busbars.slope * (np.arange(len(start)) - (len(start) - 1) / 2)
    mirrored_start, mirrored_stop = np.rint(2 * axis + 1 - [stop, start])
    # The strip takes in the old rim as well.
    left, right = (mirrored_start, start + 2) if before < after else (stop - 2, mirrored_stop)
    return fill_spans(left, right, outline.shape[1]) & (stop > 0)[:, None]


def _angle_deg(slope: float, is_vertical: bool) -> float:
    return float(np.degrees(np.arctan(slope if is_vertical else -slope)))
