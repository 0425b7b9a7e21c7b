"""The slope at equal dark current, and whether the curves allow it to be called a resistance."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lrrs.core.notes import Note
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.judging.causes import cause_of_course, exceeds_slope_at_voc, shunt_share
from lrrs.lumped.judging.slope_course import (
    SlopePoint,
    exceeds,
    slope_points,
    swing,
    table_course,
    table_point,
)
from lrrs.lumped.methods import HEADLINE
from lrrs.lumped.models.two_light_level import TwoLightLevel, slope_over_sweeps, slopes_over_range
from lrrs.lumped.study.curve_set import CurveSet
from lrrs.lumped.study.devices import in_one_light

ABOVE_SLOPE_AT_VOC = "the result exceeds the whole slope of the curve at Voc"

_PAIRS_DISAGREE = 0.1
_VARIES_TO_WARN = 1.3
_SHUNT_TO_WARN = 0.02
_SHUNT_TO_CAUTION = 0.1
_FAR_FROM_MPP_TO_WARN = 1.5
_FAR_FROM_MPP_TO_REFUSE = 3.0
_HYSTERESIS_TO_AVOID = 0.02


@dataclass(frozen=True)
class Comparison:
    """One way to compare curves, with its slopes from maximum power upwards.

    `reading` is at the working point, or at the highest current if there is a flaw, the `cause`.
    """

    method: str
    reading: SlopePoint
    course: tuple[SlopePoint, ...]
    cause: Note | None


@dataclass(frozen=True)
class Headline:
    """The slope at the working point, and its course over the dark current.

    Attributes:
        flag: Why the sweeps allow no resistance at all.
        local_flag: Why they allow none at this working point.
        dark_to_blame: The flagged sweeps agree once the dark one is left out.
        caution: A large bias of all results that compare curves at this dark current.
        objection: Why no value at all should be recommended, in whole sentences.
        comparisons: What a recommended value may rest on.
    """

    point: TwoLightLevel
    course: tuple[SlopePoint, ...]
    notes: tuple[Note, ...] = ()
    flag: str | None = None
    local_flag: str | None = None
    dark_to_blame: bool = False
    caution: str | None = None
    objection: str | None = None
    comparisons: tuple[Comparison, ...] = ()


def headline(cell: CurveSet, dark_current_a: float) -> Headline:
    """Judge the slope from maximum power to open circuit, wherever it is then read."""
    point = slope_over_sweeps(cell.sweeps, dark_current_a)
    # Far below maximum power, the shunt and errors in Isc rule the slope.
    lowest_a = 0.5 * min(dark_current_a, cell.mpp_dark_current_a or dark_current_a)
    course = slope_points(*slopes_over_range(cell.sweeps, lowest_a=lowest_a))
    judged = _from_mpp_to_open_circuit(cell.sweeps, course, cell)
    tabled = table_course(cell)
    by_table = _comparison("isc-voc", table_point(cell, dark_current_a), tabled, cell)
    if flag := swing(judged):
        return _flagged(Headline(point, course, flag=flag), judged, by_table, cell)
    by_sweeps = _comparison(HEADLINE, next(iter(slope_points(point)), None), judged, cell)
    comparisons = (*by_sweeps, *by_table)
    causes = tuple(each.cause for each in comparisons if each.cause)
    biased = "a flaw of the curves biases it at this dark current" if causes else None
    if not (point.rs_ohm and by_sweeps):
        return Headline(point, course, causes, caution=biased, comparisons=comparisons)

    if exceeds_slope_at_voc(min(point.rs_ohm, by_sweeps[0].course[-1].slope_ohm), cell):
        crossover = Note(
            "above-slope-at-voc",
            "doubt",
            "The gap between the curves is more than the slope at Voc allows for any Rs. Light "
            "changes the diode, as in the crossover of thin films, or the curves are of different "
            "cells or temperatures. Compare two lit sweeps of one cell.",
        )
        return Headline(point, course, (crossover,), local_flag=ABOVE_SLOPE_AT_VOC)
    if causes and causes[0].code == "mismatch" and exceeds_slope_at_voc(point.rs_ohm, cell):
        return Headline(
            point, course, causes, local_flag=ABOVE_SLOPE_AT_VOC, objection=causes[0].text
        )
    doubts = [
        *_working_point_doubts(judged[:1], point.rs_ohm, dark_current_a),
        *_temperature_doubts(cell, by_sweeps[0].reading),
    ]
    share = shunt_share(cell, slope_points(point)[0])
    shunted = f"the shunt makes it about {share:.0%} low, and less at a higher dark current"
    doubts += [(False, shunted)] if share > _SHUNT_TO_WARN else []
    close = _close_levels(cell, by_sweeps[0].reading)
    doubts += [(False, close)] if close else []
    notes = [
        *causes,
        *_pair_notes(point, point.rs_ohm),
        *(() if causes else _course_notes(judged)),
        *(
            Note("two-light-level-bias", "limit", f"Two-light-level Rs: {why}.")
            for fatal, why in doubts
            if not fatal
        ),
    ]
    return Headline(
        point,
        course,
        tuple(notes),
        local_flag=next((why for fatal, why in doubts if fatal), None),
        caution=close or (shunted if share > _SHUNT_TO_CAUTION else biased),
        objection=f"These may be different cells: {close}. Add a dark sweep."
        if close and not by_table
        else None,
        comparisons=comparisons,
    )


def _comparison(
    method: str, working: SlopePoint | None, course: Sequence[SlopePoint], cell: CurveSet
) -> tuple[Comparison, ...]:
    if working is None or not course or swing(course):
        return ()
    # Where only close light levels reach a current, the slope there is no better but worse.
    course = [each for each in course if each.isc_span_a > 0.4 * course[0].isc_span_a]
    cause = cause_of_course(course, cell)
    lags = cell.hysteresis_a > _HYSTERESIS_TO_AVOID * (cell.sweep_levels[0][0].isc_a or math.inf)
    return (Comparison(method, course[-1] if cause or lags else working, tuple(course), cause),)


def _flagged(
    head: Headline, judged: Sequence[SlopePoint], by_table: tuple[Comparison, ...], cell: CurveSet
) -> Headline:
    """No resistance at all, unless the lit curves agree among themselves."""
    lit = [each.sweep for level in cell.levels for each in level]
    course = _from_mpp_to_open_circuit(lit, slope_points(*slopes_over_range(lit)), cell)
    working = slope_points(slope_over_sweeps(lit, head.point.dark_current_a))
    agreeing = (*_comparison("swanson", next(iter(working), None), course, cell), *by_table)
    if agreeing and (not course or agreeing[0].method == "swanson"):
        text = "The lit curves agree among themselves, so leave the dark sweep out."
        notes = (
            Note("odd-dark-sweep", "doubt", text),
            *(each.cause for each in agreeing if each.cause),
        )
        return dataclasses.replace(head, notes=notes, dark_to_blame=True, comparisons=agreeing)
    cause = cause_of_course(judged, cell) or Note(
        "not-shifted-copies",
        "doubt",
        "The curves are not shifted copies of one another: light changes the diode, or they are of "
        "different cells or temperatures. Compare two lit sweeps of one cell, or give one alone.",
    )
    return dataclasses.replace(head, notes=(cause,), objection=cause.text)


def _from_mpp_to_open_circuit(
    sweeps: Sequence[Sweep], course: Sequence[SlopePoint], cell: CurveSet
) -> list[SlopePoint]:
    brightest_a = max((sweep.isc_a or 0.0 for sweep in sweeps), default=0.0)
    lowest_a = cell.mpp_dark_current_a or 0.05 * brightest_a
    at_mpp = slope_points(slope_over_sweeps(sweeps, lowest_a))
    return [*at_mpp, *(point for point in course if lowest_a < point.dark_current_a <= brightest_a)]


def _pair_notes(point: TwoLightLevel, rs_ohm: float) -> Iterator[Note]:
    lowest = min(point.pairs, key=lambda pair: pair.rs_ohm + 2 * pair.sigma_ohm)
    highest = max(point.pairs, key=lambda pair: pair.rs_ohm - 2 * pair.sigma_ohm)
    gap_ohm = highest.rs_ohm - lowest.rs_ohm
    if gap_ohm > max(_PAIRS_DISAGREE * rs_ohm, 2 * math.hypot(lowest.sigma_ohm, highest.sigma_ohm)):
        yield Note(
            "pairs-disagree",
            "doubt",
            f"Pairs of sweeps disagree: {highest.bright} against {highest.dim} gives "
            f"{highest.rs_ohm / rs_ohm:.2f} times the two-light-level Rs, and {lowest.bright} "
            f"against {lowest.dim} gives {lowest.rs_ohm / rs_ohm:.2f} times. If they are "
            "of different cells, give each cell's by themselves. Otherwise repeat them at one "
            "temperature, or leave the odd one out.",
        )


def _course_notes(judged: Sequence[SlopePoint]) -> Iterator[Note]:
    if any(exceeds(*pair, _VARIES_TO_WARN) for pair in itertools.permutations(judged, 2)):
        yield Note(
            "rs-varies",
            "limit",
            f"The two-light-level Rs varies by over {_VARIES_TO_WARN - 1:.0%} between maximum "
            "power and open circuit. Quote it with its dark current.",
        )


def _share_per_k(cell: CurveSet, point: SlopePoint) -> float:
    return cell.voltage_fall_v_per_k / (point.slope_ohm * point.isc_span_a)


def _temperature_doubts(cell: CurveSet, point: SlopePoint) -> Iterator[tuple[bool, str]]:
    """Whether the sweeps' stated temperatures spoil the slope, and why."""
    spread_k = cell.temperature_spread_k
    share = spread_k * _share_per_k(cell, point)
    if share > 0.05:
        why = f"the sweeps' temperatures differ by {spread_k:.2g} K, which can move it {share:.0%}"
        yield share > 0.5, why


def _working_point_doubts(
    at_mpp: Sequence[SlopePoint], rs_ohm: float, dark_current_a: float
) -> Iterator[tuple[bool, str]]:
    for mpp in at_mpp:
        factor = max(rs_ohm / mpp.slope_ohm, mpp.slope_ohm / rs_ohm)
        if factor > _FAR_FROM_MPP_TO_WARN:
            fatal = factor > _FAR_FROM_MPP_TO_REFUSE and dark_current_a < mpp.dark_current_a
            yield fatal, f"here it is a factor of {factor:.1f} from its value at maximum power"


def _close_levels(cell: CurveSet, point: SlopePoint) -> str | None:
    """Levels this close may be two cells in one light, and they magnify any drift."""
    if not in_one_light(cell.sweeps):
        return None
    share = point.isc_span_a / max(sweep.isc_a or 0.0 for sweep in cell.sweeps)
    return (
        f"the light levels differ by only {share:.0%}, so the sweeps must be of one cell, and 1 K "
        f"between them moves it {_share_per_k(cell, point):.0%}"
    )
