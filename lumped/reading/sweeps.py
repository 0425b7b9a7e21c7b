"""Points in the order of measuring, to sweeps of ascending voltage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.lumped.curves.directions import is_lag
from lrrs.lumped.reading.table import FEWEST_POINTS


class Sweep(NamedTuple):
    voltage_v: FloatArray
    current_a: FloatArray


def split_passes(voltage_v: FloatArray) -> list[Array]:
    """The indices of each pass through the voltage range. Points in no order are one pass."""
    span_v = float(np.ptp(voltage_v))
    steps_v = np.diff(voltage_v)
    directions = np.sign(steps_v[np.abs(steps_v) > 2e-3 * span_v])
    indices = np.arange(len(voltage_v))
    if np.count_nonzero(np.diff(directions)) > len(directions) / 3:
        return [indices]
    cuts: list[int] = []
    for turn in _turning_points(voltage_v, 0.1 * span_v):
        # A jump back to the start is no pass: its point opens the next one.
        if turn + 1 - (cuts[-1] if cuts else 0) >= FEWEST_POINTS <= len(indices) - turn - 1:
            cuts.append(turn + 1)
    return np.split(indices, cuts)


def _turning_points(voltage_v: FloatArray, retreat_v: float) -> list[int]:
    turns, extreme, direction = [], 0, 0.0
    jitter_v = retreat_v / 200
    for index, value in enumerate(voltage_v):
        change_v = value - voltage_v[extreme]
        if direction * change_v > jitter_v:
            extreme = index
        elif abs(change_v) > retreat_v:
            turns += [extreme] if direction else []
            direction, extreme = np.sign(change_v), index
    return turns


def ascending(voltage_v: FloatArray, current_a: FloatArray) -> Sweep:
    """Sorted by voltage, with the readings at a repeated voltage averaged."""
    order = np.lexsort((current_a, voltage_v))
    voltage_v, current_a = voltage_v[order], current_a[order]
    gaps_v = np.diff(voltage_v)
    # A measured voltage jitters about its set value, by far less than a step.
    jitter_v = min(0.02 * np.quantile(gaps_v, 0.9), 2e-4 * np.ptp(voltage_v)) if len(gaps_v) else 0
    groups = np.concatenate([[0], np.cumsum(gaps_v > jitter_v)])
    counts = np.bincount(groups)
    return Sweep(np.bincount(groups, voltage_v) / counts, np.bincount(groups, current_a) / counts)


def gather_passes(
    voltage_v: FloatArray, current_a: FloatArray, passes: Sequence[Array]
) -> list[list[Array]]:
    """The passes that make up each curve: out and back, or two halves, in the same light."""
    groups = [[passes[0]]]
    for indices in passes[1:]:
        pair = (groups[-1][-1], indices)
        first, second = (ascending(voltage_v[each], current_a[each]) for each in pair)
        turned = np.prod([voltage_v[each[-1]] - voltage_v[each[0]] for each in pair]) < 0
        shared = _overlap(first, second)
        if shared.sum() < FEWEST_POINTS - 1 or (turned and _same_light(first, second)):
            groups[-1].append(indices)
        else:
            groups.append([indices])
    return groups


def _overlap(first: Sweep, second: Sweep) -> Array:
    return np.equal(first.voltage_v, np.clip(first.voltage_v, *second.voltage_v[[0, -1]]))


def _same_light(first: Sweep, second: Sweep) -> bool:
    shared = _overlap(first, second)
    voltage_v, current_a = first.voltage_v[shared], first.current_a[shared]
    low = np.argsort(np.abs(voltage_v))[: max(3, len(voltage_v) // 4)]
    gaps_a = np.abs(np.interp(voltage_v, *second) - current_a)
    gap_a, level_a = float(np.median(gaps_a[low])), float(np.median(np.abs(current_a[low])))
    noise_a = np.median(np.abs(np.diff(current_a[np.sort(low)], 2)))
    delivering = current_a * current_a[low[0]] > 0
    return bool(gap_a <= max(0.03 * level_a, 3 * noise_a, 1e-4 * np.ptp(first.current_a))) or (
        is_lag(gap_a, gaps_a[delivering], level_a)
    )


def starts_astray(voltage_v: FloatArray, current_a: FloatArray) -> bool:
    """Whether the first row is a sum, or a reading before the shutter or the meter had settled.

    Spikes elsewhere show between their neighbours. This one has neighbours on one side only.
    """
    if len(voltage_v) < 2 * FEWEST_POINTS:
        return False
    top_v = np.abs(voltage_v[1:]).max()
    if abs(voltage_v[0]) > 3 * top_v:
        return True
    (step_v, *steps_v), (step_a, *steps_a) = np.diff(voltage_v[:4]), np.diff(current_a[:4])
    usual_a = np.abs(steps_a).max()
    if np.abs(voltage_v[:2]).max() < 0.2 * top_v and usual_a < 0.02 * abs(current_a[1]):
        stretch = abs(step_v) / max(np.abs(steps_v).max(), abs(step_v) / 100, 1e-12)
        return bool(
            abs(step_a) > max(0.03 * abs(current_a[1]), 10 * usual_a * stretch, 10 * usual_a)
        )
    turns_back = np.all(step_v * np.array(steps_v) > 0) and np.all(step_a * np.array(steps_a) < 0)
    return bool(turns_back and abs(step_a) > max(2 * usual_a, 0.05 * np.ptp(current_a[1:])))
