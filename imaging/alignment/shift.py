"""Measure how far a cell moved between two frames.

Frames of one cell differ in more than position: the voltage pattern changes, and the contrast of
the fingers may invert. So the whole pixels come from a correlation in which the few frequencies of
the fingers have few votes, and the fraction from small blocks that each have a gain of their own.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.arrays.robust import median_of_finite
from lrrs.imaging.alignment.subpixel import fit_shift
from lrrs.imaging.calibration.spikes import neighbour_range

_SMALLEST_WINDOW_PX = 32
_SMALLEST_CORRECTED_PX = 0.1
_WHOLE_PIXEL_TOLERANCE_PX = 0.02
# Frequencies this far above the noise get one vote each. The sensor's own pattern stays below.
_FULL_VOTE_OVER_NOISE = 100.0
_RIVAL_PEAK = 0.8


@dataclass(frozen=True)
class Shift:
    """How far the cell lies further down and to the right than in the reference, in pixels.

    Each axis has a standard error, which is infinite where the frames cannot tell.
    """

    rows_px: float = 0.0
    columns_px: float = 0.0
    rows_sigma_px: float = math.inf
    columns_sigma_px: float = math.inf

    @property
    def axes(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The shift and its standard error, along rows and along columns."""
        return (self.rows_px, self.rows_sigma_px), (self.columns_px, self.columns_sigma_px)

    @property
    def is_significant(self) -> bool:
        """Whether the cell moved by more than a tenth of a pixel, and more than its error."""
        return any(abs(px) > max(_SMALLEST_CORRECTED_PX, 3 * sigma) for px, sigma in self.axes)

    @property
    def is_certain(self) -> bool:
        """Whether it is also more than the fingers of a loaded cell without grain can feign."""
        return any(abs(px) > max(_SMALLEST_CORRECTED_PX, 7 * sigma) for px, sigma in self.axes)

    @property
    def to_undo_px(self) -> tuple[float, float]:
        """The shift for `undo_shift`: none unless significant, and whole pixels where they fit."""
        if not self.is_significant:
            return 0.0, 0.0
        rows_px, columns_px = (_simplest_within_error(px, sigma) for px, sigma in self.axes)
        return rows_px, columns_px


def _simplest_within_error(shift_px: float, sigma_px: float) -> float:
    if abs(shift_px) <= 2 * sigma_px:
        return 0.0
    tolerance_px = min(max(_WHOLE_PIXEL_TOLERANCE_PX, 2 * sigma_px), _SMALLEST_CORRECTED_PX / 2)
    return float(round(shift_px)) if abs(shift_px - round(shift_px)) <= tolerance_px else shift_px


def measure_shift(reference: NDArray[Any], frame: NDArray[Any], reach_px: int = 24) -> Shift:
    """The shift of `frame` against `reference`: the same window of two dark-subtracted frames.

    Their scales may differ. Shifts are sought up to `reach_px`, or a quarter of the window.
    Rotation is not measured. A window of evenly spaced fingers alone cannot tell, and says so.
    """
    if reference.shape != frame.shape:
        raise ValueError(f"the windows differ in shape: {reference.shape} and {frame.shape}")
    if min(frame.shape) < _SMALLEST_WINDOW_PX:
        return Shift()
    reference, frame = _without_spikes(reference), _without_spikes(frame)
    reach_px = min(reach_px, min(frame.shape) // 4)
    start_px, is_ambiguous, is_doubtful = _whole_pixels(reference, frame, reach_px)
    if is_ambiguous.all():
        return Shift()
    shift_px, sigma_px, agreement = fit_shift(reference, frame, start_px)
    if is_doubtful.any():
        # Fingers of inverted contrast can mislead the correlation, so that rest must fit worse.
        rest = fit_shift(reference, frame, np.zeros(2))
        if rest.agreement >= agreement:
            is_ambiguous |= is_doubtful & (abs(shift_px - rest.shift_px) > 1)
    sigma_px[is_ambiguous] = math.inf
    shift_px[np.isinf(sigma_px)] = 0.0
    return Shift(*shift_px.tolist(), *sigma_px.tolist())


def combine_shifts(shifts: Iterable[Shift]) -> Shift:
    """The weighted mean over windows of one frame. Its error grows where they disagree."""
    measured = np.array([shift.axes for shift in shifts]).reshape(-1, 2, 2)
    rows, columns = (_weighted_mean(*measured[:, axis].T) for axis in range(2))
    return Shift(rows[0], columns[0], rows[1], columns[1])


def _weighted_mean(values: NDArray[Any], sigmas: NDArray[Any]) -> tuple[float, float]:
    weights = sigmas**-2.0
    known = np.count_nonzero(weights)
    if not known:
        return 0.0, math.inf
    # One window that locked on to the wrong finger must not spoil a majority that agrees.
    is_stray = abs(values - np.median(values[weights > 0])) > 1 + 4 * sigmas
    if np.count_nonzero(is_stray) < known / 2:
        weights[is_stray] = 0
        known = np.count_nonzero(weights)
    mean = np.average(values, weights=weights)
    misfit = np.sum(weights * (values - mean) ** 2) / max(known - 1, 1)
    return float(mean), math.sqrt(max(misfit, 1.0) / weights.sum())


def _without_spikes(window: NDArray[Any]) -> NDArray[np.float32]:
    """The inside of a window at unit scale, without hot pixels: they stay with the sensor."""
    values = np.asarray(window, np.float32)
    is_finite = np.isfinite(values)
    if not is_finite.all():
        values = np.where(is_finite, values, np.float32(0))
    inside = np.clip(values[1:-1, 1:-1], *neighbour_range(values))
    return np.asarray(inside / (np.abs(inside).max() or 1), np.float32)


def _whole_pixels(
    reference: NDArray[Any], frame: NDArray[Any], reach_px: int
) -> tuple[NDArray[Any], NDArray[np.bool_], NDArray[np.bool_]]:
    """The rough shift, the axes that cannot tell, and those that the outline does not confirm."""
    start_px, is_ambiguous = _highest_peak(_correlation(reference, frame, reach_px))
    is_doubtful = abs(start_px) > 1
    if (is_ambiguous | is_doubtful).any():
        outlines = _correlation(_outline(reference), _outline(frame), reach_px)
        outline_px, is_outline_ambiguous = _highest_peak(outlines)
        start_px = np.where(is_ambiguous, outline_px, start_px)
        is_ambiguous &= is_outline_ambiguous
        is_doubtful &= is_outline_ambiguous | (abs(outline_px - start_px) > 1)
    return start_px, is_ambiguous, is_doubtful


def _correlation(reference: NDArray[Any], frame: NDArray[Any], reach_px: int) -> NDArray[Any]:
    """The whitened correlation of the slopes, for shifts from −reach to +reach."""
    from scipy import fft

    shape = [fft.next_fast_len(size, real=True) for size in frame.shape]
    cross = sum(
        fft.rfft2(np.diff(frame, axis=axis), shape)
        * fft.rfft2(np.diff(reference, axis=axis), shape).conj()
        for axis in range(2)
    )
    power = np.abs(cross)
    noise = max(median_of_finite(power[::3, ::3]), 1e-7 * power.max(), 1e-20)
    # A blur of one pixel on each frame: finer detail is mostly noise and aliasing.
    down, across = (
        np.exp(-((2 * np.pi * frequency) ** 2), dtype=np.float32)
        for frequency in (fft.fftfreq(shape[0]), fft.rfftfreq(shape[1]))
    )
    votes = cross * (np.outer(down, across) / (power + _FULL_VOTE_OVER_NOISE * noise))
    lags = np.arange(-reach_px, reach_px + 1)
    return np.asarray(fft.irfft2(votes, shape)[np.ix_(lags, lags)])


def _outline(window: NDArray[Any]) -> NDArray[Any]:
    """The window with all that is well lit made equal. It is blank if nothing in it is dark."""
    dim, bright = np.quantile(window[::2, ::2], [0.01, 0.9])
    if dim > 0.2 * bright:
        return np.zeros_like(window)
    return np.asarray(np.minimum(window, np.float32(0.5 * bright)))


def _highest_peak(correlation: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The best shift in whole pixels, and the axes along which another peak is nearly as good."""
    reach_px = len(correlation) // 2
    best = np.array(np.unravel_index(correlation.argmax(), correlation.shape))
    # A trough is a rival too: it is what fingers of inverted contrast give at the true shift.
    strength = np.abs(correlation)
    is_peak = strength >= neighbour_range(np.pad(strength, 1))[1]
    rivals = np.argwhere(is_peak & (strength >= _RIVAL_PEAK * correlation.max()))
    is_ambiguous = (abs(rivals - best) > 1).any(axis=0) | (abs(best - reach_px) == reach_px)
    return np.where(is_ambiguous, 0.0, best - reach_px), is_ambiguous
