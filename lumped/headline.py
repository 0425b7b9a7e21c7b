"""The two-light-level Rs, and whether the sweeps allow it to be called a resistance."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.curve_set import CurveSet
from lrrs.lumped.sweep import Sweep
from lrrs.lumped.two_light_level import (
    NOT_SHIFTED_COPIES,
    TwoLightLevel,
    slope_over_sweeps,
    slopes_over_range,
)

_SWING_FACTOR = 2.0
_PAIRS_DISAGREE = 0.1
_VARIES_TO_WARN = 1.3
_FAR_FROM_MPP_TO_WARN = 1.5
_FAR_FROM_MPP_TO_REFUSE = 3.0
# About the same for silicon, CIGS and GaAs. It only sizes a warning.
_VOLTS_PER_KELVIN = 2e-3
_ODD_DARK = "The lit curves agree among themselves, so leave the dark sweep out."


@dataclass(frozen=True)
class SlopePoint:
    """−dV/dIsc at one dark current, where the brightest sweep has `voltage_v`."""

    dark_current_a: float
    voltage_v: float
    slope_ohm: float
    sigma_ohm: float


@dataclass(frozen=True)
class Headline:
    """The slope at the working point, and its course over the dark current.

    `flag` says why the sweeps allow no resistance at all. `local_flag` concerns this point only.
    `dark_to_blame` means that the flagged sweeps agree once the dark one is left out.
    """

    point: TwoLightLevel
    course: tuple[SlopePoint, ...]
    flag: str | None
    local_flag: str | None
    warnings: tuple[str, ...]
    dark_to_blame: bool = False


def headline(cell: CurveSet, dark_current_a: float) -> Headline:
    """Judge the slope from maximum power to open circuit, wherever it is then read."""
    point = slope_over_sweeps(cell.sweeps, dark_current_a)
    # Far below maximum power, the shunt and errors in Isc rule the slope.
    lowest_a = 0.5 * min(dark_current_a, cell.mpp_dark_current_a or dark_current_a)
    course = _points(slopes_over_range(cell.sweeps, lowest_a=lowest_a))
    at_mpp = _points([slope_over_sweeps(cell.sweeps, cell.mpp_dark_current_a or dark_current_a)])
    judged = [*at_mpp, *_from_mpp_to_open_circuit(course, cell)]
    flag = swing(judged)
    if flag and _lit_curves_agree(cell):
        return Headline(point, course, flag, None, (_ODD_DARK,), dark_to_blame=True)
    if flag or not point.rs_ohm:
        return Headline(point, course, flag, None, ())

    warnings = [*_pair_warnings(point, point.rs_ohm), *_course_warnings(judged)]
    doubts = []
    for mpp in at_mpp:
        factor = max(point.rs_ohm / mpp.slope_ohm, mpp.slope_ohm / point.rs_ohm)
        if factor > _FAR_FROM_MPP_TO_WARN:
            doubts.append(
                (
                    factor > _FAR_FROM_MPP_TO_REFUSE and dark_current_a < mpp.dark_current_a,
                    f"at this dark current it is a factor of {factor:.1f} from its value at "
                    "maximum power",
                )
            )
    doubts += _temperature_doubts(cell.sweeps, point.rs_ohm)
    warnings += [
        f"The two-light-level Rs is doubtful: {why}." for fatal, why in doubts if not fatal
    ]
    local_flag = next((why for fatal, why in doubts if fatal), None)
    return Headline(point, course, None, local_flag, tuple(warnings))


def table_course(cell: CurveSet) -> tuple[SlopePoint, ...]:
    """The brightest sweep against the Isc–Voc table, up to half-way to open circuit."""
    if not (cell.table and cell.levels):
        return ()
    lit = cell.levels[0][0]
    points = []
    lowest_a = min(lit.mpp_dark_current_a, 0.4 * lit.isc_a)
    for dark_current_a in np.geomspace(lowest_a, 0.5 * lit.isc_a, 10).tolist():
        loaded, opened = lit.sweep.at(dark_current_a), cell.table.at(dark_current_a)
        if loaded and opened:
            delivered_a = lit.isc_a - dark_current_a
            slope_ohm = (opened.voltage_v - loaded.voltage_v) / delivered_a
            sigma_ohm = math.hypot(opened.sigma_v, loaded.sigma_v) / delivered_a
            points.append(SlopePoint(dark_current_a, loaded.voltage_v, slope_ohm, sigma_ohm))
    return tuple(points)


def swing(points: Sequence[SlopePoint]) -> str | None:
    """Why slopes at ascending dark currents are no resistance, beyond twice their errors.

    A distributed Rs does fall with the dark current, but no faster than its square root.
    """
    if any(point.slope_ohm < -2 * point.sigma_ohm for point in points):
        positive = any(point.slope_ohm > 2 * point.sigma_ohm for point in points)
        fault = "changes sign with the dark current" if positive else "is negative"
        return f"the slope at equal dark current {fault}, so {NOT_SHIFTED_COPIES}"
    for low, high in itertools.combinations(points, 2):
        allowed_fall = max(_SWING_FACTOR, math.sqrt(high.dark_current_a / low.dark_current_a))
        if _exceeds(low, high, allowed_fall) or _exceeds(high, low, _SWING_FACTOR):
            return (
                "the slope at equal dark current swings by more than a factor of "
                f"{_SWING_FACTOR:g} between maximum power and open circuit, so {NOT_SHIFTED_COPIES}"
            )
    return None


def _lit_curves_agree(cell: CurveSet) -> bool:
    lit = [each.sweep for level in cell.levels for each in level]
    points = _from_mpp_to_open_circuit(_points(slopes_over_range(lit)), cell) or table_course(cell)
    return bool(points) and swing(points) is None


def _exceeds(first: SlopePoint, second: SlopePoint, factor: float) -> bool:
    doubt_ohm = 2 * math.hypot(first.sigma_ohm, factor * second.sigma_ohm)
    return first.slope_ohm - factor * second.slope_ohm > doubt_ohm


def _points(results: Sequence[TwoLightLevel]) -> tuple[SlopePoint, ...]:
    return tuple(
        SlopePoint(
            each.dark_current_a, each.voltage_v or 0.0, each.slope_ohm, each.sigma_ohm or 0.0
        )
        for each in results
        if each.slope_ohm
    )


def _from_mpp_to_open_circuit(course: Sequence[SlopePoint], cell: CurveSet) -> list[SlopePoint]:
    brightest_a = max((sweep.isc_a or 0.0 for sweep in cell.sweeps), default=0.0)
    lowest_a = cell.mpp_dark_current_a or 0.05 * brightest_a
    return [point for point in course if lowest_a < point.dark_current_a <= brightest_a]


def _pair_warnings(point: TwoLightLevel, rs_ohm: float) -> Iterator[str]:
    lowest = min(point.pairs, key=lambda pair: pair.rs_ohm + 2 * pair.sigma_ohm)
    highest = max(point.pairs, key=lambda pair: pair.rs_ohm - 2 * pair.sigma_ohm)
    gap_ohm = highest.rs_ohm - lowest.rs_ohm
    if gap_ohm > max(_PAIRS_DISAGREE * rs_ohm, 2 * math.hypot(lowest.sigma_ohm, highest.sigma_ohm)):
        yield (
            f"Pairs of sweeps disagree: {highest.bright} against {highest.dim} gives "
            f"{highest.rs_ohm / rs_ohm:.2f} times the two-light-level Rs, and {lowest.bright} "
            f"against {lowest.dim} gives {lowest.rs_ohm / rs_ohm:.2f} times."
        )


def _course_warnings(judged: Sequence[SlopePoint]) -> Iterator[str]:
    for first, second in itertools.permutations(judged, 2):
        if _exceeds(first, second, _VARIES_TO_WARN):
            yield (
                f"The two-light-level Rs varies by over {_VARIES_TO_WARN - 1:.0%} between maximum "
                "power and open circuit. Quote it with its dark current."
            )
            return


def _temperature_doubts(sweeps: Sequence[Sweep], rs_ohm: float) -> Iterator[tuple[bool, str]]:
    """Whether the sweeps' stated temperatures spoil the slope, and why."""
    stated = [
        (sweep.isc_a, sweep.curve.temperature_c)
        for sweep in sweeps
        if sweep.isc_a is not None and sweep.curve.temperature_c is not None
    ]
    if len(stated) < 2:
        return
    spread_k = float(np.ptp([temperature_c for _, temperature_c in stated]))
    drop_v = rs_ohm * max(sweep.isc_a or 0.0 for sweep in sweeps)
    share = _VOLTS_PER_KELVIN * spread_k / drop_v
    if share > 0.05:
        why = f"the sweeps' temperatures differ by {spread_k:.2g} K, which can move it {share:.0%}"
        yield share > 0.5, why
