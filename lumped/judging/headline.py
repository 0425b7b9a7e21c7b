"""The two-light-level Rs, and whether the sweeps allow it to be called a resistance."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.judging.slope_course import SlopePoint, exceeds, slope_points, swing, table_course
from lrrs.lumped.models.diode_fit import fit_sweep
from lrrs.lumped.models.two_light_level import (
    TwoLightLevel,
    slope_over_sweeps,
    slopes_over_range,
)
from lrrs.lumped.study.curve_set import CurveSet

_PAIRS_DISAGREE = 0.1
_VARIES_TO_WARN = 1.3
_CLOSE_LEVELS = 0.85
_SHUNT_TO_WARN = 0.02
_SHUNT_TO_CAUTION = 0.1
_FAR_FROM_MPP_TO_WARN = 1.5
_FAR_FROM_MPP_TO_REFUSE = 3.0
# About the same for silicon, CIGS and GaAs. It only sizes a warning.
_VOLTS_PER_KELVIN = 2e-3
_ODD_DARK = "The lit curves agree among themselves, so leave the dark sweep out."


@dataclass(frozen=True)
class Headline:
    """The slope at the working point, and its course over the dark current.

    `flag` says why the sweeps allow no resistance at all. `local_flag` concerns this point only.
    `dark_to_blame` means that the flagged sweeps agree once the dark one is left out.
    `caution` names a large bias of all results at this dark current.
    """

    point: TwoLightLevel
    course: tuple[SlopePoint, ...]
    flag: str | None
    local_flag: str | None
    warnings: tuple[str, ...]
    dark_to_blame: bool = False
    caution: str | None = None


def headline(cell: CurveSet, dark_current_a: float) -> Headline:
    """Judge the slope from maximum power to open circuit, wherever it is then read."""
    point = slope_over_sweeps(cell.sweeps, dark_current_a)
    # Far below maximum power, the shunt and errors in Isc rule the slope.
    lowest_a = 0.5 * min(dark_current_a, cell.mpp_dark_current_a or dark_current_a)
    course = slope_points(slopes_over_range(cell.sweeps, lowest_a=lowest_a))
    at_mpp = slope_points(
        [slope_over_sweeps(cell.sweeps, cell.mpp_dark_current_a or dark_current_a)]
    )
    judged = [*at_mpp, *_from_mpp_to_open_circuit(course, cell)]
    flag = swing(judged)
    if flag and _lit_curves_agree(cell):
        return Headline(point, course, flag, None, (_ODD_DARK,), dark_to_blame=True)
    if flag or not point.rs_ohm:
        return Headline(point, course, flag, None, ())

    warnings = [*_pair_warnings(point, point.rs_ohm), *_course_warnings(judged)]
    doubts = [*_working_point_doubts(at_mpp, dark_current_a, point.rs_ohm)]
    doubts += _temperature_doubts(cell.sweeps, point.rs_ohm)
    share = _shunt_share(cell, dark_current_a, point.rs_ohm)
    shunted = f"the shunt makes it about {share:.0%} low, and less at a higher dark current"
    doubts += [(False, shunted)] if share > _SHUNT_TO_WARN else []
    close = _close_levels(cell.sweeps, point, point.rs_ohm)
    doubts += [(False, close)] if close else []
    warnings += [f"Two-light-level Rs: {why}." for fatal, why in doubts if not fatal]
    local_flag = next((why for fatal, why in doubts if fatal), None)
    caution = close or (shunted if share > _SHUNT_TO_CAUTION else None)
    return Headline(point, course, None, local_flag, tuple(warnings), caution=caution)


def _lit_curves_agree(cell: CurveSet) -> bool:
    lit = [each.sweep for level in cell.levels for each in level]
    points = _from_mpp_to_open_circuit(slope_points(slopes_over_range(lit)), cell) or table_course(
        cell
    )
    return bool(points) and swing(points) is None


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
        if exceeds(first, second, _VARIES_TO_WARN):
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


def _working_point_doubts(
    at_mpp: Sequence[SlopePoint], dark_current_a: float, rs_ohm: float
) -> Iterator[tuple[bool, str]]:
    for mpp in at_mpp:
        factor = max(rs_ohm / mpp.slope_ohm, mpp.slope_ohm / rs_ohm)
        if factor > _FAR_FROM_MPP_TO_WARN:
            fatal = factor > _FAR_FROM_MPP_TO_REFUSE and dark_current_a < mpp.dark_current_a
            yield fatal, f"here it is a factor of {factor:.1f} from its value at maximum power"


def _close_levels(sweeps: Sequence[Sweep], point: TwoLightLevel, rs_ohm: float) -> str | None:
    """Levels this close may be two cells in one light, and they magnify any drift."""
    levels_a = [sweep.isc_a or 0.0 for sweep in sweeps if sweep.curve.name in point.curves]
    if min(levels_a) < _CLOSE_LEVELS * max(levels_a):
        return None
    gap_a = max(levels_a) - min(levels_a)
    return (
        f"the light levels differ by only {gap_a / max(levels_a):.0%}, so the sweeps must be of "
        f"one cell, and 1 K between them moves it {_VOLTS_PER_KELVIN / (rs_ohm * gap_a):.0%}"
    )


def _shunt_share(cell: CurveSet, dark_current_a: float, rs_ohm: float) -> float:
    """A shunt keeps Isc below the photocurrent, which lowers the slope by the share R_D/Rsh."""
    if not cell.levels:
        return 0.0
    sweep = cell.levels[0][0].sweep
    fit, local = fit_sweep(sweep), sweep.at(dark_current_a)
    return fit.model.shunt_siemens * (local.slope_ohm - rs_ohm) if fit and local else 0.0
