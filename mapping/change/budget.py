"""The uncertainty of a change in the mean Rs.

A cause that gives the two means the standard uncertainties a and b, with the correlation ρ, gives
their difference √(a² + b² − 2ρab) (JCGM 100, section 5.2).
"""

import math

from lrrs.core.uncertainty import Tolerances
from lrrs.mapping.change.states import State

# Noise and the meters' readings are new each day. All else belongs to the bench and the method.
_FRESH_TERMS = ("noise", "voltage", "current")
# With this, a third of an error of the bench is taken to differ from day to day.
_BENCH_CORRELATION = 0.95
_SILICON_V_PER_K = 2e-3
_CIRCUIT_G = 0.3


def is_same_bench(before: State, after: State) -> bool:
    """Whether nothing in the results speaks of another method, camera or lens."""
    first, second = (
        (each.summary.kind, each.summary.calibration, each.maps["mask"].shape)
        for each in (before.result, after.result)
    )
    return first == second and math.isclose(before.pixel_mm or 1, after.pixel_mm or 1, rel_tol=0.05)


def change_budget(
    before: State, after: State, change_ohm_cm2: float, is_shared: bool
) -> dict[str, float]:
    """The standard uncertainty in Ω·cm² that each cause gives the change."""
    first, second = own_budget(before) or _assumed(before), own_budget(after) or _assumed(after)
    budget = {}
    for name in first | second:
        a, b = first.get(name, 0.0), second.get(name, 0.0)
        correlation = _BENCH_CORRELATION if is_shared and name not in _FRESH_TERMS else 0.0
        budget[name] = math.sqrt(a * a + b * b - 2 * correlation * a * b)
    # The means of the whole maps give another answer, where their masks differ.
    budget["compared_area"] = abs(after.mean_ohm_cm2 - before.mean_ohm_cm2 - change_ohm_cm2) / 2
    budget["dark_current"] = dark_current_effect(before, after)
    return budget


def dark_current_effect(before: State, after: State) -> float:
    """About how much of Rs the unequal dark currents hide: g·Rs²·Δ(1/R_D), after eq. 41."""
    diode_ohm_cm2 = before.figure("r_diode_ohm_cm2") or math.inf
    step = abs(after.dark_current_a / before.dark_current_a - 1) / diode_ohm_cm2
    return _CIRCUIT_G * before.mean_ohm_cm2**2 * step


def own_budget(state: State) -> dict[str, float]:
    point = state.point
    return point.budget_ohm_cm2 if state.variable == "Rs" else point.distributed_budget_ohm_cm2


def _assumed(state: State) -> dict[str, float]:
    """The main terms on an ordinary bench, for a result that was stored without a budget."""
    summary, point, usual = state.result.summary, state.point, Tolerances()
    mean = abs(state.mean_ohm_cm2)
    budget = {
        "noise": (point.rs_sigma_ohm_cm2 or 0) / math.sqrt(max(int(state.rs.count()), 1)),
        "current": usual.current * mean,
        "method": (0.05 if summary.calibration == "approximate" else 0.015) * mean,
    }
    if summary.kind == "luminescence" and summary.cell.area_cm2 and point.current_step_a:
        per_volt = summary.cell.area_cm2 / point.current_step_a
        budget["voltage"] = math.sqrt(2) * usual.voltage_v * per_volt
        if summary.calibration == "absolute":
            budget["temperature"] = usual.temperature_k * _SILICON_V_PER_K * per_volt
    return budget
