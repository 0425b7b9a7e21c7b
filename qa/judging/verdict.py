"""From a cell's summary and the limits to a verdict. What cannot be told never passes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from lrrs.mapping.result.summary import Summary, WorkingPoint
from lrrs.qa.judging.limits import Bound, Limits, column_name
from lrrs.qa.judging.quantities import (
    CELL_FIGURES,
    POINT_FIGURES,
    Reading,
    cell_reading,
    point_reading,
)

CellVerdict = Literal["pass", "fail", "error"]

MOST_LOST_SHARE = 0.02
LEAST_SEEN_SHARE = 0.8


@dataclass(frozen=True)
class Reason:
    """Why a cell does not pass. Reasons of one `topic` are counted together in the lot."""

    verdict: Literal["fail", "error"]
    topic: str
    text: str


def judge_summary(summary: Summary, limits: Limits) -> tuple[CellVerdict, tuple[Reason, ...]]:
    """`error` if a limit or check cannot be evaluated, else `fail` if one is missed."""
    reasons = [
        reason
        for name, bound in limits.bounds()
        for reason in _against_bound(summary, limits, name, bound)
    ]
    reasons += [
        reason for name in limits.checks for reason in _against_check(summary, limits, name)
    ]
    reasons.sort(key=lambda reason: reason.verdict)
    doubts = list(_doubts(summary, limits))
    # A doubt about the map stops a pass. It does not save a cell whose visible part fails.
    listed = tuple(dict.fromkeys([*reasons, *doubts]))
    return listed[0].verdict if listed else "pass", listed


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
    found = (_compare(name, reading, bound, place) for reading, place in readings)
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
    if reading.low > high:
        value = _apart(reading.low if reading.value is None else reading.value, high)
        text = f"{name} is {value}, above the maximum of {high:.12g}{place}"
        return Reason("fail", f"{name} above its maximum", text)
    if reading.high < low:
        value = _apart(reading.high if reading.value is None else reading.value, low)
        text = f"{name} is {value}, below the minimum of {low:.12g}{place}"
        return Reason("fail", f"{name} below its minimum", text)
    if reading.value is not None and low <= reading.low and reading.high <= high:
        return None
    known = "" if reading.value is None else f" ({reading.value:.3g})"
    text = f"{name}{known} cannot be judged{place}: {reading.doubt}"
    return Reason("error", f"{name} cannot be judged", text)


def _apart(value: float, limit: float) -> str:
    """`value` with enough digits to show on which side of `limit` it lies."""
    texts = (f"{value:.{digits}g}" for digits in range(3, 18))
    return next(
        text for text in texts if (float(text) - limit) * math.copysign(1, value - limit) > 0
    )


def _at(summary: Summary, point: WorkingPoint) -> str:
    return f" at {point.dark_current_a:.3g} A" if len(summary.working_points) > 1 else ""


def _defect_kinds(summary: Summary, name: str) -> str:
    kinds = ", ".join(dict.fromkeys(defect.kind for defect in summary.defects))
    return f" ({kinds})" if kinds and name.startswith("defect") else ""


def _no_point(summary: Summary, wanted_a: float | None) -> Reason:
    text = "the measurement has no working point"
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
            topic = f"check {name} {'failed' if verdict == 'fail' else 'could not be made'}"
            text = f"{topic}{place}: {why.rstrip('.')}"
            reasons.append(Reason("fail" if verdict == "fail" else "error", topic, text))
    yield from _deciding(reasons)


def _doubts(summary: Summary, limits: Limits) -> Iterator[Reason]:
    """Faults of the map itself, which would let a bad cell meet its limits."""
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
        yield Reason("error", f"part of the cell {state}", text)
    if seen is not None and seen < LEAST_SEEN_SHARE and "seen_share" not in limited:
        text = f"the map covers only {100 * seen:.0f} % of area_cm2 (see seen_share)"
        yield Reason("error", "part of the cell is not seen", text)
    for point in points_at(summary, limits, None):
        if point.rs_mean_ohm_cm2 is not None and point.rs_mean_ohm_cm2 <= 0:
            text = f"the mean Rs is negative{_at(summary, point)}: check the electrical values"
            yield Reason("error", "Rs is negative", text)
            break
