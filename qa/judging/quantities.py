"""The numbers of a cell that may be limited, each with the range in which its truth may lie."""

import math
from dataclasses import dataclass, fields

from lrrs.core.constants import MM2_PER_CM2
from lrrs.mapping.result.summary import Summary, WorkingPoint

POINT_FIGURES = tuple(
    field.name for field in fields(WorkingPoint) if field.type in (float, float | None)
)
DEFECT_FIGURES = ("defects", "defect_area_mm2", "defect_loss_mw")
CELL_FIGURES = (*DEFECT_FIGURES, "lost_share", "seen_share")

APPROXIMATE_MEAN_ERROR = 0.15
"""Electroluminescence alone gives a mean that is some percent low. This leaves room to spare."""

_NOT_FROM_THE_MAP = ("dark_current_a", "current_step_a", "rs_lumped_ohm_cm2")


@dataclass(frozen=True)
class Reading:
    """A number whose truth lies between `low` and `high`. `doubt` says why these differ."""

    value: float | None
    low: float = -math.inf
    high: float = math.inf
    doubt: str = ""


def point_reading(
    summary: Summary, point: WorkingPoint, name: str, accept_approximate: bool = False
) -> Reading:
    value = getattr(point, name)
    if value is None or not math.isfinite(value):
        return Reading(None, doubt="the measurement does not give it")
    if name in _NOT_FROM_THE_MAP:
        return _exact(value)
    if summary.calibration != "absolute" and not accept_approximate:
        margin = APPROXIMATE_MEAN_ERROR * abs(value) if name == "rs_mean_ohm_cm2" else math.inf
        doubt = f"it is only {summary.calibration} (see accept_approximate)"
        return Reading(value, value - margin, value + margin, doubt)
    if summary.split == "bound" and name == "rs_distributed_ohm_cm2":
        total = max(point.rs_mean_ohm_cm2 or math.inf, value)
        return Reading(value, value, total, "it is only a lower bound")
    if summary.split == "bound" and name == "rs_nondistributed_ohm_cm2":
        return Reading(value, min(value, 0.0), value, "it is only an upper bound")
    return _exact(value)


def cell_reading(summary: Summary, name: str) -> Reading:
    if name in DEFECT_FIGURES:
        return _defect_reading(summary, name)
    if (pixels := summary.pixels) is None:
        return Reading(None, doubt="this kind of measurement has no pixels")
    lost = pixels.saturated + pixels.hot + pixels.signal_free
    if name == "lost_share":
        return _exact(lost / (lost + pixels.counted))
    cell = summary.cell
    if not (cell.pixel_mm and cell.area_cm2):
        return Reading(None, doubt="the size of a pixel is not known")
    return _exact((lost + pixels.counted) * cell.pixel_mm**2 / (cell.area_cm2 * MM2_PER_CM2))


def _defect_reading(summary: Summary, name: str) -> Reading:
    if not summary.defects_searched:
        return Reading(None, doubt="this kind of measurement is not searched for defects")
    if summary.calibration == "relative" or any(each.candidate for each in summary.defects):
        return Reading(None, doubt="a single image cannot tell defects from recombination")
    if name == "defects":
        return _exact(len(summary.defects))
    parts = [getattr(defect, name.removeprefix("defect_")) for defect in summary.defects]
    total = float(sum(part for part in parts if part is not None))
    if None in parts:
        return Reading(None, total, math.inf, "it is not known for every defect")
    return _exact(total)


def _exact(value: float) -> Reading:
    return Reading(value, value, value)
