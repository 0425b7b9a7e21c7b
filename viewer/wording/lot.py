"""A lot in words, the same in the report and on the console."""

from collections.abc import Iterator

from lrrs.core.formatting import count_of, some_of
from lrrs.qa.judging.limits import Bound, Limits, column_name
from lrrs.qa.records.record import CellRow
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.viewer.wording.maps import Statement
from lrrs.viewer.wording.names import (
    capitalised,
    check_title,
    defect_name,
    defects_in_words,
    figure_words,
    in_words,
)

_TOO_MANY_DEFECTS = "defects above its maximum"


def headline(summary: LotSummary) -> str:
    if summary.yield_share is None:
        return "No cell has been judged."
    passed, failed, errors = (summary.counts[each] for each in ("pass", "fail", "error"))
    label = " (simulated)" if any(row.simulated for row in summary.cells) else ""
    return (
        f"Yield {yield_percent(summary)} %{label}: {passed} of {len(summary.cells)} pass, "
        f"{failed} fail, and {errors} could not be judged."
    )


def yield_percent(summary: LotSummary) -> str:
    # One reject in a long lot must not be rounded away.
    highest = 100 if summary.counts["pass"] == len(summary.cells) else 99.9
    return f"{min(100 * (summary.yield_share or 0), highest):.1f}"


def quality(summary: LotSummary) -> Statement:
    failed, total = summary.counts["fail"], len(summary.cells)
    if failed:
        return Statement("fail", f"{failed} of {count_of(total, 'cell')} fail{'s' * (failed == 1)}")
    if not summary.counts["pass"]:
        return Statement("not-checked", "no cell has been judged")
    if summary.all_pass and not (summary.drifts or summary.recurring_places):
        return Statement("pass", "every cell passes")
    return Statement("warning", "no cell fails")


def trust(summary: LotSummary) -> Statement:
    """How sound the lot's measurements are, whatever the cells' quality."""
    errors = summary.counts["error"]
    doubted = sum(bool(row.failed_checks) for row in summary.cells)
    sentence = f"A check failed on {count_of(doubted, 'cell')}, whose Rs is in doubt." * bool(
        doubted
    )
    if errors:
        return Statement("warning", f"{count_of(errors, 'cell')} could not be judged", sentence)
    if doubted:
        return Statement("warning", "partly in doubt", sentence)
    if summary.warnings:
        return Statement("not-checked", "no check failed", "Read the warnings below.")
    return Statement("pass", "no check failed", "Every cell could be judged.")


def reasons(row: CellRow) -> str:
    """Why a cell does not pass."""
    said = [
        defects_in_words(defect.kind for defect in row.defects)
        if reason.topic == _TOO_MANY_DEFECTS and row.defects
        else in_words(reason.text)
        for reason in row.reasons
    ]
    return "; ".join(said)


def topic(name: str) -> str:
    return "Too many defects" if name == _TOO_MANY_DEFECTS else capitalised(in_words(name))


def findings(summary: LotSummary) -> Iterator[str]:
    """What calls for action on the line, beyond pulling the rejects."""
    if summary.waiting:
        yield f"Not judged yet in this run: {some_of(summary.waiting)}."
    yield from map(str, summary.drifts)
    for place in summary.recurring_places:
        yield (
            f"Recurring fault: {place.cells} cells, from {place.first_cell} to {place.last_cell}, "
            f"have a defect ({defect_name(place.kind)}) at {100 * place.x:.0f} % of the width and "
            f"{100 * place.y:.0f} % of the height, counted from the top left."
        )
    if (repeats := summary.repeatability) is None:
        return
    if repeats.changed_verdict:
        yield f"Repeats of these cells both pass and fail: {some_of(repeats.changed_verdict)}."
    for each in repeats.figures:
        if each.precision_to_tolerance is not None:
            yield (
                f"Repeatability of {each.figure} is {each.rating}: σ = {each.sigma:.2g}, and the "
                f"scatter takes {100 * each.precision_to_tolerance:.1f} % of the tolerance."
            )


def limit_lines(limits: Limits) -> list[str]:
    lines = []
    for name, bound in limits.bounds():
        title, unit = figure_words(column_name(name, bound))
        lines.append(f"{title} {_range(bound)} {unit}".rstrip())
    lines += [f"{check_title(name)} must pass" for name in limits.checks]
    if limits.dark_current_a is not None:
        lines.append(f"judged at a dark current of {limits.dark_current_a:g} A")
    if limits.accept_approximate:
        lines.append("approximate results count as they are")
    return lines


def _range(bound: Bound) -> str:
    ends = {"at least": bound.min, "at most": bound.max}
    return " and ".join(f"{words} {end:.12g}" for words, end in ends.items() if end is not None)
