"""Methods that read one dark sweep. They work at high dark current, where Rs is lowest."""

import numpy as np
from pydantic import PositiveFloat

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.methods.registry import ONE_DIODE, NotApplicableError, bashahu, curve_method
from lrrs.lumped.methods.steps import fitted_rs_ohm, line_through, read_at, slope_intercept_ohm


@curve_method("dark-static", "Dark static", source=bashahu("2.1"), assumptions=ONE_DIODE)
def dark_static(dark: Sweep) -> float:
    """Rs = ΔV/I, with ΔV the gap at the highest current between the curve and its diffusion line.

    That line is the steepest chord of ln I against V over a factor of 4 in current. It already
    holds some of the drop, so the result is low.
    """
    lowest_a, highest_a = dark.reach_a
    # Far above the noise, or the steepest chord would be the noisiest.
    lowest_a = max(lowest_a, 100 * dark.noise_a, 1e-4 * highest_a)
    if not 0 < 16 * lowest_a <= highest_a:
        raise NotApplicableError("the dark sweep spans too small a range of currents")
    currents_a = highest_a / 2 ** np.arange(int(np.log2(highest_a / lowest_a)) + 1.0)
    voltages_v = np.array([read_at(dark, float(each)).voltage_v for each in currents_a])
    # Near 0 V the −1 of the diode equation and the shunt make a steep chord too.
    rises_v = (voltages_v[:-2] - voltages_v[2:])[voltages_v[2:] > 0.4 * voltages_v[0]]
    steepest = int(np.argmin(rises_v)) if rises_v.size else 0
    if steepest == 0:
        raise NotApplicableError("the dark sweep does not bend away from its diffusion line")
    line_v = voltages_v[steepest] + rises_v[steepest] * steepest / 2
    return float((voltages_v[0] - line_v) / highest_a)


def dynamic_resistance_intercept(
    current_a: list[PositiveFloat], resistance_ohm: list[PositiveFloat]
) -> float:
    """The intercept of the a.c. resistance Rs + n·Vt/I against 1/I, at forward currents I."""
    return line_through(1 / np.array(current_a), np.array(resistance_ohm))[0]


@curve_method(
    "dark-dynamic",
    "Dark dynamic",
    source=bashahu("2.2"),
    assumptions=ONE_DIODE,
    from_values=dynamic_resistance_intercept,
)
def dark_dynamic(dark: Sweep) -> float:
    """The intercept of dV/dI = Rs + n·Vt/I against 1/I.

    dV/dI is a stated a.c. resistance, or the slope of the dark sweep over its top decade.
    """
    highest_a = dark.reach_a[1]
    return slope_intercept_ohm(dark, 0.08 * highest_a, 0.8 * highest_a)


@curve_method(
    "dark-one-diode-fit",
    "One-diode fit of a dark sweep",
    source=bashahu("4", derived=True),
    assumptions="one diode of constant ideality, a linear shunt",
)
def dark_one_diode_fit(dark: Sweep) -> float:
    """Rsh from the linear part, I₀, n and Rs from the exponential part, then all refined."""
    return fitted_rs_ohm(dark)


@curve_method(
    "dark-two-diode-fit",
    "Two-diode fit of a dark sweep",
    source=bashahu("4", derived=True),
    assumptions="diodes of ideality 1 and 2, a linear shunt",
)
def dark_two_diode_fit(dark: Sweep, thermal_voltage_v: float) -> float:
    """Least squares in relative current for I₀₁, I₀₂, Rsh and Rs.

    For a given Rs the equation is linear in the other three, so only Rs is searched.
    """
    from scipy.optimize import minimize_scalar, nnls

    lowest_a, highest_a = dark.reach_a
    forward = (dark.dark_current_a >= lowest_a) & (dark.voltage_v > 0)
    voltage_v, current_a = dark.voltage_v[forward], dark.dark_current_a[forward]
    if voltage_v.size < 6:
        raise NotApplicableError("it needs at least six forward points above the noise")
    # The smallest currents say nothing of Rs, and any offset spoils them.
    floor_a = dark.noise_a + 1e-5 * highest_a
    top_ohm = read_at(dark, highest_a).slope_ohm

    def misfit(share: float) -> float:
        rs_ohm = share * top_ohm
        terms_a = _diode_terms((voltage_v - rs_ohm * current_a) / thermal_voltage_v)
        # Rs magnifies an error in the implicit equation by 1 + Rs/R_D.
        doubt_a = (0.01 * current_a + floor_a) * (1 + rs_ohm * current_a / thermal_voltage_v)
        return float(nnls(terms_a / doubt_a[:, None], current_a / doubt_a)[1])

    rough = min(np.linspace(0, 1, 21), key=misfit)
    bounds = max(rough - 0.05, 0), rough + 0.05
    share = minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-7}).x
    if share < 1e-4:
        raise NotApplicableError("the best fit has no positive Rs")
    # Each point is trusted to 1 %.
    if misfit(share) > 10 * np.sqrt(voltage_v.size):
        raise NotApplicableError("diodes of ideality 1 and 2 miss the dark sweep by over 10 % rms")
    return float(share * top_ohm)


def _diode_terms(reduced_voltage: FloatArray) -> FloatArray:
    """The currents of the two diodes and the shunt, each scaled so that nothing overflows."""
    top = reduced_voltage.max()
    diodes = [np.exp((reduced_voltage - top) / each) - np.exp(-top / each) for each in (1, 2)]
    return np.column_stack([*diodes, reduced_voltage / top])
