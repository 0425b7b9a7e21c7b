"""Why the slope at equal dark current changes with that current, where a resistance would not.

A flaw that shifts one curve's dark current by δ adds n·Vt·δ/(I_D·ΔIsc) to the slope, so it fades
as I_D grows. Its sign, and the slopes at short circuit, tell which flaw it is.
"""

import math
from collections.abc import Sequence

from lrrs.core.notes import Note
from lrrs.lumped.curves.shape import short_circuit_slope
from lrrs.lumped.judging.slope_course import SlopePoint, exceeds
from lrrs.lumped.study.curve_set import CurveSet

_HARMLESS_FALL = 1.05
_HARMLESS_RISE = 1.1
# The g of Wagner et al. 2020, eq. 41, is 1/3 for a disc and less for a grid.
_LARGEST_G = 0.4
_LEAST_SHARE_OF_RS = 0.03


def cause_of_course(course: Sequence[SlopePoint], cell: CurveSet) -> Note | None:
    """The flaw that slopes from maximum power upwards show. None if a resistance explains them."""
    if len(course) < 2:
        return None
    low, high = course[0], course[-1]
    if exceeds(high, low, _HARMLESS_RISE):
        return _cause_of_rise(low, cell)
    if not exceeds(low, high, _HARMLESS_FALL):
        return None
    if _collection_ohm(low, cell) > _LEAST_SHARE_OF_RS * abs(low.slope_ohm):
        if cell.is_module:
            return Note(
                "mismatch",
                "doubt",
                "The slope at short circuit grows with the light, as cracked or shaded cells of "
                "unequal photocurrent make it. No single Rs holds: find them in an EL image.",
            )
        return Note(
            "voltage-dependent-collection",
            "doubt",
            "The slope at short circuit grows with the light, so collection depends on the "
            "voltage. That raises the gap between the curves near maximum power. Compare dim "
            "sweeps, or compare at a higher dark current.",
        )
    if exceeds_slope_at_voc(low.slope_ohm, cell):
        return Note(
            "rs-falls-steeply",
            "doubt",
            "Near maximum power the gap between the curves is more than the slope at Voc allows, "
            "so no single Rs holds. Cracks, a poor grid, stored charge or collection that depends "
            "on voltage do that. Use lrrs map to see where the resistance lies.",
        )
    if not exceeds(low, high, _HARMLESS_FALL + distributed_fall(low.slope_ohm, high, cell)):
        return None
    return Note(
        "stored-charge",
        "doubt",
        "The gap between the curves falls with the dark current faster than any resistance does. "
        "Most likely a fast forward sweep stored charge; cracks, or a diode that light changes, do "
        "the same. Take all sweeps slowly, or in both directions.",
    )


def exceeds_slope_at_voc(rs_ohm: float, cell: CurveSet) -> bool:
    """That slope is the diode's own resistance and the Rs at open circuit together."""
    return bool(cell.levels) and rs_ohm > 1.05 * cell.levels[0][0].voc_slope_ohm


def distributed_fall(rs_ohm: float, high: SlopePoint, cell: CurveSet) -> float:
    """By what share an Rs that is all distributed exceeds its value at this high current."""
    return _LARGEST_G * abs(rs_ohm) * high.dark_current_a / cell.junction_slope_v


def _cause_of_rise(low: SlopePoint, cell: CurveSet) -> Note:
    if cell.junctions > 1:
        return Note(
            "mismatch",
            "doubt",
            "The gap between the curves grows with the dark current, as a mismatch in photocurrent "
            "between cells or junctions in series makes it. Match them by even light or by the "
            "spectrum, and sweep slowly: stored charge in a reverse sweep looks the same.",
        )
    if shunt_share(cell, low) > _HARMLESS_RISE - 1:
        return Note(
            "shunt",
            "doubt",
            "The shunt narrows the gap between the curves near maximum power. Compare them at a "
            "higher --dark-current.",
        )
    return Note(
        "not-shifted-copies",
        "doubt",
        "The gap between the curves grows with the dark current, which no resistance does. Stored "
        "charge in a fast reverse sweep, a barrier at a contact, uneven light, or a shunt that "
        "changes does that. Take all sweeps slowly, or in both directions.",
    )


def shunt_share(cell: CurveSet, point: SlopePoint) -> float:
    """A shunt keeps Isc below the photocurrent, which lowers the slope by the share R_D/Rsh."""
    local = cell.levels[0][0].sweep.at(point.dark_current_a) if cell.levels else None
    if local is None:
        return 0.0
    # Collection that depends on voltage would pass for a shunt in the brightest sweep alone.
    shunt_siemens = min(short_circuit_slope(cell.sweep_levels[end][0])[0] for end in (0, -1))
    return max(shunt_siemens * (local.slope_ohm - point.slope_ohm), 0.0)


def _collection_ohm(point: SlopePoint, cell: CurveSet) -> float:
    """What the brightest sweep's extra slope at short circuit adds to the slope, beyond noise."""
    bright, dim = cell.sweep_levels[0][0], cell.sweep_levels[-1][0]
    (bright_siemens, bright_sigma), (dim_siemens, dim_sigma) = map(
        short_circuit_slope, (bright, dim)
    )
    lost_a = (
        bright_siemens - dim_siemens - 3 * math.hypot(bright_sigma, dim_sigma)
    ) * point.voltage_v
    return lost_a * cell.junction_slope_v / point.dark_current_a / point.isc_span_a
