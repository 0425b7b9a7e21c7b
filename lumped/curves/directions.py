"""The steady curve between sweeps in both directions.

A cell that stores charge adds C·dV/dt to the current. At one voltage that term is equal and
opposite in the two directions, so their mean is the steady current.
"""

import dataclasses
from collections.abc import Sequence
from itertools import chain

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import Sweep, are_different_levels, prepare

# Below this share of the largest current, two directions are plain repeats.
_LEAST_HYSTERESIS = 0.005
_MOST_ISC_LAG = 0.15


def mean_of_passes(
    passes: Sequence[tuple[FloatArray, FloatArray]],
) -> tuple[FloatArray, FloatArray, float]:
    """The voltages of the longest pass, the mean current there, and the passes' widest gap."""
    if len(passes) == 1:
        return *passes[0], 0.0
    from scipy.interpolate import PchipInterpolator

    grid_v = np.empty(0)
    for voltage_v, _ in sorted(passes, key=lambda each: -len(each[0])):
        margin_v = 1e-3 * np.ptp(voltage_v)
        below = voltage_v < grid_v.min(initial=np.inf) - margin_v
        above = voltage_v > grid_v.max(initial=-np.inf) + margin_v
        grid_v = np.union1d(grid_v, voltage_v[below | above])
    currents_a = np.array([PchipInterpolator(*each, extrapolate=False)(grid_v) for each in passes])
    gap_a = np.max(np.nanmax(currents_a, axis=0) - np.nanmin(currents_a, axis=0))
    return grid_v, np.nanmean(currents_a, axis=0), float(gap_a)


def are_opposite(first: Sweep, second: Sweep) -> bool:
    """Whether two sweeps went opposite ways in one light."""
    if {first.curve.direction, second.curve.direction} != {"forward", "reverse"}:
        return False
    if first.isc_a is None or second.isc_a is None:
        return False
    if not are_different_levels(first.isc_a, second.isc_a):
        return True
    delivering = (first.voltage_v >= max(second.voltage_v[0], 0)) & (first.current_a < 0)
    other_a = np.interp(first.voltage_v, second.voltage_v, second.current_a)
    gaps_a = (other_a - first.current_a)[delivering & (first.voltage_v <= second.voltage_v[-1])]
    return is_lag(second.isc_a - first.isc_a, gaps_a, first.isc_a)


def is_lag(short_circuit_gap_a: float, gaps_a: FloatArray, isc_a: float) -> bool:
    """Ions also move Isc, but the gap then widens towards the knee. One from light narrows."""
    gap_a = abs(short_circuit_gap_a)
    return bool(gap_a < _MOST_ISC_LAG * isc_a and np.abs(gaps_a).max(initial=0) > 1.5 * gap_a)


def steady_sweeps(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """The sweeps, with each pair of directions that differ replaced by its mean."""
    steady, waiting = list[Sweep](), list(sweeps)
    while waiting:
        sweep = waiting.pop(0)
        partners = [other for other in waiting if are_opposite(sweep, other)]
        alike = (it for it in partners if not are_different_levels(sweep.isc_a or 0, it.isc_a or 0))
        partner = next(chain(alike, partners), None)
        if partner and (mean := _mean(sweep, partner)):
            waiting.remove(partner)
            sweep = prepare(mean)
        steady.append(sweep)
    return steady


def _mean(first: Sweep, second: Sweep) -> Curve | None:
    forward, reverse = sorted((first, second), key=lambda each: each.curve.direction or "")
    voltage_v, current_a, gap_a = mean_of_passes(
        [(each.voltage_v, each.current_a) for each in (forward, reverse)]
    )
    shared = voltage_v >= max(first.voltage_v[0], second.voltage_v[0])
    shared &= voltage_v <= min(first.voltage_v[-1], second.voltage_v[-1])
    noise_a = max(first.noise_a, second.noise_a)
    if shared.sum() < shared.size / 2 or gap_a < max(
        _LEAST_HYSTERESIS * np.abs(current_a).max(), 8 * noise_a
    ):
        return None
    return dataclasses.replace(
        forward.curve,
        voltage_v=voltage_v[shared],
        current_a=current_a[shared],
        name=f"mean of {forward.curve.name} and {reverse.curve.name}",
        direction=None,
        hysteresis_a=gap_a,
    )
