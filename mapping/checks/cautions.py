"""Warnings that follow from a finished map."""

from collections.abc import Iterator, Sequence

from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.checks.split import Split
from lrrs.mapping.result.summary import Summary

_MOST_LOST_AREA = 0.005
_DIM_A_PER_CM2 = 0.01


def map_cautions(summary: Summary, split: Split, curves: Sequence[Curve]) -> Iterator[str]:
    if split.why_bound is not None:
        yield (
            f"{split.why_bound}, so the split of Rs is only a bound: the non-distributed part is "
            "at most, and the distributed part at least, what is given. Rs∞ and g depend on the "
            "split; the total hardly does."
        )
    yield from _lost_pixels(summary)
    yield from _unphysical_values(summary)
    yield from _doubtful_defects(summary)
    cell = summary.cell
    steps = [point.current_step_a for point in summary.working_points]
    largest_a = max([*steps, cell.photocurrent_a or 0])
    was_judged = any(name == "linearity" and check.value for name, _, check in summary.all_checks())
    if was_judged and cell.area_cm2 and 0 < largest_a < _DIM_A_PER_CM2 * cell.area_cm2:
        yield (
            f"Linearity was judged only up to {1e3 * largest_a / cell.area_cm2:.2g} mA/cm². "
            "List an I–V curve in full light to have it judged at the cell's working current."
        )
    for curve in curves:
        for note in curve.notes:
            yield f"{curve.name}: {note}"


def _lost_pixels(summary: Summary) -> Iterator[str]:
    if (pixels := summary.pixels) is None:
        return
    total = pixels.counted + pixels.saturated + pixels.hot + pixels.signal_free
    for count, state, advice in (
        (pixels.saturated, "is saturated", "Shorten the exposure."),
        (pixels.signal_free, "gives no signal", "It may be cut off, or need a longer exposure."),
        (pixels.hot, "has hot pixels", "Cool the camera, or check the dark frame."),
    ):
        if count > _MOST_LOST_AREA * total:
            yield (
                f"{100 * count / total:.1f} % of the cell {state} and is left out of the maps "
                f"and their means. {advice}"
            )


def _doubtful_defects(summary: Summary) -> Iterator[str]:
    if summary.defects and (summary.kind == "cello" or summary.calibration == "approximate"):
        maps = "CELLO maps" if summary.kind == "cello" else "maps from electroluminescence alone"
        yield (
            f"In {maps}, strong grains and shunts can be listed as defects. Confirm a finding "
            "with an open-circuit and a loaded luminescence frame."
        )


def _unphysical_values(summary: Summary) -> Iterator[str]:
    for point in summary.working_points:
        mean, lowest = point.rs_mean_ohm_cm2, point.rs_nondistributed_ohm_cm2
        if mean is not None and lowest is not None and (mean <= 0 or lowest < -0.1 * mean):
            yield (
                f"At {point.dark_current_a:.3g} A, Rs is negative on part of the cell, which no "
                "resistor is. Check each frame's voltage, current, exposure and temperature."
            )
