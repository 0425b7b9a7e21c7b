"""A lot in words, the same in the report and on the console."""

from collections.abc import Iterator
from dataclasses import replace

from lrrs.core.formatting import count_of, some_of
from lrrs.qa.judging import words
from lrrs.qa.judging.limits import Bound, Limits, column_name
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.viewer.wording.maps import Statement
from lrrs.viewer.wording.names import (
    check_title,
    defect_name,
    figure_words,
)

_WEAKNESSES = (
    ("no-lamp", "approximate", "no lamp held the dark current constant"),
    ("total-unverified", "totals unverified", "no independent measurement confirms the total Rs"),
)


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
    doubted = sum(
        bool(row.failed_checks) or any(note.severity == "doubt" for note in row.notes)
        for row in summary.cells
    )
    sentence = f"A failed check or a note doubts the Rs of {count_of(doubted, 'cell')}."
    if errors:
        return Statement(
            "warning", f"{count_of(errors, 'cell')} could not be judged", sentence * bool(doubted)
        )
    if doubted:
        return Statement("warning", "partly in doubt", sentence)
    for code, words_for_it, lack in _WEAKNESSES:
        if weak := sum(any(note.code == code for note in row.notes) for row in summary.cells):
            sentence = f"No check failed, but for {count_of(weak, 'cell')} {lack}."
            return Statement("warning", words_for_it, sentence)
    return Statement("pass", "sound", "No check failed, and no note casts doubt.")


def findings(summary: LotSummary) -> Iterator[str]:
    """What calls for action on the line, beyond pulling the rejects."""
    if summary.waiting:
        yield f"Not judged yet in this run: {some_of(summary.waiting)}."
    for drift in summary.drifts:
        yield str(replace(drift, figure=words.figure_words(drift.figure)))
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
        if each.precision_to_tolerance is not None and each.rating != "good":
            yield (
                f"Repeatability of the {words.figure_words(each.figure)} is {each.rating}: the "
                f"scatter takes {100 * each.precision_to_tolerance:.1f} % of the tolerance."
            )


def limit_lines(limits: Limits) -> list[str]:
    lines = []
    for name, bound in limits.bounds():
        title, unit = figure_words(column_name(name, bound))
        guarded = " (with a guard band)" * limits.guards(name, bound)
        lines.append(f"{title} {_range(bound)} {unit}".rstrip() + guarded)
    lines += [f"{check_title(name)} must pass" for name in limits.checks]
    lines += [f"no note {code}" for code in limits.fail_on_notes]
    if limits.fail_on_severity:
        lines.append(f"no note as grave as {limits.fail_on_severity}")
    if limits.dark_current_a is not None:
        lines.append(f"judged at a dark current of {limits.dark_current_a:g} A")
    if limits.accept_approximate:
        lines.append("approximate results count as they are")
    return lines


def _range(bound: Bound) -> str:
    ends = {"at least": bound.min, "at most": bound.max}
    return " and ".join(f"{side} {end:.12g}" for side, end in ends.items() if end is not None)
