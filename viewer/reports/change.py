"""A comparison of two results in words and pictures: for `diff.html`, the console and napari."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from lrrs.core.files.staging import staged_folder
from lrrs.core.formatting import NO_VALUE, cell_title, count_of, format_interval, format_number
from lrrs.mapping.change.findings import Change, Diff, DiffSummary
from lrrs.mapping.change.stored import DIFF_NAMES, DIFF_REPORT_NAME, write_diff_files
from lrrs.mapping.result.map_result import pixel_step
from lrrs.viewer.figures import MapPicture, Mark
from lrrs.viewer.figures.map_picture import contrast_limits
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import names
from lrrs.viewer.wording.maps import Statement

CHANGE_HEADER = ("No.", "x, y", "Area, mm²", "Change, Ω·cm²", "Cost, mW")
_MOST_MARKS = 20
_NO_BREAK = "\u00a0"


def save_diff(diff: Diff, folder: Path, inputs: Collection[Path] = ()) -> None:
    """Write `diff.nc`, `diff.json` and `diff.html`, all of them or none."""
    with staged_folder(folder, DIFF_NAMES, inputs=inputs) as staging:
        write_diff_files(diff, staging)
        page = render_page(
            "change_report.html", pictures=pictures(diff), names=names, **words(diff.summary)
        )
        (staging / DIFF_REPORT_NAME).write_text(page, encoding="utf-8")


def words(summary: DiffSummary) -> dict[str, object]:
    """What the page and the viewer's panel both say."""
    return {
        "summary": summary,
        "title": title(summary),
        "mean_change": mean_change(summary),
        "finding": finding(summary),
        "trust": trust(summary),
        "header": CHANGE_HEADER,
        "rows": change_rows(summary),
    }


def title(summary: DiffSummary) -> str:
    """The names of both, or their folders' where the cell's name is the same."""
    sides = summary.before, summary.after
    first, second = (side.name for side in sides)
    folders = [Path(side.source).parent.name for side in sides]
    if first == second and folders[0] != folders[1]:
        first, second = f"{first}: {folders[0]}", folders[1]
    return cell_title(f"{first} → {second}", any(side.simulated for side in sides))


def mean_change(summary: DiffSummary) -> str:
    return _signed(format_interval(summary.rs_change_ohm_cm2, summary.rs_change_u95_ohm_cm2))


def _signed(number: str) -> str:
    is_zero = not number.split(" ")[0].strip("-0.")
    return number.lstrip("-") if is_zero else f"+{number}".replace("+-", "−")


def finding(summary: DiffSummary) -> Statement:
    """What happened to the cell."""
    rises = sum((change.change_ohm_cm2 or 0) > 0 for change in summary.changes)
    falls, has_risen = len(summary.changes) - rises, summary.rs_change_ohm_cm2 > 0
    parts = [f"Rs rose in {count_of(rises, 'place')}"] * bool(rises)
    parts += [f"{'' if rises else 'Rs '}fell in {count_of(falls, 'place')}"] * bool(falls)
    mean = "The mean stayed within its interval."
    if summary.mean_changed:
        mean = f"The mean {'rose' if has_risen else 'fell'}."
    if summary.loss_mw and abs(summary.loss_mw) > (summary.loss_u95_mw or 0):
        power = format_interval(abs(summary.loss_mw), summary.loss_u95_mw)
        mean += f" In all, that {'costs' if summary.loss_mw > 0 else 'gains'} {power} mW."
    least = f"Local changes that peak below {summary.least_change_ohm_cm2:.2g} Ω·cm² go unseen."
    even = summary.even_change_ohm_cm2
    if parts and summary.mean_changed and abs(even) > summary.least_change_ohm_cm2:
        parts = [f"Rs {'rose' if even > 0 else 'fell'} all over, and unevenly"]
        mean += f" The places count from an even change of {_figure(even)} Ω·cm²."
    if summary.unmatched:
        parts.insert(0, f"{count_of(len(summary.unmatched), 'region')} in one map only")
    elif not parts and summary.mean_changed:
        parts = [f"Rs {'rose' if has_risen else 'fell'} evenly"]
    if not parts:
        return Statement(
            "not-checked" if _is_doubted(summary) else "pass", "no change", f"{mean} {least}"
        )
    is_worse = rises or summary.unmatched or (summary.mean_changed and has_risen)
    return Statement("fail" if is_worse else "pass", ", ".join(parts), f"{mean} {least}")


def _is_doubted(summary: DiffSummary) -> bool:
    return any(note.severity == "doubt" for note in summary.notes)


def trust(summary: DiffSummary) -> Statement:
    """How far the comparison holds."""
    if _is_doubted(summary):
        return Statement("warning", "in doubt", "The result may be wrong: read the doubts first.")
    if any(note.code == "even-change-needs-same-bench" for note in summary.notes):
        return Statement("warning", "holds for one bench only")
    text = f"The maps meet on {100 * summary.compared_share:.0f}{_NO_BREAK}% of their area."
    if summary.same_bench:
        text += (
            " The interval takes the bench as unchanged; with another lamp, cooling or camera it "
            f"is ± {format_number(summary.rs_change_unshared_u95_ohm_cm2, 2)} Ω·cm²."
        )
    return Statement("pass", "sound", text)


def change_rows(summary: DiffSummary) -> list[list[str]]:
    return [
        [
            str(number),
            _place(each),
            format_number(each.area_mm2, 2),
            "one map only" if each.change_ohm_cm2 is None else _figure(each.change_ohm_cm2),
            _figure(each.loss_mw),
        ]
        for number, each in enumerate((*summary.unmatched, *summary.changes), start=1)
    ]


def _place(change: Change) -> str:
    place = f"{change.column}, {change.row} px"
    if change.x_mm is not None:
        place = f"{change.x_mm:.1f}, {change.y_mm:.1f} mm"
    return f"{change.cell or ''} {place.replace(' ', _NO_BREAK)}".strip()


def _figure(value: float | None) -> str:
    return NO_VALUE if value is None else _signed(format_number(value, 2))


def pictures(diff: Diff) -> dict[str, MapPicture]:
    """Both maps on one colour scale, and their difference on a scale about zero."""
    maps, summary = diff.maps, diff.summary
    listed = (*summary.unmatched, *summary.changes)[:_MOST_MARKS]
    marks = [_mark(diff, number, each) for number, each in enumerate(listed, start=1)]
    lows, highs = zip(
        *(contrast_limits(maps[name].to_numpy()) for name in ("Rs_before", "Rs_after")), strict=True
    )
    limits = min(lows), max(highs)
    # The scale is never so fine that what is insignificant looks large.
    reach = max(
        *np.abs(contrast_limits(maps["Rs_change"].to_numpy())), 3 * summary.least_change_ohm_cm2
    )
    reach = next(end for end in np.outer(10.0 ** np.arange(-9, 9), (1, 2, 5)).flat if end >= reach)
    return {
        "Rs_before": MapPicture(maps["Rs_before"], "Before", limits=limits),
        "Rs_after": MapPicture(maps["Rs_after"], "After", limits=limits),
        "Rs_change": MapPicture(maps["Rs_change"], "Change", "PuOr_r", (-reach, reach), marks),
    }


def _mark(diff: Diff, number: int, change: Change) -> Mark:
    maps, binning = diff.maps, diff.maps.attrs["binning"]
    (y, height), (x, width) = (
        (
            float(maps[axis][0]) + ((low + high) / (2 * binning) - 0.5) * pixel_step(maps, axis),
            (high - low) / binning * pixel_step(maps, axis),
        )
        for axis, low, high in (("y", change.top, change.bottom), ("x", change.left, change.right))
    )
    note = f"{_figure(change.change_ohm_cm2)} Ω·cm², {_figure(change.loss_mw)} mW"
    return Mark(str(number), x, y, width, height, note, ("change", str(number)))
