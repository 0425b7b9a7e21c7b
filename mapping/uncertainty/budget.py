"""The budgets of a map's mean and of its two parts, from the errors of its kind and the common."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from lrrs.mapping.local.local_maps import BenchErrors

# What exact simulated frames leave of the mean, and of the distributed part for each thermal
# voltage by which the cell's voltage spreads. docs/explanation/uncertainty.md gives the cases.
_METHOD_FLOOR = 0.003
_BEYOND_LINEAR_PER_VT = 0.005
# How far the pixels beside the metal and the edge lie from the mean, in distributed parts.
_MARGIN_CONTRAST = 0.25
# A pixel that is lost to a fault may lie anywhere in the map's range, or beyond.
_LOST_CONTRAST = 1.0


@dataclass(frozen=True)
class MapFigures:
    """What the common terms need to know of one finished map, in Ω·cm² or as shares.

    Attributes:
        noise_ohm_cm2: The standard error of the mean.
        spread_vt: The range of the voltage over the cell, in thermal voltages.
        margin_share, lost_share: The lit area that the mask leaves out, and that faults take.
        blur_share, split_sigma_ohm_cm2: What the optics do to the mean, and to the split.
    """

    mean_ohm_cm2: float
    distributed_ohm_cm2: float
    noise_ohm_cm2: float
    spread_vt: float
    margin_share: float
    lost_share: float
    blur_share: float
    split_sigma_ohm_cm2: float


@dataclass(frozen=True)
class Budgets:
    mean: dict[str, float]
    distributed: dict[str, float]
    nondistributed: dict[str, float]


def map_budgets(figures: MapFigures, errors: BenchErrors) -> Budgets:
    """Terms that are zero are left out."""
    mean, distributed = abs(figures.mean_ohm_cm2), figures.distributed_ohm_cm2
    unseen = math.hypot(
        _MARGIN_CONTRAST * figures.margin_share, _LOST_CONTRAST * figures.lost_share
    )
    # These move the mean and leave the lowest Rs where it is.
    common = {
        "noise": figures.noise_ohm_cm2,
        "unseen_area": unseen * distributed,
        "method": _BEYOND_LINEAR_PER_VT * figures.spread_vt * distributed,
    }
    above_lowest = _joined(common, _times(errors.above_lowest, distributed))
    scale = _joined(errors.scale, {"method": _METHOD_FLOOR})
    pattern = _times(errors.pattern, distributed)
    split = {"blur": figures.split_sigma_ohm_cm2}
    blur = {"blur": figures.blur_share * mean}
    offset = errors.offset_ohm_cm2
    return Budgets(
        _joined(offset, _times(scale, mean), above_lowest, blur),
        _joined(_times(scale, distributed), pattern, above_lowest, split),
        _joined(offset, _times(scale, mean - distributed), pattern, split, blur),
    )


def _times(budget: Mapping[str, float], factor: float) -> dict[str, float]:
    return {name: abs(sigma * factor) for name, sigma in budget.items()}


def _joined(*budgets: Mapping[str, float]) -> dict[str, float]:
    """The terms of all, the largest first. Those of one name add in quadrature."""
    names = dict.fromkeys(name for budget in budgets for name in budget)
    terms = {name: math.hypot(*(budget.get(name, 0.0) for budget in budgets)) for name in names}
    return {
        name: terms[name] for name in sorted(terms, key=lambda name: -terms[name]) if terms[name]
    }
