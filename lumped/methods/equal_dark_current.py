"""Methods that compare two curves at one dark current, and so need no model of the diode."""

import math
from collections.abc import Sequence

import numpy as np

from lrrs.lumped.curves.lit_sweep import LitSweep, OpenCircuits
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.methods.registry import (
    ANY_DIODE,
    HEADLINE,
    NotApplicableError,
    bashahu,
    bissels,
    curve_method,
)
from lrrs.lumped.methods.steps import read_at
from lrrs.lumped.models.circuit import TOO_FEW_SWEEPS
from lrrs.lumped.models.circuit_fit import fit_circuit
from lrrs.lumped.models.two_light_level import slope_over_sweeps


@curve_method(
    HEADLINE,
    "Two light levels, least squares",
    source="Wagner et al. 2020, eq. 10; Micard and Hahn 2013, section 2.2",
    assumptions=ANY_DIODE,
    also_called="multi-light least-squares Rs(V)",
    exact=True,
)
def multi_light(sweeps: Sequence[Sweep], dark_current_a: float) -> float:
    """Rs = −dV/dIsc at one dark current, as the least-squares slope over all sweeps."""
    result = slope_over_sweeps(sweeps, dark_current_a)
    if result.slope_ohm is None:
        raise NotApplicableError(result.reason)
    return result.slope_ohm


@curve_method(
    "isc-voc",
    "Lit sweep against an Isc–Voc table",
    source=bissels(10) + ", with the table interpolated",
    assumptions=ANY_DIODE,
    also_called="Suns-Voc",
    exact=True,
)
def isc_voc(lit: LitSweep, table: Sweep, dark_current_a: float) -> float:
    """Rs = (Voc(I_D) − V(I_D))/(Isc − I_D), where the table gives the Voc for Isc = I_D."""
    if abs(lit.isc_a - dark_current_a) < 0.1 * lit.isc_a:
        raise NotApplicableError("this dark current is too close to open circuit")
    gap_v = read_at(table, dark_current_a).voltage_v - read_at(lit.sweep, dark_current_a).voltage_v
    return gap_v / (lit.isc_a - dark_current_a)


@curve_method(
    "wolf-rauschenbach",
    "Wolf and Rauschenbach",
    source=bissels(10),
    assumptions=ANY_DIODE,
    exact=True,
)
def wolf_rauschenbach(lit: LitSweep, faint: LitSweep) -> float:
    """Rs = (Voc₂ − V₁)/I₁, at the point of the bright sweep 1 whose dark current is Isc₂.

    That point is the maximum power point if Isc₂ = Isc₁ − Imp₁.
    """
    return (faint.voc_v - read_at(lit.sweep, faint.isc_a).voltage_v) / (lit.isc_a - faint.isc_a)


@curve_method(
    "swanson",
    "Swanson",
    source=f"{bissels(11)}; {bashahu('3.2')}",
    assumptions=ANY_DIODE,
    also_called="two characteristics",
    exact=True,
)
def swanson(lit: LitSweep, dimmer: LitSweep, dark_current_a: float) -> float:
    """Rs = (V₂ − V₁)/(Isc₁ − Isc₂) at one dark current, for two neighbouring light levels."""
    bright_v, dim_v = (read_at(each.sweep, dark_current_a).voltage_v for each in (lit, dimmer))
    return (dim_v - bright_v) / (lit.isc_a - dimmer.isc_a)


@curve_method(
    "aberle",
    "Aberle et al.",
    source=bissels(9),
    assumptions=ANY_DIODE + "; no voltage drop in the dark sweep",
)
def aberle(lit: LitSweep, dark: Sweep) -> float:
    """Rs = (V_dark(Isc − Imp) − Vmp)/Imp. The neglected dark drop makes it high by Isc/Imp."""
    return (read_at(dark, lit.mpp_dark_current_a).voltage_v - lit.vmp_v) / lit.imp_a


@curve_method(
    "rajkanan-shewchun",
    "Light and dark: the dark voltage at Isc",
    source=bashahu("4", derived=True),
    assumptions=ANY_DIODE,
)
def rajkanan_shewchun(dark: Sweep, open_circuits: OpenCircuits) -> float:
    """Rs = (V_dark(Isc) − Voc)/Isc, at the brightest level that the dark sweep reaches.

    Its dark current is Isc, so a distributed Rs reads lower than at maximum power.
    """
    for isc_a, voc_v in zip(open_circuits.isc_a[::-1], open_circuits.voc_v[::-1], strict=True):
        if fit := dark.at(float(isc_a)):
            return float((fit.voltage_v - voc_v) / isc_a)
    raise NotApplicableError(f"{dark.curve.name} does not reach the Isc of any light level")


@curve_method(
    "imamura-portocheller",
    "Light and dark: the dark current at Voc",
    source=bashahu("4", derived=True),
    assumptions=ANY_DIODE + "; a constant ideality between the two brightest levels",
)
def imamura_portocheller(dark: Sweep, open_circuits: OpenCircuits) -> float:
    """Rs = n·Vt·ln(Isc/I)/I, where I is the dark sweep's current at Voc.

    n·Vt is the slope of Voc against ln Isc.
    """
    reached = open_circuits.voc_v <= dark.voltage_v[-1]
    upper = max(int(np.count_nonzero(reached)), 2)
    if not reached.any() or open_circuits.voc_v.size < 2:
        raise NotApplicableError("it needs two light levels, and a dark sweep that reaches a Voc")
    low_a, high_a = open_circuits.isc_a[upper - 2 : upper]
    low_v, high_v = open_circuits.voc_v[upper - 2 : upper]
    voc_v = open_circuits.voc_v[reached][-1]
    current_a = float(np.interp(voc_v, dark.voltage_v, dark.current_a))
    for _ in range(3):
        fit = read_at(dark, current_a)
        current_a += (voc_v - fit.voltage_v) / fit.slope_ohm
    junction_v = high_v + (high_v - low_v) * math.log(current_a / high_a) / math.log(high_a / low_a)
    return float((voc_v - junction_v) / current_a)


@curve_method(
    "modified-circuit",
    "Fit of the modified circuit",
    source="Wagner et al. 2020, eq. 41",
    assumptions=ANY_DIODE + "; R_D ∝ 1/I_D",
)
def modified_circuit(
    sweeps: Sequence[Sweep], dark_current_a: float, thermal_voltage_v: float
) -> float:
    """Rs = 1/(1/Rs∞ + g/R_D) + R_nondist, fitted to all sweeps and read at this dark current."""
    fit = fit_circuit(sweeps, thermal_voltage_v)
    if fit is None:
        raise NotApplicableError(TOO_FEW_SWEEPS)
    return float(fit.rs_ohm(np.array(dark_current_a)))
