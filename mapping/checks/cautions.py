"""Warnings that follow from a finished map."""

import math
from collections.abc import Iterator, Sequence

from lrrs.core.notes import Note
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.checks.split import Split
from lrrs.mapping.result.summary import Summary

_MOST_LOST_AREA = 0.005
_DIM_A_PER_CM2 = 0.01


def map_cautions(summary: Summary, split: Split, curves: Sequence[Curve]) -> Iterator[Note]:
    yield from split.notes
    yield from _unverified_total(summary)
    yield from _lost_pixels(summary)
    yield from _unphysical_values(summary)
    yield from _unequal_offsets(summary)
    yield from _doubtful_defects(summary)
    cell = summary.cell
    steps = [point.current_step_a for point in summary.working_points]
    largest_a = max([*steps, cell.photocurrent_a or 0])
    was_judged = any(name == "linearity" and check.value for name, _, check in summary.all_checks())
    if was_judged and cell.area_cm2 and 0 < largest_a < _DIM_A_PER_CM2 * cell.area_cm2:
        yield Note(
            "linearity-at-low-current",
            "limit",
            f"Linearity was judged only up to {1e3 * largest_a / cell.area_cm2:.2g} mA/cm². "
            "List an I–V curve in full light to have it judged at the cell's working current.",
        )
    for curve in curves:
        for note in curve.notes:
            yield Note("curve-reading", "info", f"{curve.name}: {note}")


def _unverified_total(summary: Summary) -> Iterator[Note]:
    if summary.uncertainty is None:
        return
    if summary.working_points[summary.uncertainty.index].checks["lumped"].verdict == "not-checked":
        yield Note(
            "total-unverified",
            "limit",
            "The total Rs is unverified: it rests on the stated voltages and currents, and nothing "
            "tests them. The distributed part needs no voltage. To verify the total, list I–V "
            "curves at two light levels under [[curves]].",
        )


def _lost_pixels(summary: Summary) -> Iterator[Note]:
    if (pixels := summary.pixels) is None:
        return
    total = pixels.counted + pixels.saturated + pixels.hot + pixels.signal_free
    for count, state, advice in (
        (pixels.saturated, "is saturated", "Shorten the exposure."),
        (pixels.signal_free, "gives no signal", "It may be cut off, or need a longer exposure."),
        (pixels.hot, "has hot pixels", "Cool the camera, or check the dark frame."),
    ):
        if count > _MOST_LOST_AREA * total:
            yield Note(
                "pixels-left-out",
                "limit",
                f"{100 * count / total:.1f} % of the cell {state} and is left out of the maps "
                f"and their means. {advice}",
            )


def _doubtful_defects(summary: Summary) -> Iterator[Note]:
    if summary.pixels and summary.has_unseen_defect:
        advice = " Under load a defect is the first to saturate: try a shorter exposure."
        yield Note(
            "defect-without-cost",
            "limit",
            "A defect's cost is not known, since a part of it is cut off or not seen, and it may "
            f"be the costliest.{advice * bool(summary.pixels.saturated)}",
        )
    if summary.defects and (summary.kind == "cello" or summary.calibration == "approximate"):
        maps = "CELLO maps" if summary.kind == "cello" else "maps from electroluminescence alone"
        yield Note(
            "defects-unconfirmed",
            "limit",
            f"In {maps}, strong grains and shunts can be listed as defects. Confirm a finding "
            "with an open-circuit and a loaded luminescence frame.",
        )


def _unequal_offsets(summary: Summary) -> Iterator[Note]:
    """The non-distributed part is a plain resistor, so all working points must agree on it."""
    offsets = sorted(
        (point.rs_nondistributed_ohm_cm2, point.rs_nondistributed_u95_ohm_cm2, point.dark_current_a)
        for point in summary.working_points
        if point.rs_nondistributed_ohm_cm2 is not None and point.rs_nondistributed_u95_ohm_cm2
    )
    if not offsets:
        return
    (low, low_u95, low_a), (high, high_u95, high_a) = offsets[0], offsets[-1]
    if high - low > math.hypot(low_u95, high_u95):
        yield Note(
            "working-points-disagree",
            "doubt",
            f"The non-distributed Rs is {low:.2g} Ω·cm² at {low_a:.3g} A and {high:.2g} at "
            f"{high_a:.3g} A, although it is one resistor, so the mean of one is wrong. Check "
            "each frame's voltage, exposure and temperature.",
        )


def _unphysical_values(summary: Summary) -> Iterator[Note]:
    for point in summary.working_points:
        mean, lowest = point.rs_mean_ohm_cm2, point.rs_nondistributed_ohm_cm2
        is_void = mean is None and any(each.rs_mean_ohm_cm2 for each in summary.working_points)
        if is_void or (mean and lowest and lowest < -0.1 * mean):
            place = "average, so no total is given" if is_void else "part of the cell"
            yield Note(
                "negative-rs",
                "doubt",
                f"At {point.dark_current_a:.3g} A, Rs is negative on {place}, which "
                "no resistor is. Check each frame's voltage, current, exposure and "
                "temperature.",
            )
