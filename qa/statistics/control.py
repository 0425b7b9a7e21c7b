"""Control charts: whether the process drifts while a lot is made.

The limits widen with the length of the lot, so that a steady process of any length raises a false
alarm in about one chart of a hundred.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from lrrs.core.constants import Array, FloatArray

FALSE_ALARMS = 0.01
FEWEST_CELLS = 20

_MEDIAN_RANGE_PER_SIGMA = math.sqrt(2) * NormalDist().inv_cdf(0.75)
_FEWEST_FOR_TREND = 6  # Five values stand in order by chance too often.
_CLIP_SIGMAS = 3.5
_FEWEST_IN_BLOCK = 10
_MOST_BLOCKS = 50


@dataclass(frozen=True)
class Alarm:
    """A stretch of the lot, by the positions of its first and last cell, that is out of control."""

    first: int
    last: int
    is_up: bool


@dataclass(frozen=True, eq=False)
class ControlChart:
    """Single values, and their exponentially weighted moving average (EWMA)."""

    centre: float
    """The level of the first cells."""
    sigma: float
    """The scatter between neighbours, which neither drift nor a few outliers widen."""
    average: FloatArray
    reach: float
    """The average may stray so far from the centre."""
    alarms: tuple[Alarm, ...]


@dataclass(frozen=True, eq=False)
class RateChart:
    """The share of failed cells in blocks of the lot."""

    middles: FloatArray
    shares: FloatArray
    alarms: tuple[Alarm, ...]


def control_chart(values: ArrayLike) -> ControlChart | None:
    """The chart of `values` in their order, with NaN for gaps. None if they are too few."""
    values = np.asarray(values, dtype=float)
    places = np.flatnonzero(np.isfinite(values))
    known, count = values[places], places.size
    if count < FEWEST_CELLS:
        return None
    steps = np.abs(np.diff(known))
    sigma = float(np.median(steps)) / _MEDIAN_RANGE_PER_SIGMA or _rms_sigma(known)
    first = max(FEWEST_CELLS // 2, count // 5)
    # One bad cell is a reject, and no drift.
    middle = np.median(known[:first])
    clipped = np.clip(known, middle - _CLIP_SIGMAS * sigma, middle + _CLIP_SIGMAS * sigma)
    sigma, centre = max(sigma, _rms_sigma(clipped)), float(clipped[:first].mean())

    weight = min(0.2, 2 / math.sqrt(count))
    score = NormalDist().inv_cdf(1 - FALSE_ALARMS / 2 / count)
    # Sigma is itself an estimate, and the centre is the mean of only the first cells.
    reach = score * (1 + 1 / count) * sigma * math.sqrt(weight / (2 - weight) + 1 / first)
    average, level = np.full(values.shape, np.nan), centre
    for place, value in zip(places, clipped, strict=True):
        average[place] = level = level + weight * (value - level)
    offsets = average[places] - centre if sigma > 0 else np.zeros(count)
    return ControlChart(centre, sigma, average, reach, _stretches(places, offsets, reach))


def short_trend(values: ArrayLike) -> tuple[Alarm, ...]:
    """For values too few for a chart: Mann and Kendall's test of a steady rise or fall."""
    values = np.asarray(values, dtype=float)
    places = np.flatnonzero(np.isfinite(values))
    known, count = values[places], places.size
    if not _FEWEST_FOR_TREND <= count < FEWEST_CELLS:
        return ()
    from scipy.stats import kendalltau

    test = kendalltau(places, known)
    is_trend = test.pvalue < FALSE_ALARMS
    return (Alarm(int(places[0]), int(places[-1]), bool(test.statistic > 0)),) if is_trend else ()


def rate_chart(has_failed: ArrayLike) -> RateChart | None:
    """An alarm marks blocks with more failures than the lot had before it, beyond chance."""
    failed = np.asarray(has_failed, dtype=bool)
    if failed.size < FEWEST_CELLS:
        return None
    blocks = np.array_split(
        np.arange(failed.size), min(failed.size // _FEWEST_IN_BLOCK, _MOST_BLOCKS)
    )
    alarms: list[Alarm] = []
    steady_cells = steady_failures = 0
    for block in blocks:
        failures = int(failed[block].sum())
        share = block.size / (block.size + steady_cells)
        if chance_of_at_least(failures, failures + steady_failures, share) < FALSE_ALARMS / len(
            blocks
        ):
            goes_on = alarms and alarms[-1].last + 1 == block[0]
            alarms.append(
                Alarm(alarms.pop().first if goes_on else int(block[0]), int(block[-1]), True)
            )
        else:
            steady_cells, steady_failures = steady_cells + block.size, steady_failures + failures
    middles = np.array([block.mean() for block in blocks])
    return RateChart(middles, np.array([failed[block].mean() for block in blocks]), tuple(alarms))


def chance_of_at_least(hits: int, trials: int, probability: float) -> float:
    """The upper tail of the binomial distribution."""
    from scipy.special import bdtrc

    return float(bdtrc(hits - 1, trials, probability)) if hits else 1.0


def _rms_sigma(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(np.diff(values) ** 2) / 2))


def _stretches(places: Array, offsets: FloatArray, reach: float) -> tuple[Alarm, ...]:
    """An alarm starts beyond `reach`, and lasts until the average is back at the centre."""
    alarms: list[Alarm] = []
    side = 0.0
    for place, offset in zip(places.tolist(), offsets.tolist(), strict=True):
        if offset * side <= 0:
            side = 0.0
        if abs(offset) > reach:
            first = alarms.pop().first if side else place
            alarms.append(Alarm(first, place, offset > 0))
            side = offset
    return tuple(alarms)
