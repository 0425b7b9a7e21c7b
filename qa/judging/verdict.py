"""From a cell's summary and the limits to a verdict. What cannot be told never passes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from lrrs.core.constants import MM2_PER_CM2
from lrrs.core.formatting import format_interval
from lrrs.core.notes import Note
from lrrs.mapping.result.summary import CellSummary, Summary, WorkingPoint
from lrrs.qa.judging.limits import Bound, Limits, column_name
from lrrs.qa.judging.quantities import (
    CELL_FIGURES,
    POINT_FIGURES,
    Reading,
    cell_reading,
    point_reading,
)
from lrrs.qa.judging.words import capitalised, defect_words, figure_words, with_unit

CellVerdict = Literal["pass", "fail", "error"]

MOST_LOST_SHARE = 0.02
LEAST_SEEN_SHARE = 0.8

_LIFTED_BAR = Note(
    "lifted-probe-bar",
    "limit",
    "A lifted probe bar is likely a fault of the tester: measure the cell again.",
)
# What a busbar or wire hides at most, with its probe bar and the pixels that touch it.
_BUSBAR_MM, _BUSBAR_PX = 1.5, 3


@dataclass(frozen=True)
class Reason:
    """Why a cell does not pass. Reasons of one `topic` are counted together in the lot.

    `key` is the figure, check or note's code that it is about, for scripts.
    """

    verdict: Literal["fail", "error"]
    topic: str
    text: str
    key: str | None = None


def judge_summary(summary: Summary, limits: Limits) -> tuple[CellVerdict, tuple[Reason, ...]]:
    """`error` if a limit or check cannot be evaluated, else `fail` if one is missed."""
    notes = judged_notes(summary)
    reasons = [
        reason
        for name, bound in limits.bounds()
        for reason in _against_bound(summary, limits, name, bound)
    ]
    reasons += [
        reason for name in limits.checks for reason in _against_check(summary, limits, name)
    ]
    reasons += [
        Reason("fail", f"note {note.code}", note.text.rstrip("."), note.code)
        for note in filter(limits.rejects, notes)
    ]
    reasons.sort(key=lambda reason: reason.verdict)
    doubts = list(_doubts(summary, limits))
    # A doubt about the map stops a pass. It does not save a cell whose visible part fails.
    listed = tuple(dict.fromkeys([*reasons, *doubts]))
    if not listed:
        return "pass", ()
    if _LIFTED_BAR in notes and not limits.rejects(_LIFTED_BAR):
        topic, text = "likely a fault of the tester", _LIFTED_BAR.text.rstrip(".")
        listed += (Reason(listed[0].verdict, topic, text, _LIFTED_BAR.code),)
    return listed[0].verdict, listed


def judged_notes(summary: Summary) -> list[Note]:
    """The summary's notes, and what the line's operator must hear also of a cell that passes."""
    is_lifted = any(defect.kind == _LIFTED_BAR.code for defect in summary.defects)
    return [*summary.notes, *[_LIFTED_BAR] * is_lifted]


def cell_figures(summary: Summary, limits: Limits) -> dict[str, float | None]:
    """The columns of a cell's row: at the named working point, or else at the lowest current."""
    figures = {name: _point_value(summary, limits, name, None) for name in POINT_FIGURES}
    figures |= {name: cell_reading(summary, name).value for name in CELL_FIGURES}
    for name, bound in limits.bounds():
        if bound.dark_current_a is not None:
            value = _point_value(summary, limits, name, bound.dark_current_a)
            figures[column_name(name, bound)] = value
    return figures


def points_at(summary: Summary, limits: Limits, current_a: float | None) -> list[WorkingPoint]:
    """The working point at `current_a` or at the file's own current; all if neither is named."""
    wanted_a = current_a or limits.dark_current_a
    if wanted_a is None:
        return list(summary.working_points)

    def miss(point: WorkingPoint) -> float:
        return abs(point.dark_current_a / wanted_a - 1)

    nearest = sorted(summary.working_points, key=miss)[:1]
    return [point for point in nearest if miss(point) <= limits.dark_current_tolerance]


def _point_value(
    summary: Summary, limits: Limits, name: str, current_a: float | None
) -> float | None:
    points = points_at(summary, limits, current_a)
    return point_reading(summary, points[0], name).value if points else None


def _against_bound(summary: Summary, limits: Limits, name: str, bound: Bound) -> Iterator[Reason]:
    if name in CELL_FIGURES:
        readings = [(cell_reading(summary, name), _defect_kinds(summary, name))]
    elif points := points_at(summary, limits, bound.dark_current_a):
        readings = [
            (point_reading(summary, point, name, limits.accept_approximate), _at(summary, point))
            for point in points
        ]
    else:
        yield _no_point(summary, bound.dark_current_a or limits.dark_current_a)
        return
    # The working point that lies furthest out speaks for those that miss in the same way.
    readings.sort(key=lambda each: _excess(each[0], bound))
    found = [_compare(name, reading, bound, place) for reading, place in readings]
    if limits.guards(name, bound) and not any(found):
        readings.sort(key=lambda each: _excess(each[0], bound) + (each[0].u95 or 0))
        found = [_guard(name, reading, bound, place) for reading, place in readings]
    yield from _deciding(filter(None, found))


def _deciding(reasons: Iterable[Reason]) -> list[Reason]:
    """The last reason of each topic. A miss at one working point settles a limit or check."""
    distinct = list({reason.topic: reason for reason in reasons}.values())
    return [reason for reason in distinct if reason.verdict == "fail"] or distinct


def _excess(reading: Reading, bound: Bound) -> float:
    low, high = _ends(bound)
    return 0.0 if reading.value is None else max(reading.value - high, low - reading.value)


def _ends(bound: Bound) -> tuple[float, float]:
    low = -math.inf if bound.min is None else bound.min
    return low, math.inf if bound.max is None else bound.max


def _compare(name: str, reading: Reading, bound: Bound, place: str) -> Reason | None:
    low, high = _ends(bound)
    words = capitalised(figure_words(name))
    if reading.low > high or reading.high < low:
        is_above = reading.low > high
        side, end = ("above", "maximum") if is_above else ("below", "minimum")
        limit, nearest = (high, reading.low) if is_above else (low, reading.high)
        value = _apart(nearest if reading.value is None else reading.value, limit)
        text = f"{words} is {with_unit(value, name)}, {side} the {end} of {limit:.12g}{place}"
        if name == "defects" and place:
            text = f"{place.strip(' ()')}, {side} the {end} of {limit:.12g}"
        return Reason("fail", f"{words} {side} its {end}", text, name)
    if reading.value is not None and low <= reading.low and reading.high <= high:
        return None
    known = "" if reading.value is None else f" ({with_unit(f'{reading.value:.3g}', name)})"
    text = f"{words}{known} cannot be judged{place}: {reading.doubt}"
    return Reason("error", f"{words} cannot be judged", text, name)


def _guard(name: str, reading: Reading, bound: Bound, place: str) -> Reason | None:
    """Guarded acceptance (JCGM 106), for a value that lies within its limits."""
    low, high = _ends(bound)
    words, value, u95 = capitalised(figure_words(name)), reading.value, reading.u95
    if value is None or u95 is None:
        text = f"{words} cannot be judged{place}: a guard band needs its uncertainty"
        return Reason("error", f"{words} cannot be judged", text, name)
    if low <= value - u95 and value + u95 <= high:
        return None
    end, limit = ("maximum", high) if high - value < value - low else ("minimum", low)
    text = (
        f"{words} is {with_unit(format_interval(value, u95), name)}, "
        f"within its uncertainty of the {end} of {limit:.12g}{place}"
    )
    return Reason("fail", f"{words} in the guard band", text, name)


def _apart(value: float, limit: float) -> str:
    """`value` with enough digits to show on which side of `limit` it lies."""
    texts = (f"{value:.{digits}g}" for digits in range(3, 18))
    return next(
        text for text in texts if (float(text) - limit) * math.copysign(1, value - limit) > 0
    )


def _at(summary: Summary, point: WorkingPoint) -> str:
    return f" at {point.dark_current_a:.3g} A" if len(summary.working_points) > 1 else ""


def _defect_kinds(summary: Summary, name: str) -> str:
    kinds = defect_words(defect.kind for defect in summary.defects)
    return f" ({kinds})" if kinds and name.startswith("defect") else ""


def _no_point(summary: Summary, wanted_a: float | None) -> Reason:
    text = "The measurement has no working point"
    if wanted_a is not None and summary.working_points:
        present = ", ".join(f"{point.dark_current_a:.3g}" for point in summary.working_points)
        text += f" at {wanted_a:g} A, only at {present} A"
    return Reason("error", "no working point to judge", text)


def _against_check(summary: Summary, limits: Limits, name: str) -> Iterator[Reason]:
    points = points_at(summary, limits, None)
    found: Sequence[tuple[str, str, str]]
    if name == "circuit":
        found = [(summary.circuit.verdict, summary.circuit.reason, "")]
    elif not points:
        yield _no_point(summary, limits.dark_current_a)
        return
    else:
        found = [
            (check.verdict, check.reason, _at(summary, point))
            if (check := point.checks.get(name))
            else ("not-checked", "This kind of measurement has no such check.", "")
            for point in points
        ]
    reasons = []
    for verdict, why, place in reversed(found):
        if verdict != "pass":
            words = name.replace("r_ext", "external resistance").replace("_", " ")
            topic = f"The {words} check {'failed' if verdict == 'fail' else 'could not be made'}"
            text = f"{topic}{place}: {why.rstrip('.')}"
            reasons.append(Reason("fail" if verdict == "fail" else "error", topic, text, name))
    yield from _deciding(reasons)


def _least_seen_share(cell: CellSummary) -> float:
    """Many wires before a coarse camera hide more of a whole cell than the usual allowance."""
    hidden_mm = (cell.busbars or 0) * max(_BUSBAR_MM, _BUSBAR_PX * (cell.pixel_mm or 0))
    between = 1 - hidden_mm / math.sqrt((cell.area_cm2 or math.inf) * MM2_PER_CM2)
    return min(LEAST_SEEN_SHARE, max(0.9 * between, 0.5))


def _doubts(summary: Summary, limits: Limits) -> Iterator[Reason]:
    """Faults of the map itself, which would let a bad cell meet its limits."""
    layout = summary.layout
    if layout and layout.verdict == "doubtful" and not limits.accept_doubtful_layout:
        text = (
            "The layout of cells and busbars is in doubt: "
            "state it in the measurement (see accept_doubtful_layout)"
        )
        yield Reason("error", "the layout is in doubt", text, "layout")
    limited = {name for name, _ in limits.bounds()}
    lost, seen = (cell_reading(summary, name).value for name in ("lost_share", "seen_share"))
    if summary.pixels and lost and lost > MOST_LOST_SHARE and "lost_share" not in limited:
        pixels = summary.pixels
        _, state = max(
            (pixels.signal_free, "gives no signal"),
            (pixels.saturated, "is saturated"),
            (pixels.hot, "has hot pixels"),
        )
        text = f"{100 * lost:.1f} % of the cell {state}, and was not judged (see lost_share)"
        yield Reason("error", f"part of the cell {state}", text, "lost_share")
    if seen is not None and seen < _least_seen_share(summary.cell) and "seen_share" not in limited:
        text = f"The map covers only {100 * seen:.0f} % of area_cm2 (see seen_share)"
        yield Reason("error", "part of the cell is not seen", text, "seen_share")
    for point in points_at(summary, limits, None):
        if point.rs_mean_ohm_cm2 is not None and point.rs_mean_ohm_cm2 <= 0:
            text = f"The mean Rs is negative{_at(summary, point)}: check the electrical values"
            yield Reason("error", "Rs is negative", text)
            break
