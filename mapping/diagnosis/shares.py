"""What each cause adds to the series resistance near maximum power, and how sure that is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.mapping.defects.cost import LOSS_SIGMA_SHARE, equivalent_ohm_cm2
from lrrs.mapping.diagnosis.findings import Shares
from lrrs.mapping.diagnosis.grid_fit import GridFit
from lrrs.mapping.diagnosis.strip_fit import with_scale_doubt
from lrrs.mapping.result.conditions import Bias
from lrrs.mapping.result.summary import WorkingPoint

# The fit has its own terms for these, and does not use the map's lowest Rs.
_IN_THE_FIT = ("blur", "noise", "unseen_area")


@dataclass(frozen=True, eq=False)
class Causes:
    """Each cause's share of Rs with its standard error, and the map that adds up to them."""

    shares_ohm_cm2: Shares
    sigmas_ohm_cm2: Shares
    total_sigma_ohm_cm2: float
    """Of their sum, which is known better than its parts."""
    costly_ohm_cm2: FloatArray
    """The map, with each defect as the even resistance that would cost as much."""


def with_bench_errors(grid: GridFit, point: WorkingPoint) -> GridFit:
    """Add the map's budgets: that of its pattern to the grid, and its level's to the remainder."""
    terms, level = point.distributed_budget_ohm_cm2, point.budget_ohm_cm2
    pattern = {name: terms[name] for name in terms if name not in _IN_THE_FIT}
    distributed = point.rs_distributed_ohm_cm2 or math.inf
    fit = with_scale_doubt(grid.fit, math.hypot(*pattern.values()) / distributed)
    # The remainder is the mean less the pattern, and one cause moves both the same way.
    both = (max(level.get(name, 0.0), pattern.get(name, 0.0)) for name in level | pattern)
    remainder = math.hypot(grid.fit.remainder_sigma_ohm_cm2, *both)
    return replace(grid, fit=replace(fit, remainder_sigma_ohm_cm2=remainder))


def causes_of(
    grid: GridFit, point: WorkingPoint, photocurrent_a: float | None, has_unseen_defect: bool
) -> Causes:
    """Without a photocurrent, they are those at one that equals the dark current."""
    strip, fit, values = grid.strip, grid.fit, grid.fit.values
    lit_a_cm2 = (photocurrent_a or strip.conditions.dark_current_a) / strip.conditions.area_cm2
    bias = Bias.at_maximum_power(lit_a_cm2)
    on_cell, zones = np.isfinite(grid.model), grid.defect_zones
    emitter, fingers = strip.joule_ohm_cm2(values, bias)
    emitter *= float(grid.stripes.swell[on_cell].mean())
    costly = strip.grid_map.rs.copy()
    costs = equivalent_ohm_cm2((costly - grid.model)[zones], strip.conditions, bias)
    costly[zones] = grid.model[zones] + costs
    defects = max(float(np.nansum(costs) / on_cell.sum()), 0.0)

    line = values.finger_ohm_per_cm
    higher = replace(values, finger_ohm_per_cm=line + fit.finger_sigma_ohm_per_cm)
    finger_sigma = abs(strip.joule_ohm_cm2(higher, bias)[1] - fingers)
    has_total = point.rs_mean_ohm_cm2 is not None
    remainder = values.remainder_ohm_cm2, fit.remainder_sigma_ohm_cm2
    parts = {
        "emitter": (emitter, emitter * fit.sheet_sigma_share) if grid.has_sheet else None,
        "fingers": (fingers, finger_sigma),
        "remainder": remainder if grid.has_sheet and has_total else None,
        "defects": None if has_unseen_defect else (defects, LOSS_SIGMA_SHARE * defects),
    }
    if has_total and not grid.has_sheet:
        parts["emitter_and_remainder"] = emitter + remainder[0], remainder[1]
    return Causes(
        {name: part and part[0] for name, part in parts.items()},
        {name: part and part[1] for name, part in parts.items()},
        math.hypot(*point.budget_ohm_cm2.values(), LOSS_SIGMA_SHARE * defects),
        costly,
    )
