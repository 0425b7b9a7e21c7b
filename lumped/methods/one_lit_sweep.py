"""Methods that read one lit sweep through the one-diode equation.

With the delivered current I, a = n·Vt and λ = ln(1 − I/Isc), that equation gives
- itself (f): V = Voc + a·λ − I·Rs,
- its derivative at maximum power (f′): Vmp/Imp = a/(Isc − Imp) + Rs,
- its integral (F): D = Voc − A/Isc = a + Rs·Isc/2, with A the area under the curve.
"""

import math

import numpy as np

from lrrs.lumped.curves.lit_sweep import LitSweep
from lrrs.lumped.methods.registry import (
    KNOWN_IDEALITY,
    ONE_DIODE,
    ONE_SWEEP,
    NotApplicableError,
    bashahu,
    bissels,
    curve_method,
)
from lrrs.lumped.methods.steps import fitted_rs_ohm, least_squares, slope_intercept_ohm
from lrrs.lumped.models.open_ideality import rs_range


@curve_method(
    ONE_SWEEP,
    "One lit sweep, with the ideality left open",
    source="derived here from the diode equation",
    assumptions="an ideality that changes smoothly with the current, a linear shunt",
)
def one_sweep(lit: LitSweep, ideality: float, junction_slope_v: float) -> float:
    """The middle of the range of three results.

    They are the one-diode fit, a fit in which n is linear in ln I_D, and the slope at Voc.
    """
    span = rs_range(lit, ideality * junction_slope_v)
    if span is None:
        raise NotApplicableError("the fit finds no diode, or too few points beyond the knee")
    return span.rs_ohm


@curve_method(
    "one-diode-fit",
    "One-diode fit of a lit sweep",
    source=bashahu("4", derived=True),
    assumptions="one diode of constant ideality, a linear shunt",
)
def one_diode_fit(lit: LitSweep) -> float:
    """Least squares in current for I_ph, I₀, n, Rs and Rsh, with the equation solved exactly."""
    return fitted_rs_ohm(lit.sweep)


@curve_method("general-f", "General f", source=bissels(3), assumptions=ONE_DIODE)
def general_f(lit: LitSweep) -> float:
    """V − Voc = a·λ − I·Rs, fitted for a and Rs to the eleven points around maximum power."""
    sweep = lit.sweep
    usable = np.flatnonzero((sweep.dark_current_a > 0) & (sweep.voltage_v > 0))
    centre = int(np.searchsorted(sweep.voltage_v[usable], lit.vmp_v))
    near = usable[max(centre - 5, 0) : centre + 6]
    terms = [np.log(sweep.dark_current_a[near] / lit.isc_a), sweep.current_a[near]]
    return least_squares(terms, sweep.voltage_v[near] - lit.voc_v)[1]


@curve_method(
    "warashina-ushirokawa",
    "Warashina and Ushirokawa",
    source=bissels(6),
    assumptions=ONE_DIODE,
    also_called="general f′",
)
def warashina_ushirokawa(lit: LitSweep) -> float:
    """The intercept of |dV/dI| against 1/(Isc − I), between maximum power and open circuit."""
    highest_a = min(lit.isc_a, lit.sweep.reach_a[1])
    return slope_intercept_ohm(lit.sweep, lit.mpp_dark_current_a, highest_a)


@curve_method(
    "picciano",
    "Picciano",
    source=f"{bissels(13)}; {bashahu('3.6')}",
    assumptions=ONE_DIODE,
    also_called="maximum power point; general f′f",
)
def picciano(lit: LitSweep) -> float:
    """Rs = (L·Vmp/Imp + Voc − Vmp)/(Imp + L), with L = (Isc − Imp)·λ."""
    lever_a = lit.mpp_dark_current_a * lit.mpp_log
    return (lever_a * lit.vmp_v / lit.imp_a + lit.voc_v - lit.vmp_v) / (lit.imp_a + lever_a)


@curve_method(
    "jia",
    "Jia et al.",
    source=f"{bissels(14)}; {bashahu('3.4')}",
    assumptions="an ideality of 1 at Voc that does not change with current near maximum power",
)
def jia(lit: LitSweep, thermal_voltage_v: float) -> float:
    """Rs = (Vmp/Imp)·(J − Imp)/(J + Imp), with J = (Isc − Imp)·(Voc/Vt + λ)."""
    ideal_a = lit.mpp_dark_current_a * (lit.voc_v / thermal_voltage_v + lit.mpp_log)
    return lit.vmp_v / lit.imp_a * (ideal_a - lit.imp_a) / (ideal_a + lit.imp_a)


@curve_method(
    "araujo-sanchez",
    "Araujo and Sánchez",
    source=f"{bissels(7)}; {bashahu('3.7')}",
    assumptions=KNOWN_IDEALITY,
    also_called="area; general F",
)
def araujo_sanchez(lit: LitSweep, ideality: float, thermal_voltage_v: float) -> float:
    """Rs = 2·(D − n·Vt)/Isc."""
    return 2 * (lit.area_deficit_v - ideality * thermal_voltage_v) / lit.isc_a


@curve_method("general-area-f", "General Ff", source=bissels(15), assumptions=ONE_DIODE)
def general_area_f(lit: LitSweep) -> float:
    """Rs = 2·(Voc − Vmp + λ·D)/(λ·Isc + 2·Imp)."""
    drop_v = lit.voc_v - lit.vmp_v + lit.mpp_log * lit.area_deficit_v
    return 2 * drop_v / (lit.mpp_log * lit.isc_a + 2 * lit.imp_a)


@curve_method("general-area-slope", "General Ff′", source=bissels(17), assumptions=ONE_DIODE)
def general_area_slope(lit: LitSweep) -> float:
    """Rs = 2·((Isc − Imp)·Vmp/Imp − D)/(Isc − 2·Imp)."""
    drop_v = lit.mpp_dark_current_a * lit.vmp_v / lit.imp_a - lit.area_deficit_v
    return 2 * drop_v / (lit.isc_a - 2 * lit.imp_a)


@curve_method("slope-at-voc", "Slope at Voc", source=bashahu("3.1"), assumptions=KNOWN_IDEALITY)
def slope_at_voc(lit: LitSweep, ideality: float, thermal_voltage_v: float) -> float:
    """Rs = |dV/dI| at Voc − n·Vt/Isc."""
    return lit.voc_slope_ohm - ideality * thermal_voltage_v / lit.isc_a


@curve_method(
    "two-diode-slope",
    "Two-diode slope at Voc",
    source=bashahu("3.10"),
    assumptions="diodes of ideality 1 and 2 whose joint ideality at Voc is 1.5",
)
def two_diode_slope(lit: LitSweep, thermal_voltage_v: float) -> float:
    """The mean of the slope-at-Voc results for n = 1 and n = 2."""
    return sum(slope_at_voc(lit, ideality, thermal_voltage_v) for ideality in (1, 2)) / 2


@curve_method(
    "singal",
    "Singal",
    source=bashahu("3.5", derived=True),
    assumptions=ONE_DIODE + "; losses of first order in Rs",
)
def singal(lit: LitSweep) -> float:
    """The Rs on which the loss in fill factor and the shift of Vmp agree, as n is varied.

    Without Rs, u = Vmp/a solves u + ln(1 + u) = Voc/a. To first order, Rs lowers the power by
    Rs·Imp² and Vmp by Rs·Imp·u/(u + 2).
    """
    from scipy.optimize import brentq

    def both_ohm(reduced: float) -> tuple[float, float]:
        ideal_v = lit.voc_v * reduced / (reduced + math.log1p(reduced))
        ideal_a = lit.isc_a * reduced / (1 + reduced)
        from_power = (ideal_v * ideal_a - lit.vmp_v * lit.imp_a) / ideal_a**2
        return from_power, (ideal_v - lit.vmp_v) * (reduced + 2) / (reduced * ideal_a)

    def disagreement_ohm(reduced: float) -> float:
        from_power, from_voltage = both_ohm(reduced)
        return from_power - from_voltage

    # The solution lies at or above the u that the measured Imp/Isc would have without Rs.
    lowest, highest = 0.5 * lit.imp_a / lit.mpp_dark_current_a, 1e3
    if disagreement_ohm(lowest) * disagreement_ohm(highest) > 0:
        raise NotApplicableError("no ideality makes its two estimates agree")
    return both_ohm(brentq(disagreement_ohm, lowest, highest))[0]
