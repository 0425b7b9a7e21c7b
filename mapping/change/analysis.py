"""The comparison of two results, step by step."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import unbinned_position
from lrrs.core.errors import InputError
from lrrs.core.formatting import count_of, format_number
from lrrs.core.notes import Note, noted
from lrrs.core.parallel.execution import report_progress
from lrrs.core.uncertainty import COVERAGE_FACTOR, u95
from lrrs.mapping.change.budget import change_budget, is_same_bench, own_budget
from lrrs.mapping.change.findings import Change, Diff, DiffSummary, Side
from lrrs.mapping.change.overlay import Overlay, overlay
from lrrs.mapping.change.regions import Region
from lrrs.mapping.change.smoothing import local_mean
from lrrs.mapping.change.states import SAME_CURRENT, State, matching_states, source_of
from lrrs.mapping.defects.cost import LOSS_SIGMA_SHARE, loss_mw
from lrrs.mapping.result.conditions import Bias
from lrrs.mapping.result.map_result import MapResult, describe

_SAME_AREA, _SAME_TEMPERATURE_K = 0.005, 3.0
_USUAL_A_CM2 = 0.04


def diff_results(before: MapResult, after: MapResult, dark_current_a: float | None = None) -> Diff:
    """What changed from one result to the other, at the shared dark current nearest that given."""
    if dark_current_a is not None and not 0 < dark_current_a < math.inf:
        cause = f"a dark current of {dark_current_a} A was asked for"
        raise InputError(source_of(before), cause, "Give one above 0")
    report_progress("Comparing", 0.0)
    first, second = matching_states(before, after, dark_current_a)
    laid = overlay(first, second)
    rise = laid.after - first.rs.to_numpy()
    change = float(np.nanmean(rise, dtype=float))
    same_bench = is_same_bench(first, second)
    budget = change_budget(first, second, change, same_bench)
    changes = _changes(first, second, laid)
    total_mw, total_u95_mw = _total_loss_mw(first, second, laid, changes, u95(budget))
    unmatched = sorted(laid.unmatched, key=lambda region: -region.core.sum())
    summary = DiffSummary(
        before=_side(first),
        after=_side(second),
        variable=first.variable,
        rs_change_ohm_cm2=change,
        rs_change_u95_ohm_cm2=u95(budget),
        rs_change_unshared_u95_ohm_cm2=u95(change_budget(first, second, change, False)),
        same_bench=same_bench,
        budget_ohm_cm2=budget,
        even_change_ohm_cm2=laid.difference.even,
        loss_mw=total_mw,
        loss_u95_mw=total_u95_mw,
        least_change_ohm_cm2=laid.difference.least,
        compared_share=float(np.isfinite(rise).sum() / first.rs.count()),
        alignment=laid.alignment,
        changes=changes,
        unmatched=tuple(_placed(region, first) for region in unmatched),
    )
    notes = [*laid.notes, *_cautions(summary, first, second), *_inherited(first, second)]
    return Diff(replace(summary, **noted(notes)), _maps(first, laid))


def _side(state: State) -> Side:
    cell, budget = state.result.summary.cell, own_budget(state)
    return Side(
        name=cell.name,
        simulated=cell.simulated,
        source=source_of(state.result),
        dark_current_a=state.dark_current_a,
        rs_mean_ohm_cm2=state.mean_ohm_cm2,
        rs_mean_u95_ohm_cm2=u95(budget) if budget else None,
    )


def _maps(before: State, laid: Overlay) -> xr.Dataset:
    planes = {
        "Rs_before": (before.rs.to_numpy(), "Rs before"),
        "Rs_after": (laid.after, "Rs after"),
        "Rs_change": (laid.difference.smooth, "change of Rs, smoothed"),
    }
    return xr.Dataset(
        {
            name: (("y", "x"), data.astype("f4"), describe(title))
            for name, (data, title) in planes.items()
        },
        {axis: (axis, before.rs[axis].data, before.result.maps[axis].attrs) for axis in "yx"},
        {"binning": before.binning},
    )


def _photocurrent_a(before: State, after: State) -> float | None:
    return before.result.summary.cell.photocurrent_a or after.result.summary.cell.photocurrent_a


def _total_loss_mw(
    before: State, after: State, laid: Overlay, changes: tuple[Change, ...], u95_ohm_cm2: float
) -> tuple[float | None, float | None]:
    """I²·R of the mean change outside the listed places, and their own cost, which is higher."""
    if (photocurrent_a := _photocurrent_a(before, after)) is None:
        return None, None
    load = Bias.at_maximum_power(photocurrent_a / before.area_cm2)
    mw_per_ohm_cm2 = 1e3 * load.current_a_cm2**2 * before.area_cm2 * before.cells
    rest = laid.after - before.rs.to_numpy()
    for region in laid.difference.regions:
        rest[region.window][region.extent] = laid.difference.even
    local_mw = [change.loss_mw or 0.0 for change in changes]
    local_u95_mw = COVERAGE_FACTOR * LOSS_SIGMA_SHARE * sum(map(abs, local_mw))
    return (
        mw_per_ohm_cm2 * float(np.nanmean(rest, dtype=float)) + sum(local_mw),
        math.hypot(mw_per_ohm_cm2 * u95_ohm_cm2, local_u95_mw),
    )


def _changes(before: State, after: State, laid: Overlay) -> tuple[Change, ...]:
    difference, pixels_a_cell = laid.difference, int(before.rs.count()) / before.cells
    old = local_mean(before.rs.to_numpy(), laid.blur_px)
    rise, usual = difference.smooth - difference.even, float(np.nanmedian(before.rs))
    unsmoothed = laid.after - before.rs.to_numpy() - difference.even
    # Where the photocurrent is not known, a usual one gives the order but no cost.
    known_a = _photocurrent_a(before, after)
    photocurrent_a = known_a or _USUAL_A_CM2 * before.area_cm2
    changes = []
    for region in difference.regions:
        then, step = (each[region.window][region.extent] for each in (old, rise))
        # The cost is not linear in the excess, so a defect that deepens counts from its base.
        base = np.minimum(np.minimum(then, then + step), usual)
        costs_mw = loss_mw(then + step - base, after.conditions, photocurrent_a)
        costs_mw -= loss_mw(then - base, before.conditions, photocurrent_a)
        changes.append(
            replace(
                _placed(region, before),
                change_ohm_cm2=float(unsmoothed[region.window][region.core].mean()),
                loss_mw=float(costs_mw.sum() / pixels_a_cell),
                significance=region.significance,
            )
        )
    changes.sort(key=lambda each: -abs(each.loss_mw or 0))
    return tuple(each if known_a else replace(each, loss_mw=None) for each in changes)


def _placed(region: Region, state: State) -> Change:
    factor, cells = state.binning, state.result.summary.cells
    pixels = np.argwhere(region.core) + [part.start for part in region.window]
    row, column = (round(unbinned_position(at, factor)) for at in pixels.mean(axis=0))
    (top, left), (bottom, right) = factor * pixels.min(axis=0), factor * (pixels.max(axis=0) + 1)
    cell = min(cells, key=lambda at: math.hypot(at.row - row, at.column - column), default=None)
    return Change(
        row=row,
        column=column,
        x_mm=state.pixel_mm and float(state.result.maps["x"][column]),
        y_mm=state.pixel_mm and float(state.result.maps["y"][row]),
        top=int(top),
        left=int(left),
        bottom=int(bottom),
        right=int(right),
        area_mm2=state.pixel_mm and len(pixels) * state.pixel_mm**2,
        cell=cell.name if cell else None,
    )


def _cautions(summary: DiffSummary, before: State, after: State) -> Iterator[Note]:
    first, second = before.result.summary.cell, after.result.summary.cell
    if summary.unmatched:
        place = summary.unmatched[0]
        yield Note(
            "area-unmatched",
            "doubt",
            f"Only one of the maps shows {count_of(len(summary.unmatched), 'region')}, the largest "
            f"at row {place.row}, column {place.column}. A piece that was cut off, or a defect "
            "that saturates, may cost more than any listed change. Look at the frames there.",
        )
    currents = " and ".join(format_number(state.dark_current_a) for state in (before, after))
    if abs(math.log(after.dark_current_a / before.dark_current_a)) > SAME_CURRENT:
        yield Note(
            "dark-currents-differ",
            "doubt",
            f"The results share no dark current: the nearest are {currents} A. Rs and the depth of "
            "defects fall as it rises. The interval allows for that; measure both at one current.",
        )
    elif len(before.weights) + len(after.weights) > 2:
        text = (
            "One result was interpolated between two working points, to the other's dark current."
        )
        yield Note("dark-current-interpolated", "info", text)
    if not math.isclose(first.area_cm2 or 1, second.area_cm2 or 1, rel_tol=_SAME_AREA):
        yield Note(
            "areas-differ",
            "doubt",
            f"The stated areas are {first.area_cm2:g} and {second.area_cm2:g} cm². Rs in Ω·cm² is "
            "in proportion to them, so state one area for one cell.",
        )
    if None not in (celsius := (first.temperature_c, second.temperature_c)) and (
        np.ptp(np.array(celsius, float)) > _SAME_TEMPERATURE_K
    ):
        text = "The cell was at {:g} and at {:g} °C, and Rs itself depends on temperature."
        yield Note("temperatures-differ", "limit", text.format(*celsius))
    yield from _on_shared_errors(summary, before, after)


def _on_shared_errors(summary: DiffSummary, before: State, after: State) -> Iterator[Note]:
    if not summary.same_bench:
        text = "The method, the camera or its scale differ, so no error was taken to cancel."
        yield Note("benches-differ", "info", text)
    elif summary.rs_change_u95_ohm_cm2 < abs(summary.even_change_ohm_cm2) and (
        abs(summary.rs_change_ohm_cm2) < summary.rs_change_unshared_u95_ohm_cm2
    ):
        yield Note(
            "even-change-needs-same-bench",
            "limit",
            "The change of the mean is significant only if the lamp, the cooling and the probes "
            "were the same both times: each of them moves the whole map alike.",
        )
    if not own_budget(before) or not own_budget(after):
        text = "A result has no budget of uncertainty, so that of an ordinary bench was assumed."
        yield Note("budget-assumed", "info", f"{text} Map it again to get its own.")


def _inherited(before: State, after: State) -> Iterator[Note]:
    """What puts either map in doubt puts their difference in doubt."""
    for when, state in (("Before", before), ("After", after)):
        summary = state.result.summary
        for note in summary.notes_on_total():
            if note.severity == "doubt":
                yield replace(note, text=f"{when}: {note.text}")
        if summary.has_unseen_defect:
            text = "a part of a defect is cut off or not seen, so its change may cost much more."
            yield Note("defect-without-cost", "limit", f"{when}: {text}")
        for name, check in state.point.checks.items():
            if check.verdict == "fail":
                yield Note(
                    "check-failed", "doubt", f"{when}: the check {name} failed. {check.reason}"
                )
    calibrations = {state.result.summary.calibration for state in (before, after)}
    if len(calibrations) > 1:
        text = "Only one map was made with a lamp. In the other, recombination passes for Rs."
        yield Note("diff-with-one-lamp", "doubt", f"{text} Measure both in the same way.")
    elif "approximate" in calibrations:
        text = "Without a lamp, a change of recombination also shows as a change of Rs."
        yield Note("diff-without-lamp", "limit", text)
