"""Methods whose measurement is no sweep, so they take its values as arguments."""

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from lrrs.core.constants import STANDARD_TEMPERATURE_C, thermal_voltage_v
from lrrs.lumped import theory
from lrrs.lumped.methods.registry import (
    KNOWN_IDEALITY,
    NotApplicableError,
    bashahu,
    value_method,
)
from lrrs.lumped.methods.steps import line_through

_PINNED_JUNCTION = "a flash so bright that the load hardly lowers the junction voltage"
_MICARD = "Micard and Hahn 2013"


@value_method(
    "flash-one-load", "Flash lamp, one load", source=bashahu("3.3"), assumptions=_PINNED_JUNCTION
)
def flash_one_load(
    voc_v: PositiveFloat, load_voltage_v: PositiveFloat, load_ohm: PositiveFloat
) -> float:
    """Rs = R_L·(Voc/V_L − 1). It is high by about n·Vt/Isc."""
    return load_ohm * (voc_v / load_voltage_v - 1)


@value_method(
    "flash-two-loads",
    "Flash lamp, two loads",
    source=bashahu("4", derived=True),
    assumptions=_PINNED_JUNCTION,
)
def flash_two_loads(load_voltage_v: list[PositiveFloat], load_ohm: list[PositiveFloat]) -> float:
    """Rs = −ΔV/ΔI between loads under equal flashes, with I = V_L/R_L. High by about n·Vt/Isc."""
    if len(load_voltage_v) != len(load_ohm):
        raise NotApplicableError("it needs one voltage for each load")
    voltage_v = np.array(load_voltage_v)
    return -line_through(voltage_v / np.array(load_ohm), voltage_v)[1]


@value_method(
    "isc-deficit",
    "Photocurrent less Isc",
    source=bashahu("3.9"),
    assumptions=KNOWN_IDEALITY + "; Isc equals the photocurrent at the lowest irradiance",
    also_called="I_L − Isc",
)
def isc_deficit(
    irradiance: list[PositiveFloat],
    isc_a: list[PositiveFloat],
    ideality: PositiveFloat = 1.0,
    temperature_c: float = STANDARD_TEMPERATURE_C,
) -> float:
    """Rs = n·Vt × the slope of ln(I_L − Isc) against Isc, where Isc falls over 2 % short of I_L.

    I_L grows in proportion to the irradiance, which may be in any unit.
    """
    if len(irradiance) != len(isc_a) or not isc_a:
        raise NotApplicableError("it needs one Isc for each irradiance")
    light, measured_a = np.array(sorted(zip(irradiance, isc_a, strict=True))).T
    deficit_a = light * measured_a[0] / light[0] - measured_a
    short = deficit_a > 0.02 * measured_a
    if np.count_nonzero(short) < 2:
        raise NotApplicableError("it needs two levels so bright that Isc is no longer proportional")
    slope_per_a = line_through(measured_a[short], np.log(deficit_a[short]))[1]
    return ideality * thermal_voltage_v(temperature_c) * slope_per_a


@value_method(
    "voltage-decay",
    "Open-circuit voltage decay",
    source=bashahu("4", derived=True),
    assumptions="stored charge holds the junction voltage, which then falls linearly in time",
    also_called="OCVD",
)
def voltage_decay(
    current_a: float,
    voltage_before_v: float,
    time_s: list[NonNegativeFloat],
    voltage_v: list[float],
) -> float:
    """Rs = the voltage step when the circuit opens at t = 0, over the current that flowed.

    The decay is extrapolated back to t = 0. Current is positive into the cell.
    """
    return (voltage_before_v - line_through(np.array(time_s), np.array(voltage_v))[0]) / current_a


@value_method(
    "modulated-light",
    "Weak modulated light on constant light",
    source=bashahu("4", derived=True),
    assumptions="a small signal, slow enough for the junction's capacitance not to matter",
)
def modulated_light(
    open_response_v: PositiveFloat,
    held_response_a: PositiveFloat,
    short_circuit_response_a: PositiveFloat,
) -> float:
    """Rs = δV/δI_held − δV/δIsc, from the amplitudes at open circuit, held at Voc, and at 0 V.

    The first ratio is R_D + Rs, and the second is R_D.
    """
    return open_response_v / held_response_a - open_response_v / short_circuit_response_a


@value_method(
    "impedance",
    "Dark impedance against frequency",
    source=bashahu("4", derived=True),
    assumptions="Rs in series with one resistor and capacitor in parallel; no inductance",
)
def impedance(
    frequency_hz: list[PositiveFloat], real_ohm: list[float], imaginary_ohm: list[float]
) -> float:
    """Z = Rs + R_D/(1 + iωτ), so Rs is the intercept of Re Z against |Im Z|/ω."""
    if len(frequency_hz) != len(imaginary_ohm):
        raise NotApplicableError("it needs one impedance for each frequency")
    return line_through(np.abs(imaginary_ohm) / np.array(frequency_hz), np.array(real_ohm))[0]


@value_method(
    "geometric",
    "From the geometry",
    source=bashahu("4", derived=True),
    assumptions="an H grid with ideal busbars; uniform current; contacts narrower than L_T",
    per_area=True,
)
def geometric(
    sheet_ohm_sq: PositiveFloat,
    finger_distance_cm: PositiveFloat,
    busbar_distance_cm: PositiveFloat,
    finger_ohm_per_cm: NonNegativeFloat,
    resistivity_ohm_cm: NonNegativeFloat,
    thickness_cm: NonNegativeFloat,
    contact_ohm_cm2: NonNegativeFloat = 0.0,
    finger_width_cm: PositiveFloat | None = None,
) -> float:
    """Emitter (Wyeth) + fingers r·s·b²/12 + base ρ·t + contact ρc·s/w.

    s is the distance between fingers, b that between busbars, and w the width of a finger.
    """
    if contact_ohm_cm2 and finger_width_cm is None:
        raise NotApplicableError("contact_ohm_cm2 needs finger_width_cm")
    return (
        theory.wyeth_rs_ohm_cm2(sheet_ohm_sq, finger_distance_cm, busbar_distance_cm)
        + finger_ohm_per_cm * finger_distance_cm * busbar_distance_cm**2 / 12
        + theory.bulk_rs_ohm_cm2(resistivity_ohm_cm, thickness_cm)
        + (contact_ohm_cm2 * finger_distance_cm / finger_width_cm if finger_width_cm else 0.0)
    )


value_method(
    "wyeth",
    "The emitter's share (Wyeth)",
    source=f"{_MICARD}, eq. 4",
    assumptions="ideal fingers and busbars; uniform current",
    per_area=True,
)(theory.wyeth_rs_ohm_cm2)

value_method(
    "bulk",
    "The base's share",
    source=f"{_MICARD}, section 2.4",
    assumptions="a full back contact; drift only",
    per_area=True,
)(theory.bulk_rs_ohm_cm2)
