"""The pixels under busbars that run down an image, and under their pads."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import quantile_of_finite
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.rasters import row_means

_SEGMENTS = 24
# A pixel is under the busbar if it lacks this share of the light that the busbar's middle lacks.
_COVERED = 0.4
# Pads reach no further from a busbar than this share of the cell, and take this share of light.
_PAD_REACH, _PAD_DEPTH = 0.012, 0.1
_FEWEST_PADS = 3


@dataclass(frozen=True)
class Course:
    """The middle of a busbar: its column in each row, and the straight line that fits it."""

    columns: FloatArray
    position_px: float
    slope: float


def trace_metal(
    signal: FloatArray, inside: BoolArray, guesses: FloatArray, width_px: float, extent_px: float
) -> tuple[BoolArray, list[Course]]:
    """The mask of the metal and the course of each line. `guesses` are columns on (line, row)."""
    pitch_px = extent_px / len(guesses)
    reach = int(width_px / 2 + max(4, min(_PAD_REACH * extent_px + 3, pitch_px / 4)))
    courses = [_follow(signal, inside, guess, width_px) for guess in guesses]
    bands = [_band(signal, inside, course.columns, reach) for course in courses]
    covers, extras = [], []
    for course, (columns, values) in zip(courses, bands, strict=True):
        distances, shadow = columns - course.columns[:, None], _shadow(values)
        places, section = _section(distances, shadow)
        left, right = section_edges(places, section)
        covers.append((distances >= left) & (distances <= right))
        extras.append(np.nan_to_num(shadow - np.interp(distances, places, section)))
    pads = _pads(np.stack(extras), np.any(covers, axis=0), extent_px)
    metal = np.zeros(signal.shape, dtype=bool)
    for (columns, _), cover in zip(bands, covers, strict=True):
        covered = (cover | pads) & (columns >= 0) & (columns < signal.shape[1])
        metal[np.nonzero(covered)[0], columns[covered]] = True
    return metal, courses


def _band(
    signal: FloatArray, inside: BoolArray, centres: FloatArray, reach: int
) -> tuple[Array, FloatArray]:
    """The columns and the values of the pixels along a course, with NaN off the cell."""
    columns = np.floor(centres + 0.5).astype(int)[:, None] + np.arange(-reach, reach + 1)
    pixels = np.arange(len(signal))[:, None], np.clip(columns, 0, signal.shape[1] - 1)
    return columns, np.where(inside[pixels], signal[pixels], np.nan)


def _shadow(values: FloatArray) -> FloatArray:
    """The share of light that a band lacks, against a ramp from one of its sides to the other."""
    left = np.fmax(values[:, 0], values[:, 1])[:, None]
    right = np.fmax(values[:, -1], values[:, -2])[:, None]
    left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    ramp = left + (right - left) * np.linspace(0, 1, values.shape[1], dtype=np.float32)
    # Where the cell is black, there is no shadow to see.
    least = 0.15 * ramp[:, 0].mean(where=ramp[:, 0] > 0) if (ramp[:, 0] > 0).any() else 0
    shadow: FloatArray = 1 - values / np.where(ramp > least, ramp, np.nan)
    return np.clip(shadow, -1, 1)


def _follow(signal: FloatArray, inside: BoolArray, guess: FloatArray, width_px: float) -> Course:
    """Fit a gentle curve to a busbar, since lenses bend it and ribbons lie askew."""
    offsets = np.arange(len(signal)) - (len(signal) - 1) / 2
    columns, values = _band(signal, inside, guess, int(width_px + 4))
    height = max(1, int(np.isfinite(values).any(axis=1).sum()) // _SEGMENTS)
    shadow = _shadow(row_means(values, height))
    depths = np.nan_to_num(shadow.max(axis=1))
    whole = depths > max(np.sort(depths)[-min(_SEGMENTS // 2, len(depths))] / 3, 0.01)
    if whole.sum() < 6:
        middle = len(guess) // 2
        return Course(guess, float(guess[middle]), float(guess[middle] - guess[middle - 1]))
    weights = np.maximum(shadow[whole] - 0.3 * shadow[whole].max(axis=1, keepdims=True), 0)
    centres = (weights * row_means(columns, height)[whole]).sum(axis=1) / weights.sum(axis=1)
    rows = row_means(offsets[:, None], height)[whole, 0]
    trust = np.ones(len(rows))
    powers = np.vander(rows, 3)
    for _ in range(4):
        weighted = powers.T * trust**2
        curve = np.linalg.solve(weighted @ powers, weighted @ centres)
        misses = np.abs(powers @ curve - centres)
        trust = 1 / (1 + (misses / (2 * np.sort(misses)[len(misses) // 2] + 0.02)) ** 2)
    fitted_slope, position = np.polyfit(rows, centres, 1, w=trust)
    within = np.clip(offsets, rows[0], rows[-1])
    course = np.polyval(curve, within) + fitted_slope * (offsets - within)
    return Course(course, float(position), float(fitted_slope))


def _section(distances: FloatArray, shadow: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Distances from a busbar's middle, a third of a pixel apart, and the mean shadow there."""
    known = np.isfinite(shadow)
    if not known.any():
        return np.zeros(1), np.zeros(1)
    bins = np.rint((distances[known] - distances.min()) * 3).astype(int)
    counts = np.bincount(bins)
    filled = counts > 0.05 * counts.max()
    places = np.bincount(bins, distances[known])[filled] / counts[filled]
    section = np.bincount(bins, shadow[known])[filled] / counts[filled]
    return places, section


def section_edges(places: FloatArray, section: FloatArray) -> tuple[float, float]:
    """How far the busbar reaches to either side."""
    middle = int(section.argmax())
    limit = _COVERED * section[middle]

    def crossing(outward: slice) -> float:
        depth, place = section[outward], places[outward]
        first = int(np.append(depth < limit, True).argmax())
        if first in (0, len(depth)):
            return float(place[max(first - 1, 0)])
        return float(np.interp(limit, depth[[first, first - 1]], place[[first, first - 1]]))

    return min(crossing(slice(middle, None, -1)), -0.5), max(crossing(slice(middle, None)), 0.5)


def _pads(extras: FloatArray, busbar: BoolArray, extent_px: float) -> BoolArray:
    """Where most busbars cast an extra shadow in the same rows, again and again.

    A dark spot beside one busbar is a defect. With fewer than three, pads must be nearly black.
    """
    length = max(5, round(0.008 * extent_px)) | 1
    smooth = ndimage.uniform_filter1d(extras.astype(np.float32), length, axis=1)
    smooth -= quantile_of_finite(smooth, 0.3, axis=1)[:, None]
    shared = quantile_of_finite(smooth, 0.3) if len(extras) > 3 else smooth.min(axis=0)
    dark = shared > (_PAD_DEPTH if len(extras) > 2 else 0.4)
    middle = dark.shape[1] // 2
    left = np.logical_and.accumulate((dark | busbar)[:, middle::-1], axis=1)
    right = np.logical_and.accumulate((dark | busbar)[:, middle:], axis=1)
    joined = np.hstack([left[:, :0:-1], right])
    is_pad_row = ndimage.binary_opening((joined & dark).sum(axis=1) >= 2, np.ones(length))
    pads: BoolArray = joined & is_pad_row[:, None] & (ndimage.label(is_pad_row)[1] >= _FEWEST_PADS)
    return pads
