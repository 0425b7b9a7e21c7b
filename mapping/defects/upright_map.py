"""A map made ready for the search: upright with vertical busbars, small, and without fingers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse

from lrrs.core.arrays.robust import median_of_finite
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.rasters import fill_notches
from lrrs.mapping.defects.fingers import Ripple, find_ripple
from lrrs.mapping.defects.grid import CellGrid
from lrrs.mapping.defects.rasters import gaussian_matrix, group_means, group_sums
from lrrs.mapping.defects.upright_axes import UprightAxes

_SIDE_PX = 240
_PAD_REACH = 0.025
_RIPPLE_LEFT = 0.05
_SHARPENING_ROUNDS = 3
# Where the fingers do not show, they are taken to be this share of the cell or 4 pixels apart.
_PITCH_SHARE = 0.025
# A halo alone can give a piece this share of the light around it.
_BLACK = 0.25


@dataclass(frozen=True, eq=False)
class UprightMap:
    """Lengths are in the upright map's pixels.

    Attributes:
        values: The smoothed map, NaN where it is unknown.
        sigma: The noise of `values` as the map's standard error implies it, or 0.
        wafer: The cell with its busbars.
        silent: The parts that should have a value, and have none.
        busbars: Their columns.
        pitch: The distance between fingers, if they show.
        blur: The σ of the smoothing down the columns.
        axes: How it lies in the map.
        dimming: −ln of a frame's light, smoothed alike, if a frame is given.
    """

    values: FloatArray
    sigma: FloatArray
    wafer: BoolArray
    silent: BoolArray
    busbars: tuple[float, ...]
    pitch: float | None
    blur: float
    axes: UprightAxes
    dimming: FloatArray | None = None

    @cached_property
    def rim(self) -> BoolArray:
        """What lies outside the cell, or so near its edge that a region there may be cut short."""
        reach = (2 * int(2 * self.blur) + 5, 7)
        inner: BoolArray = ndimage.minimum_filter(self.wafer, size=reach, mode="constant")
        return ~inner

    @cached_property
    def size(self) -> float:
        """The side of a square with the cell's area."""
        return float(np.sqrt(self.wafer.sum()))

    @cached_property
    def depths(self) -> tuple[Array, Array]:
        """How many pixels of cell lie down to each pixel from the top, and up from the bottom."""
        down = self.wafer.cumsum(axis=0, dtype=np.int16)
        return down, down[-1] - down + self.wafer

    @cached_property
    def edge_zone(self) -> FloatArray:
        """1 where the outermost finger may lie, falling to 0 further inside."""
        pitch = self.pitch or max(_PITCH_SHARE * self.size, 4 / self.axes.factor)
        depth = np.minimum(*self.depths)
        zone: FloatArray = np.clip(1.5 - depth / np.float32(0.8 * pitch + self.blur), 0, 1)
        return zone

    @cached_property
    def black(self) -> BoolArray:
        """Where the frame shows hardly any light of its own that depends on voltage."""
        return self.dimmer_than(_BLACK)

    def dimmer_than(self, share: float) -> BoolArray:
        """Where the frame has less than this share of its median light."""
        if self.dimming is None:
            return np.zeros_like(self.wafer)
        return np.asarray(self.dimming > median_of_finite(self.dimming) - np.log(share))

    @cached_property
    def holes(self) -> BoolArray:
        """Pixels without a value, such as saturated ones, in columns that no busbar takes."""
        unknown = self.wafer & np.isnan(self.values)
        return np.asarray(unknown & (unknown.sum(axis=0) < 0.3 * self.wafer.sum(axis=0)))

    def sharpened(self, excess: FloatArray) -> FloatArray:
        """`excess` with most of the smoothing down the columns undone (van Cittert), 0 for NaN."""
        known = np.isfinite(excess)
        weight = ndimage.gaussian_filter1d(known.astype(float), self.blur, axis=0)
        sharp: FloatArray = np.nan_to_num(excess)
        for _ in range(_SHARPENING_ROUNDS):
            smooth = ndimage.gaussian_filter1d(sharp, self.blur, axis=0) / np.where(
                known, weight, 1
            )
            sharp = np.where(known, sharp + excess - smooth, 0)
        return sharp


def make_upright(
    values: FloatArray,
    sigma: FloatArray | None,
    grid: CellGrid,
    least_excess: float,
    brightness: FloatArray | None = None,
) -> UprightMap:
    """The fingers' ripple is smoothed until it is small against `least_excess`."""
    transposed, ripple = _orientation(values, grid)

    def turned(image: Array) -> Array:
        return np.ascontiguousarray(image.T) if transposed else image

    values = _without_spikes(turned(values))
    known = np.isfinite(values)
    factor = max(1, round(np.sqrt(np.count_nonzero(known)) / _SIDE_PX))
    angle_rad = np.radians(grid.angle_deg or 0.0) * (-1 if transposed else 1)
    axes = UprightAxes(values.shape, transposed, factor, angle_rad)
    blur_px = max(0.8 * factor, ripple.smoothing_px(_RIPPLE_LEFT * least_excess) if ripple else 0)

    def covered(mask: BoolArray) -> BoolArray:
        return axes.upright(group_means(group_means(mask, factor, 0), factor, 1)) > 0.5

    # The columns are smoothed before they shrink, so that the fingers leave no moiré.
    down = sparse.csr_array(group_means(gaussian_matrix(len(values), blur_px), factor, 0))

    def smoothed(narrow: FloatArray) -> FloatArray:
        return axes.upright(ndimage.gaussian_filter1d(down @ narrow, 1.0, axis=1, mode="constant"))

    counts = group_sums(known, factor, 1)

    def narrowed(image: FloatArray) -> FloatArray:
        sums = group_sums(np.where(known, image, 0), factor, 1)
        return _patched(sums / np.where(counts, counts, np.nan))

    means, present = narrowed(values), covered(known)
    weight = np.where(present, smoothed(np.isfinite(means).astype(np.float32)), np.nan)
    busbars = tuple(map(axes.column_of, grid.busbar_positions_px))
    weight[:, _between_pads(present, busbars)] = np.nan
    dimming = None
    if brightness is not None:
        light = smoothed(np.nan_to_num(narrowed(turned(brightness)))) / weight
        dimming = -np.log(np.maximum(light, np.finfo(np.float32).tiny))
    variance: Array = np.zeros_like(weight)
    if sigma is not None:
        errors = turned(sigma)
        squares = np.where(known & (errors < np.inf), errors, np.float32(0))
        squares = group_sums(np.square(squares, out=squares), factor, 1)
        # Gaussians of σ₁ and σ₂ average over 4π·σ₁·σ₂ pixels.
        variance = smoothed(squares / np.maximum(counts, 1) ** 2) / (4 * np.pi * blur_px)
    expected = present if grid.mask is None else covered(turned(grid.mask))
    return UprightMap(
        values=smoothed(np.where(np.isfinite(means), means, 0)) / weight,
        sigma=np.sqrt(variance) / weight,
        wafer=fill_notches(present | expected),
        silent=expected & ~present,
        busbars=busbars,
        pitch=ripple.pitch_px / factor if ripple else None,
        blur=blur_px / factor,
        axes=axes,
        dimming=dimming,
    )


def _between_pads(present: BoolArray, busbars: tuple[float, ...]) -> BoolArray:
    """The columns that a busbar mostly takes. What is left of them shows its blurred fringe."""
    counts = present.sum(axis=0)
    distances = np.abs(np.arange(len(counts))[:, None] - np.array(busbars)).min(1, initial=np.inf)
    return np.asarray((distances < _PAD_REACH * counts.max()) & (counts < counts.max() / 2))


def _orientation(values: FloatArray, grid: CellGrid) -> tuple[bool, Ripple | None]:
    """Whether to transpose the map so that its fingers run along the rows, and their ripple."""
    if grid.busbar_direction is not None:
        transposed = grid.busbar_direction == "horizontal"
        return transposed, find_ripple(values.T if transposed else values)
    down, across = find_ripple(values), find_ripple(values.T)
    if across and (not down or across.pitch_px < down.pitch_px):
        return True, across
    return False, down


def _without_spikes(values: FloatArray) -> FloatArray:
    """No pixel above both of its neighbours along the finger, or below both."""
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.nan)
    left, right = padded[:, :-2], padded[:, 2:]
    clipped: FloatArray = np.fmin(left, right)
    np.maximum(clipped, values, out=clipped)
    return np.minimum(clipped, np.fmax(left, right), out=clipped)


def _patched(values: FloatArray) -> FloatArray:
    """Small holes filled along the fingers, so that they take no part out of the ripple."""
    patched = values.copy()
    for _ in range(3):
        before = patched.copy()
        np.copyto(patched[:, 1:], before[:, :-1], where=np.isnan(patched[:, 1:]))
        np.copyto(patched[:, :-1], before[:, 1:], where=np.isnan(patched[:, :-1]))
    return patched
