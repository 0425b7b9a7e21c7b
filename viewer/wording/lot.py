"""A lot in words, the same in the report and on the console."""

from collections.abc import Iterator

from lrrs.core.formatting import some_of
from lrrs.qa.judging.limits import Bound, Limits, column_name
from lrrs.qa.statistics.lot_summary import LotSummary


def headline(summary: LotSummary) -> str:
    if summary.yield_share is None:
        return "No cell has been judged."
    passed, failed, errors = (summary.counts[each] for each in ("pass", "fail", "error"))
    # One reject in a long lot must not be rounded away.
    percent = min(100 * summary.yield_share, 99.9 if failed or errors else 100)
    label = " (simulated)" if any(row.simulated for row in summary.cells) else ""
    return (
        f"Yield {percent:.1f} %{label}: {passed} of {len(summary.cells)} pass, {failed} fail, "
        f"and {errors} could not be judged."
    )


def findings(summary: LotSummary) -> Iterator[str]:
    """What calls for action on the line, beyond pulling the rejects."""
    if summary.waiting:
        yield f"Not judged yet in this run: {some_of(summary.waiting)}."
    yield from map(str, summary.drifts)
    for place in summary.recurring_places:
        yield (
            f"Recurring fault: {place.cells} cells, from {place.first_cell} to {place.last_cell}, "
            f"have a defect ({place.kind}) at {100 * place.x:.0f} % of the width and "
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
    lines = [f"{column_name(name, bound)}: {_range(bound)}" for name, bound in limits.bounds()]
    lines += [f"check {name} must pass" for name in limits.checks]
    if limits.dark_current_a is not None:
        lines.append(f"judged at a dark current of {limits.dark_current_a:g} A")
    if limits.accept_approximate:
        lines.append("approximate results count as they are")
    return lines


def _range(bound: Bound) -> str:
    ends = {"at least": bound.min, "at most": bound.max}
    return " and ".join(f"{words} {end:.12g}" for words, end in ends.items() if end is not None)
