"""The numbers of a cell that may be limited, each with the range in which its truth may lie."""

import math
from dataclasses import dataclass, fields, replace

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


# What makes the mean uncertain moves the whole map, and these with it.
_U95_OF = {name.replace("_u95", ""): name for name in POINT_FIGURES if "_u95" in name} | (
    dict.fromkeys(
        ("rs_cell_mean_ohm_cm2", "rs_p05_ohm_cm2", "rs_p95_ohm_cm2"), "rs_mean_u95_ohm_cm2"
    )
)
GUARDED_FIGURES = (*_U95_OF, "defect_loss_mw")
"""Those that have an uncertainty."""
_PARTS = ("rs_distributed_ohm_cm2", "rs_nondistributed_ohm_cm2")


@dataclass(frozen=True)
class Reading:
    """A number whose truth lies between `low` and `high`. `doubt` says why these differ.

    `u95` is the half-width of its 95 % interval, which only a guard band heeds.
    """

    value: float | None
    low: float = -math.inf
    high: float = math.inf
    doubt: str = ""
    u95: float | None = None


def point_reading(
    summary: Summary, point: WorkingPoint, name: str, accept_approximate: bool = False
) -> Reading:
    value = getattr(point, name)
    if value is None or not math.isfinite(value):
        return Reading(None, doubt="the measurement does not give it")
    u95 = getattr(point, _U95_OF[name]) if name in _U95_OF else None
    u95 = u95 if u95 is not None and math.isfinite(u95) else None
    if name in _NOT_FROM_THE_MAP or name in _U95_OF.values():
        return _exact(value, u95)
    if summary.calibration != "absolute" and not accept_approximate:
        is_mean = name in ("rs_mean_ohm_cm2", "rs_cell_mean_ohm_cm2", "rs_module_ohm")
        margin = APPROXIMATE_MEAN_ERROR * abs(value) if is_mean else math.inf
        doubt = f"it is only {summary.calibration} (see accept_approximate)"
        return Reading(value, value - margin, value + margin, doubt, u95)
    if name in _PARTS and summary.split in ("bound", "estimated"):
        return replace(_part_reading(summary.split, point, name, value), u95=u95)
    return _exact(value, u95)


def _part_reading(split: str, point: WorkingPoint, name: str, value: float) -> Reading:
    """What the one part of the mean gains, the other loses."""
    total = max(point.rs_mean_ohm_cm2 or math.inf, value)
    if split == "estimated":
        reach = point.rs_distributed_u95_ohm_cm2 or math.inf
        doubt = "the split of Rs is only estimated, and not closely enough"
        return Reading(value, max(value - reach, min(value, 0.0)), min(value + reach, total), doubt)
    if name == "rs_distributed_ohm_cm2":
        return Reading(value, value, total, "it is only a lower bound")
    return Reading(value, min(value, 0.0), value, "it is only an upper bound")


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
    area_mm2 = cell.area_cm2 * MM2_PER_CM2 * max(len(summary.cells), 1)
    return _exact((lost + pixels.counted) * cell.pixel_mm**2 / area_mm2)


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
    errors = [defect.loss_u95_mw for defect in summary.defects]
    # They share their causes, so they add up.
    return _exact(total, None if None in errors else sum(filter(None, errors)))


def _exact(value: float, u95: float | None = None) -> Reading:
    return Reading(value, value, value, u95=u95)
