"""Fit the edges, corners and busbars of each cell of a module, near where the lattice puts them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, FloatArray
from lrrs.imaging.geometry.cell import CellGeometry
from lrrs.imaging.geometry.hull import CORNER_SIGNS
from lrrs.imaging.geometry.metal import section_edges
from lrrs.imaging.geometry.plane import Plane
from lrrs.imaging.geometry.readings import Reading

# A cell lies within this share of its size from its place, and no chamfer is larger than that.
_LAYING, _LARGEST_CHAMFER = 0.035, 0.16
# Lines are measured in two halves of a cell, whose middles are this far from the cell's.
_HALVES = np.array([[-1], [1]]) * np.linspace(0.05, 0.39, 8)
_STEP_PX = 0.5


@dataclass(frozen=True, eq=False)
class CellShape:
    """One cell in the plane of its module.

    Attributes:
        lines: For each axis, on (line, 2): the low edge, the busbars and the high edge, each as
            its place where the other axis is 0, and its slope.
        chamfers: How far along the sides each corner is cut, clockwise from the top left.
        half_width_px: Of the busbars.
    """

    plane: Plane
    lines: tuple[FloatArray, FloatArray]
    chamfers: FloatArray
    half_width_px: float = 0.0

    def corners(self) -> FloatArray:
        """The (down, across) at which the sides meet, clockwise from the top left."""
        (down, tilt), (across, lean) = (
            self.lines[0][[0, 0, -1, -1]].T,
            self.lines[1][[0, -1, -1, 0]].T,
        )
        down = (down + tilt * across) / (1 - tilt * lean)
        return np.column_stack([down, across + lean * down])

    def outline_px(self) -> FloatArray:
        """A closed line of (row, column) in the picture."""
        corners = self.corners()
        sides = np.roll(corners, -1, axis=0) - corners
        cut = np.array([self.chamfers, np.roll(self.chamfers, -1)]) / np.hypot(*sides.T)
        shares = np.linspace(cut[0], 1 - cut[1], 3).T[..., None]
        points = (corners[:, None] + shares * sides[:, None]).reshape(-1, 2)
        return np.column_stack(self.plane.to_picture(*np.vstack([points, points[:1]]).T))

    def busbars_px(self, axis: int) -> FloatArray:
        """On (busbar, point, 2), as (row, column) in the picture."""
        ends = np.sort(self.corners()[:, 1 - axis])
        along = np.linspace(ends[:2].mean(), ends[2:].mean(), 5)
        place, slope = self.lines[axis][1:-1].T[..., None]
        return np.moveaxis(self.plane.points(axis, place + slope * along, along), 0, -1)

    def geometry(self, window: tuple[slice, slice], reading: Reading) -> CellGeometry:
        """The cell on the pixels of a window of the picture."""
        rows, columns = (np.arange(part.start, part.stop, dtype=np.float32) for part in window)
        places = self.plane.from_picture(rows[:, None], columns)

        def beyond(axis: int, line: Array | int) -> FloatArray:
            place, slope = self.lines[axis].astype(np.float32).T
            return np.asarray(places[axis] - place[line] - slope[line] * places[1 - axis])

        top, bottom, left, right = beyond(0, 0), -beyond(0, -1), beyond(1, 0), -beyond(1, -1)
        inward = np.minimum(np.minimum(top, bottom), np.minimum(left, right))
        sides = (top, left), (top, right), (bottom, right), (bottom, left)
        for chamfer, (one, other) in zip(self.chamfers.tolist(), sides, strict=True):
            if chamfer:
                inward = np.minimum(inward, (one + other - chamfer) * 0.7)
        outline, mask, axis = inward > 0, inward > 1, reading.busbar_axis
        middle = np.array([(part.start + part.stop - 1) / 2 for part in window])
        if axis is None:
            down, across = np.diff(self.outline_px()[[9, 11]], axis=0)[0]
            return CellGeometry(
                outline, mask, None, (), float(np.degrees(np.arctan(across / down)))
            )
        place, slope = self.lines[axis].T
        between = (place + slope * self.corners()[:, 1 - axis].mean())[1:-1]
        nearest = 1 + np.searchsorted(((between[1:] + between[:-1]) / 2).astype("f4"), places[axis])
        mask &= np.abs(beyond(axis, nearest)) > self.half_width_px
        lines = self.busbars_px(axis) - middle
        steps = lines[:, -1] - lines[:, 0]
        slopes = steps[:, axis] / steps[:, 1 - axis]
        positions = (
            lines[:, 2, axis] - slopes * lines[:, 2, 1 - axis] + middle[axis] - window[axis].start
        )
        angle_deg = float(np.degrees(np.arctan(np.median(slopes)))) * (1 if axis else -1)
        return CellGeometry(outline, mask, reading.direction, tuple(positions.tolist()), angle_deg)


def cell_shapes(light: FloatArray, plane: Plane, reading: Reading) -> list[CellShape]:
    """The cells of a module, row by row. `light` is 0 in the background and about 1 on them."""
    down, across = (_fitted_lines(light, plane, reading, axis) for axis in (0, 1))
    lines = [(down[row, column], across[column, row]) for row, column in np.ndindex(reading.cells)]
    corners = np.array([CellShape(plane, each, np.zeros(4)).corners() for each in lines])
    chamfers = _chamfers(light, plane, corners, max(axis.lattice.size_px for axis in reading.axes))
    half_width = _half_width(light, plane, reading, across if reading.busbar_axis else down)
    return [CellShape(plane, *each, half_width) for each in zip(lines, chamfers, strict=True)]


def _fitted_lines(light: FloatArray, plane: Plane, reading: Reading, axis: int) -> FloatArray:
    """Place and slope on (cell along this axis, cell along the other, line, 2).

    Each half of a cell first moves as a whole, and then each of its lines a little by itself.
    """
    own, others = reading.axes[axis], reading.axes[1 - axis].lattice.spans
    spans = own.lattice.spans
    expected = np.hstack([spans[:, :1], own.busbar_places(), spans[:, 1:]])
    size_px, width_px = own.lattice.size_px, own.busbar_width_px
    reach = max(min(_LAYING * size_px, 0.3 * size_px / max(expected.shape[1] - 2, 1)), 1)
    places = np.arange(spans[0, 0] - 2 * reach - 4, spans[-1, 1] + 2 * reach + 4)
    along = others.mean(axis=1)[:, None, None] + np.diff(others)[..., None] * _HALVES
    strips = plane.sample(light, axis, places, along[..., None]).mean(axis=2)
    rise = np.nan_to_num(ndimage.gaussian_filter1d(strips, max(0.8, size_px / 300), order=1))

    def at(where: FloatArray) -> FloatArray:
        index = np.clip(where - places[0], 0, len(places) - 1.001)
        cell, half = np.indices(rise.shape[:2])[..., None, None, None]
        low, high = (rise[cell, half, index.astype(int) + k] for k in (0, 1))
        return np.asarray(low + (high - low) * (index % 1))

    def response(where: FloatArray) -> FloatArray:
        """On (other cell, half, cell, line, shift): a rise, dark lines, and a fall."""
        bars = where[..., 1:-1, :]
        dark = at(bars + width_px / 2) - at(bars - width_px / 2)
        return np.concatenate([at(where[..., :1, :]), dark, -at(where[..., -1:, :])], axis=-2)

    found = expected
    for limit, is_rigid in ((reach, True), (max(reach / 2, 1), False)):
        shifts = _STEP_PX * np.arange(-int(limit / _STEP_PX), int(limit / _STEP_PX) + 1)
        gain = response(found[..., None] + shifts)
        gain = gain.sum(axis=-2, keepdims=True) if is_rigid else gain
        # A dead or broken cell stays in its place.
        usual = np.abs(np.median(gain.max(axis=-1), axis=(0, 1, 2)))[:, None]
        gain = np.minimum(gain, usual + 0.2 * (gain - usual)) - 0.15 * usual * (shifts / limit) ** 2
        weights = np.maximum(gain - gain.max(axis=-1, keepdims=True) + 0.05 * usual + 1e-9, 0)
        found = found + weights @ shifts / weights.sum(axis=-1)
    middles = along.mean(axis=2)[..., None, None]
    slope = np.diff(found, axis=1)[:, 0] / np.diff(middles, axis=1)[:, 0]
    # A cell is rigid, so its lines are nearly parallel.
    common = np.median(slope, axis=-1, keepdims=True)
    slope = common + np.clip(slope - common, -0.005, 0.005)
    place = found.mean(axis=1) - slope * middles.mean(axis=1)
    return np.stack([place, slope], axis=-1).swapaxes(0, 1)


def _chamfers(light: FloatArray, plane: Plane, corners: FloatArray, size_px: float) -> FloatArray:
    """The chamfer of each corner. Only a size that many share is one; the rest is damage."""
    steps = np.linspace(0, 0.7 * _LARGEST_CHAMFER * size_px, 48)
    down, across = np.moveaxis(corners[..., None] - CORNER_SIGNS[..., None] * steps, 2, 0)
    values = np.nan_to_num(plane.sample(light, 0, down, across))
    dark, bright = values[..., :3].mean(axis=-1), np.median(values[..., -12:], axis=-1)
    is_lit = values > ((dark + bright) / 2)[..., None]
    sizes = np.where(dark < 0.9 * bright, 2 * steps[is_lit.argmax(axis=-1)], 0)
    plain = sizes[(sizes > 0.015 * size_px + 3) & (sizes < _LARGEST_CHAMFER * size_px)]
    is_like = np.abs(plain - plain[:, None]) < 0.15 * plain + 1
    if is_like.sum(axis=1).max(initial=0) < max(3, 0.08 * sizes.size):
        return np.zeros(sizes.shape)
    usual = np.median(plain[is_like[is_like.sum(axis=1).argmax()]])
    is_cut = sizes > 0.6 * usual
    return np.where(is_cut | (is_cut.mean(axis=0) > 0.7), usual, 0)


def _half_width(light: FloatArray, plane: Plane, reading: Reading, lines: FloatArray) -> float:
    """How far the busbars reach from their middles, with their pads."""
    if (axis := reading.busbar_axis) is None:
        return 0.0
    own, others = reading.axes[axis], reading.axes[1 - axis].lattice.spans
    reach = min(own.busbar_width_px + 3, 0.45 * own.lattice.size_px / reading.busbars)
    offsets = np.linspace(-reach, reach, 31)
    along = (others[:, :1] + np.diff(others) * np.linspace(0.1, 0.9, 19))[:, None, :, None]
    place, slope = np.moveaxis(lines[:, :, 1:-1, None, None], -1, 0)
    every = max(1, place.size // 150)
    middles, along = (
        each.reshape(-1, 19, 1)[::every]
        for each in np.broadcast_arrays(place + slope * along, along)
    )
    values = np.nan_to_num(plane.sample(light, axis, middles + offsets, along))
    beside = np.maximum(values[..., [0, -1]].mean(axis=-1, keepdims=True), 0.05)
    shadow = np.median(1 - values / beside, axis=0)
    darkest = shadow[np.argsort(shadow.sum(axis=1))[-6:]].mean(axis=0)
    left, right = section_edges(offsets, darkest)
    return (right - left) / 2
