"""The standard uncertainties of a lumped Rs, by cause."""

import math

from lrrs.core.uncertainty import Tolerances
from lrrs.lumped.judging.causes import distributed_fall, shunt_share
from lrrs.lumped.judging.headline import Comparison
from lrrs.lumped.models.open_ideality import RsRange
from lrrs.lumped.study.curve_set import CurveSet

# For each term: what it is, and what would narrow it.
REMEDIES = {
    "noise": ("noise and scatter", "Take more points, or average longer."),
    "temperature": (
        "unrecorded differences in temperature",
        "Hold the temperature, and state temperature_k under [uncertainty] in a study file.",
    ),
    "voltage": ("the voltmeter", "Use light levels that lie further apart."),
    "current": ("the ammeter", "Calibrate it, and state current under [uncertainty]."),
    "course": (
        "the slope's change with the dark current",
        "Rs itself may fall with that current; if not, sweep more slowly and in even light.",
    ),
    "hysteresis": ("the gap between the sweep directions", "Sweep more slowly."),
    "shunt": ("the shunt", "Choose a higher --dark-current."),
    "methods": ("the disagreement between methods", "Repeat the sweeps at one temperature."),
    "ideality": ("the diode's unknown ideality", "Add a dark sweep or a second light level."),
    "distribution": ("the unknown distributed share", "Add a dark sweep or a second light level."),
}

_RECTANGULAR = math.sqrt(3)
# The slowest flaw, stored charge, fades as 1/√I_D. Of its change over a factor k in current,
# 1/(√k − 1) is left.
_SLOWEST_FADING = 0.5
# A flaw that is too mild to be named has not faded wholly either: this share of its change is left.
_MILD_FLAW_LEFT = 0.3
_UNSEEN_COURSE = 0.1
# What the mean of two directions leaves of their half gap, if stored charge is its cause.
_HYSTERESIS_LEFT = 0.1
_MOST_SILICON_V = 0.8
# All models of one sweep share these two biases. benchmarks/lumped_intervals.py tests their sizes.
_DISTRIBUTION_BIAS = 0.1
_IDEALITY_BIAS = 0.04


def comparison_budget(
    comparison: Comparison, cell: CurveSet, tolerances: Tolerances
) -> dict[str, float]:
    """For a voltage gap between curves over their difference in Isc."""
    point = comparison.reading
    drift_k = math.hypot(tolerances.temperature_k, cell.temperature_spread_k / _RECTANGULAR)
    local = cell.sweep_levels[0][0].at(point.dark_current_a)
    lag_v = cell.hysteresis_a / 2 * (local.slope_ohm if local else 0.0)
    return {
        "noise": point.sigma_ohm,
        "temperature": cell.voltage_fall_v_per_k * drift_k / point.isc_span_a,
        "voltage": math.sqrt(2) * tolerances.voltage_v / point.isc_span_a,
        "current": tolerances.current * point.slope_ohm,
        "course": _course_ohm(comparison, cell),
        "hysteresis": _hysteresis_left(cell) * lag_v / point.isc_span_a,
        "shunt": shunt_share(cell, point) * point.slope_ohm,
        "methods": point.scatter_ohm,
    }


def one_sweep_budget(span: RsRange, cell: CurveSet, tolerances: Tolerances) -> dict[str, float]:
    """For the middle of the range that models of the brightest sweep give."""
    lit = cell.levels[0][0]
    unmodelled_ohm = _IDEALITY_BIAS * cell.junction_slope_v / lit.isc_a
    return {
        "noise": span.noise_ohm,
        "current": tolerances.current * span.rs_ohm,
        "hysteresis": _HYSTERESIS_LEFT * cell.hysteresis_a / lit.isc_a * lit.voc_slope_ohm,
        "ideality": math.hypot(span.half_range_ohm / _RECTANGULAR, unmodelled_ohm),
        "distribution": _DISTRIBUTION_BIAS * span.rs_ohm + span.distributed_sign_ohm / 2,
    }


def _hysteresis_left(cell: CurveSet) -> float:
    """Ions change the cell itself, so its steady curve may lie anywhere between the directions."""
    cells = cell.cells or (cell.junctions if cell.is_module else 1)
    return _HYSTERESIS_LEFT if cell.voc_v / cells < _MOST_SILICON_V else 1 / _RECTANGULAR


def _course_ohm(comparison: Comparison, cell: CurveSet) -> float:
    """The true value may lie anywhere from the one that is read to that at the highest current."""
    point, course = comparison.reading, comparison.course
    top = course[-1]
    if top.dark_current_a < 2 * course[0].dark_current_a:
        return _UNSEEN_COURSE * point.slope_ohm * (3 if comparison.cause else 1)
    change_ohm = (1 + _MILD_FLAW_LEFT) * abs(point.slope_ohm - top.slope_ohm)
    if comparison.cause:
        lower = min(
            course[:-1],
            key=lambda each: abs(math.log(4 * each.dark_current_a / top.dark_current_a)),
        )
        fading = (top.dark_current_a / lower.dark_current_a) ** _SLOWEST_FADING
        change_ohm += abs(lower.slope_ohm - top.slope_ohm) / (fading - 1)
        # Under the flaw, a distributed Rs may still be higher at the working point.
        hidden_ohm = top.slope_ohm * distributed_fall(top.slope_ohm, top, cell)
        change_ohm = max(change_ohm, min(course[0].slope_ohm - top.slope_ohm, hidden_ohm))
    return change_ohm / _RECTANGULAR
