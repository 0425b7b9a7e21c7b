"""Dark, straight lines that run down the whole of a cell. Transpose the image for those across."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import robust_deviation
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.rasters import quantile_of_finite, row_means

_STRIPS = 32
_STEEPEST_DEG = 10.0
# No line is wider than this share of the cell.
_WIDEST = 0.16
# A line takes at least this share of the light.
_LEAST_DEPTH = 0.04


@dataclass(frozen=True)
class Line:
    """`position_px` is its column at the middle row, `depth` the share of light it takes."""

    position_px: float
    width_px: float
    depth: float


@dataclass(frozen=True)
class Lines:
    """Parallel lines, with `slope` in columns a row, on a cell from `start_px` to `stop_px`."""

    lines: tuple[Line, ...]
    slope: float
    sharpness: float
    start_px: float
    stop_px: float

    @property
    def extent_px(self) -> float:
        return self.stop_px - self.start_px


def find_lines(signal: FloatArray, inside: BoolArray, interrupted: float = 0.3) -> Lines:
    """The dark lines in an image whose background is zero, within the mask `inside`.

    A line may be missing along the share `interrupted` of its length.
    """
    height = max(1, round(np.count_nonzero(inside.any(axis=1)) / _STRIPS))
    starts = np.arange(0, len(signal), height)
    centres = (starts + np.minimum(starts + height, len(signal)) - 1) / 2
    on_cell = inside[centres.astype(int)]
    used = on_cell.any(axis=1)
    strips, on_cell = row_means(signal, height)[used], on_cell[used]
    offsets = centres[used] - (len(signal) - 1) / 2
    surroundings = _bridged(strips, max(2, int(_WIDEST * on_cell.sum(axis=1).max() / 2)))
    floor = 0.1 * max(float(np.median(surroundings[on_cell])), 1e-30)
    depth = np.where(on_cell, (surroundings - strips) / np.maximum(surroundings, floor), np.nan)
    slope, sharpness = _sharpest_slope(strips / floor, offsets)
    depth = _sheared(depth, slope * offsets, np.nan)
    covered = np.isfinite(depth).mean(axis=0) > 0.25
    if not covered.any():
        return Lines((), slope, sharpness, 0.0, float(signal.shape[1]))
    columns = np.flatnonzero(np.isfinite(depth).any(axis=0))
    profile = np.where(covered, quantile_of_finite(depth, interrupted), 0)
    lines = _peaks(profile - np.median(profile[covered]), covered)
    return Lines(lines, slope, sharpness, columns[0] - 0.5, columns[-1] + 0.5)


def _bridged(strips: FloatArray, reach: int) -> FloatArray:
    """The strips with their valleys filled. A slope down to the image's border is no valley."""
    padded = np.pad(strips, ((0, 0), (reach, reach)), mode="edge")
    closed: FloatArray = ndimage.grey_closing(padded, size=(1, 2 * reach + 1), mode="nearest")
    return closed[:, reach:-reach]


def _sheared(strips: FloatArray, shifts: FloatArray, fill: float) -> FloatArray:
    """Each strip moved left by its shift. `shifts` may hold several sets along a first axis."""
    whole = np.rint(shifts).astype(int)
    reach = int(np.abs(whole).max())
    padded = np.pad(strips, ((0, 0), (reach, reach)), constant_values=fill)
    windows = np.lib.stride_tricks.sliding_window_view(padded, strips.shape[1], axis=1)
    moved: FloatArray = windows[np.arange(len(strips)), reach + whole]
    return moved


def _sharpest_slope(strips: FloatArray, offsets: FloatArray) -> tuple[float, float]:
    """The slope along which the strips' edges line up best, and how strong they then are."""
    factor = max(1, strips.shape[1] // 200)
    length = max(float(np.ptp(offsets)), 1.0)
    steepest = np.tan(np.radians(_STEEPEST_DEG))
    count = int(steepest * length / factor) + 1
    slopes = np.linspace(-steepest, steepest, 2 * count + 1)
    coarse = row_means(strips.T, factor).T
    best = slopes[_edge_energy(coarse, np.outer(slopes, offsets) / factor).argmax()]
    slopes = best + np.linspace(-1.5, 1.5, 13) * factor / length
    energy = _edge_energy(strips, np.outer(slopes, offsets))
    # Shifts are whole pixels, so several slopes can tie.
    return float(slopes[energy >= energy.max() * (1 - 1e-6)].mean()), float(energy.max())


def _edge_energy(strips: FloatArray, shifts: FloatArray) -> FloatArray:
    edges = strips[:, 2:] - strips[:, :-2]
    energy: FloatArray = np.square(_sheared(edges, shifts, 0).mean(axis=1)).sum(axis=1)
    return energy


def _peaks(profile: FloatArray, covered: BoolArray) -> tuple[Line, ...]:
    """The peaks that fall to half of their height on both sides before they meet a higher one."""
    noise = robust_deviation(np.diff(profile[covered])) if covered.sum() > 1 else 0.0
    least = max(_LEAST_DEPTH, min(5 * noise, 0.5 * profile.max()))
    is_top = (profile >= ndimage.maximum_filter1d(profile, 3)) & (profile > least)
    tops = np.flatnonzero(is_top)
    taken = ~covered
    lines = []
    for top in tops[np.argsort(-profile[tops])]:
        if taken[top]:
            continue
        span = _span_around(profile > profile[top] / 2, top)
        if not taken[span].any():
            centre = np.average(span, weights=profile[span])
            lines.append(Line(float(centre), float(len(span)), float(profile[top])))
        taken[span] = True
    return tuple(sorted(lines, key=lambda line: line.position_px))


def _span_around(mask: BoolArray, index: int) -> Array:
    """The indices of the run of set values that holds `index`."""
    before = np.append(mask[index::-1], False).argmin()
    after = np.append(mask[index:], False).argmin()
    return np.arange(index - before + 1, index + after)
