"""Pixels that do not show the cell: cosmic-ray hits, hot pixels and burnt-in time stamps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

TIME_STAMP_SEARCH_ROWS = 40
"""How many rows from the top of a frame `time_stamp_rows` needs to see."""

_HIT_SIGMAS = 6.0
# Lamp flicker and jitter make repeats differ by a share of the signal, however low the noise.
_REPEAT_TOLERANCE = 0.1
# A lens spreads any real point, so that it stays below this many times its brightest neighbour.
_SPIKE_OVER_NEIGHBOURS = 1.25
_FEW_REPEATS = 8
_LEVEL_BINS = 16
_ROUNDING_VARIANCE = 1 / 12
_LEAST_STROKES = 8
_WIDEST_STROKE_PX = 12


def average_repeats(
    repeats: Sequence[NDArray[Any]] | NDArray[Any], read_variance: float, variance_per_count: float
) -> tuple[NDArray[np.float32], NDArray[np.uint16]]:
    """The mean of dark-subtracted repeats without cosmic-ray hits, and the count used per pixel.

    One repeat has the variance `read_variance + variance_per_count × counts`; rough values do.
    A hit only adds light, so a value is dropped if it lies far above the lower median. The bar
    is so high that clean data keeps every value, and its mean is the plain one. Needs no halo.
    """
    stack = np.asarray(repeats, np.float32)
    typical = _lower_median(stack)
    signal = np.maximum(typical, 0)
    sigma_of_difference = np.sqrt(2 * (read_variance + variance_per_count * signal))
    is_kept = ~(stack > typical + _HIT_SIGMAS * sigma_of_difference + _REPEAT_TOLERANCE * signal)
    used = is_kept.sum(axis=0, dtype=np.uint16)
    return np.asarray(np.where(is_kept, stack, 0).sum(axis=0) / used, np.float32), used


def _lower_median(stack: NDArray[np.float32]) -> NDArray[np.float32]:
    middle = (len(stack) - 1) // 2
    if len(stack) > _FEW_REPEATS:
        return np.asarray(np.partition(stack, middle, axis=0)[middle])
    # Exchanging whole frames is several times quicker than sorting each pixel's few values.
    frames = list(stack)
    for low in range(middle + 1):
        for high in range(low + 1, len(frames)):
            pair = frames[low], frames[high]
            frames[low], frames[high] = np.minimum(*pair), np.maximum(*pair)
    return np.asarray(frames[middle])


def repeat_noise(first: NDArray[Any], second: NDArray[Any]) -> tuple[float, float]:
    """`read_variance` and `variance_per_count` from one window of two dark-subtracted repeats."""
    from scipy.optimize import nnls

    is_finite = np.isfinite(first) & np.isfinite(second)
    first, second = (np.asarray(each[is_finite], np.float32) for each in (first, second))
    level, difference = (first + second) / 2, first - second
    bins = np.array_split(np.argsort(level), _LEVEL_BINS)
    levels = np.array([max(np.median(level[members]), 0) for members in bins])
    # The median absolute deviation ignores hits. Whole counts can make it zero, hence the floor.
    spreads = [np.median(abs(difference[each] - np.median(difference[each]))) for each in bins]
    variances = np.maximum((1.4826 * np.array(spreads)) ** 2 / 2, _ROUNDING_VARIANCE)
    design = np.stack([np.ones_like(levels), levels], axis=1) / variances[:, None]
    (read_variance, variance_per_count), _ = nnls(design, np.ones_like(levels))
    if read_variance < variances.min() / 2:
        # With no shadow in the window, its dimmest part is the safe guess at the noise there.
        read_variance = variances.min()
    return float(read_variance), float(variance_per_count)


def neighbour_range(tile: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The lowest and highest of the eight neighbours of each pixel inside a 1-pixel halo."""
    return _over_neighbours(np.minimum, tile), _over_neighbours(np.maximum, tile)


def _over_neighbours(extreme: np.ufunc, tile: NDArray[Any]) -> NDArray[Any]:
    beside = extreme(tile[:, :-2], tile[:, 2:])
    of_three = extreme(beside, tile[:, 1:-1])
    result: NDArray[Any] = extreme(of_three[:-2], of_three[2:])
    extreme(result, beside[1:-1], out=result)
    return result


def find_spikes(tile: NDArray[Any], noise_counts: float) -> NDArray[np.bool_]:
    """Lone hot pixels and cosmic-ray hits inside a dark-subtracted tile with a 1-pixel halo.

    A spike outshines all eight neighbours by a quarter plus six times `noise_counts`, the
    standard deviation in the dark. Fingers and edges never do, as they go on in a neighbour.
    Neither do tracks of several equally bright pixels: only repeats reveal those.
    """
    bar = _over_neighbours(np.maximum, np.asarray(tile, np.float32))
    np.abs(bar, out=bar)
    bar *= _SPIKE_OVER_NEIGHBOURS
    bar += _HIT_SIGMAS * noise_counts
    return np.asarray(tile[1:-1, 1:-1] > bar)


def fill_spikes(tile: NDArray[Any], is_spike: NDArray[np.bool_]) -> NDArray[np.float32]:
    """The inside of a tile with a 1-pixel halo, each spike replaced by its neighbours' median."""
    filled = tile[1:-1, 1:-1].astype(np.float32)
    rows, columns = np.divmod(np.flatnonzero(is_spike), is_spike.shape[1])
    offsets = [offset for offset in np.ndindex(3, 3) if offset != (1, 1)]
    around = [tile[rows + down, columns + across] for down, across in offsets]
    filled[rows, columns] = np.median(around, axis=0)
    return filled


def time_stamp_rows(top: NDArray[Any]) -> int:
    """How many rows at the top of a raw frame hold a burnt-in time stamp; 0 if there is none.

    Text shows as thin strokes of exactly the highest value on exactly the lowest, which light and
    noise never give. PCO cameras may also write the time into the first pixels as decimal digits.
    """
    top = top[:TIME_STAMP_SEARCH_ROWS]
    is_ink, is_paper = top == top.max(), top == top.min()
    text_rows = [
        row for row in range(len(top)) if _strokes(is_ink[row], is_paper[row]) >= _LEAST_STROKES
    ]
    # A pattern that runs on to the last row belongs to the picture.
    if len(text_rows) < 4 or text_rows[-1] == len(top) - 1:
        return int(_starts_with_binary_stamp(top[0]))
    text_columns = np.flatnonzero(is_ink[text_rows].any(axis=0))
    is_blank = is_paper[:, text_columns[0] : text_columns[-1] + 1].all(axis=1)
    blank_below = int(is_blank[text_rows[-1] + 1 :].argmin())
    return text_rows[-1] + 1 + blank_below


def _strokes(is_ink: NDArray[np.bool_], is_paper: NDArray[np.bool_]) -> int:
    starts = np.flatnonzero(is_paper[:-1] & is_ink[1:])
    stops = np.append(np.flatnonzero(is_ink[:-1] & is_paper[1:]), np.inf)
    return int(np.sum(stops[np.searchsorted(stops, starts, "right")] - starts <= _WIDEST_STROKE_PX))


def _starts_with_binary_stamp(row: NDArray[Any]) -> bool:
    """Fourteen pixels of two decimal digits each: frame number, date, time and microseconds."""
    if row.dtype.kind not in "ui" or len(row) < 14:
        return False
    pixels = row[:14].astype(np.int64)
    # The counts may be shifted to the top of their 16 bits. The century, 20, tells by how much.
    scale = int(pixels[4]) // 0x20
    if scale not in (1, 4, 16, 64) or pixels[4] != 0x20 * scale or (pixels % scale).any():
        return False
    tens, ones = np.divmod(pixels // scale, 16)
    month, day, hour, minute, second = (10 * tens + ones)[6:11]
    is_time = 1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and max(minute, second) < 60
    return bool(is_time and pixels[0] == 0 and max(tens.max(), ones.max()) <= 9)
