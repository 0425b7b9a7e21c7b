"""The exact outline and mask of a cell that is alone in its picture."""

from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.arrays.binning import bin_mean
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.geometry.metal import trace_metal
from lrrs.imaging.geometry.outline import NoCellError, Silhouette, sharpen
from lrrs.imaging.geometry.plane import Plane
from lrrs.imaging.geometry.rasters import fill_spans, row_spans
from lrrs.imaging.geometry.readings import BusbarDirection, Reading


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
    """

    outline: BoolArray
    mask: BoolArray
    busbar_direction: BusbarDirection | None
    busbar_positions_px: tuple[float, ...]
    angle_deg: float

    @property
    def busbars(self) -> int:
        """The number of busbars."""
        return len(self.busbar_positions_px)

    def binned(self, factor: int) -> "CellGeometry":
        """The same on the image binned by `factor`. Only wholly counted pixels count."""
        return replace(
            self,
            outline=bin_mean(self.outline, factor) >= 0.5,
            mask=bin_mean(self.mask, factor) == 1,
            busbar_positions_px=tuple((at + 0.5) / factor - 0.5 for at in self.busbar_positions_px),
        )


def lone_cell(
    values: FloatArray, silhouette: Silhouette, plane: Plane, reading: Reading
) -> tuple[CellGeometry, FloatArray]:
    """The cell that a reading of one cell describes, and the places of its busbars in the plane.

    The wafer is taken to be convex. A black piece at the edge is put back by the cell's symmetry,
    unless it is a strip along a whole side on which the busbars end.
    """
    outline, mask = sharpen(values, silhouette)
    for axis in (0, 1):
        if any(reading.axes[axis].lattice.cut_off):
            own = _own_side(plane, reading, axis, values.shape)
            outline, mask = outline & own, mask & own
    if not mask.any():
        raise NoCellError("the lit part of the image is too small to be a cell")
    axis, places, width_px = _metal_lines(reading)
    if not places.size:
        return CellGeometry(outline, mask, None, (), plane.angle_deg(axis)), places
    turn = np.asarray if axis else np.transpose
    guesses = _courses(plane, reading, axis, places, values.shape)
    signal = values - np.float32(silhouette.background)
    size_px = reading.axes[axis].lattice.size_px
    metal, courses = trace_metal(turn(signal), turn(outline), guesses, width_px, size_px)
    slope = float(np.median([course.slope for course in courses]))
    angle_deg = float(np.degrees(np.arctan(slope if axis else -slope)))
    if not reading.busbars:
        return CellGeometry(outline, mask & ~turn(metal), None, (), angle_deg), places[:0]
    positions = tuple(course.position_px for course in courses)
    lost = turn(_lost_side(turn(outline), reading, axis, positions, slope))
    mask = (mask | lost) & ~turn(metal)
    return CellGeometry(outline | lost, mask, reading.direction, positions, angle_deg), places


def _metal_lines(reading: Reading) -> tuple[int, FloatArray, float]:
    """The axis, places and width of the busbars, or else of the fingers within a frame busbar."""
    for axis, own in enumerate(reading.axes):
        if own.comb:
            return axis, own.busbar_places()[0], own.busbar_width_px
    for axis, own in enumerate(reading.axes):
        if own.lines.fingers and own.is_framed:
            return axis, own.lines.fingers.places, 2.0
    return 1, np.zeros(0), 0.0


def _courses(
    plane: Plane, reading: Reading, axis: int, places: FloatArray, shape: tuple[int, ...]
) -> FloatArray:
    """Where lines of the plane cross each row of the picture, or for axis 0 each column."""
    start, stop = reading.axes[1 - axis].lattice.spans[0]
    along = start + (stop - start) * np.linspace(-0.3, 1.3, 33)
    points = plane.points(axis, places[:, None], along)
    pixels = np.arange(shape[1 - axis])
    return np.array(
        [np.interp(pixels, *line) for line in zip(points[1 - axis], points[axis], strict=True)]
    )


def _own_side(plane: Plane, reading: Reading, axis: int, shape: tuple[int, ...]) -> BoolArray:
    """The pixels on this side of the gaps to cut-off neighbours."""
    lattice = reading.axes[axis].lattice
    ends = np.ceil(_courses(plane, reading, axis, lattice.spans[0], shape))
    start, stop = np.where(np.array(lattice.cut_off)[:, None], ends, [[0], [shape[axis]]])
    own = fill_spans(start, stop, shape[axis])
    return own if axis else own.T


def _lost_side(
    outline: BoolArray, reading: Reading, axis: int, busbars: tuple[float, ...], slope: float
) -> BoolArray:
    """The black strip that a crack beside an outer busbar cuts off, by symmetry."""
    nothing, own = np.zeros(outline.shape, dtype=bool), reading.axes[axis]
    if len(busbars) < 2:
        return nothing
    first, last = busbars[0], busbars[-1]
    pitch = (last - first) / (len(busbars) - 1)
    before, after = np.abs(own.busbar_places()[0, [0, -1]] - own.lattice.spans[0])
    margin = max(before, after)
    is_lopsided = abs(before - after) > max(0.1 * pitch, 0.02 * own.lattice.size_px, 3)
    fits_image = first - margin > -1 and last + margin < outline.shape[1]
    if not (is_lopsided and fits_image and abs(margin / pitch - 0.5) < 0.1):
        return nothing
    start, stop = row_spans(outline)
    middle = (first + last) / 2 + slope * (np.arange(len(start)) - (len(start) - 1) / 2)
    mirrored_start, mirrored_stop = np.rint(2 * middle + 1 - [stop, start])
    # The strip takes in the old rim as well.
    left, right = (mirrored_start, start + 2) if before < after else (stop - 2, mirrored_stop)
    return fill_spans(left, right, outline.shape[1]) & (stop > 0)[:, None]
