"""Methods that write the one-diode equation for several lit sweeps, to be rid of the ideality.

The symbols are those of `one_lit_sweep`. Sweep 1 is the one of interest.
"""

from collections.abc import Sequence

import numpy as np

from lrrs.lumped.curves.lit_sweep import LitSweep
from lrrs.lumped.methods.registry import ONE_DIODE, bashahu, bissels, curve_method
from lrrs.lumped.methods.steps import least_squares


def _from_two_maximum_power_points(first: LitSweep, second: LitSweep, added_ohm: float) -> float:
    first_v = first.voc_v - first.vmp_v
    second_v = second.voc_v - second.vmp_v - second.imp_a * added_ohm
    return (first_v * second.mpp_log - second_v * first.mpp_log) / (
        first.imp_a * second.mpp_log - second.imp_a * first.mpp_log
    )


@curve_method("general-f-f", "General ff", source=bissels(8), assumptions=ONE_DIODE)
def general_f_f(lit: LitSweep, dimmer: LitSweep) -> float:
    """Rs = ((Voc₁ − Vmp₁)·λ₂ − (Voc₂ − Vmp₂)·λ₁)/(Imp₁·λ₂ − Imp₂·λ₁)."""
    return _from_two_maximum_power_points(lit, dimmer, added_ohm=0.0)


@curve_method(
    "mialhe-charette",
    "Mialhe and Charette",
    source=bissels(12),
    assumptions="one diode of equal ideality at both maximum power points, no shunt",
)
def mialhe_charette(lit: LitSweep, with_resistor: LitSweep, added_ohm: float) -> float:
    """General ff for a sweep 2 at the same light through a known resistor, less that one's drop."""
    return _from_two_maximum_power_points(lit, with_resistor, added_ohm)


@curve_method("general-slope-slope", "General f′f′", source=bissels(16), assumptions=ONE_DIODE)
def general_slope_slope(lit: LitSweep, dimmer: LitSweep) -> float:
    """Rs = (I_D₁·Vmp₁/Imp₁ − I_D₂·Vmp₂/Imp₂)/(I_D₁ − I_D₂), with I_D = Isc − Imp."""
    first_v, second_v = (
        each.mpp_dark_current_a * each.vmp_v / each.imp_a for each in (lit, dimmer)
    )
    return (first_v - second_v) / (lit.mpp_dark_current_a - dimmer.mpp_dark_current_a)


@curve_method("general-area-area", "General FF", source=bissels(18), assumptions=ONE_DIODE)
def general_area_area(lit: LitSweep, dimmer: LitSweep) -> float:
    """Rs = 2·(D₁ − D₂)/(Isc₁ − Isc₂)."""
    return 2 * (lit.area_deficit_v - dimmer.area_deficit_v) / (lit.isc_a - dimmer.isc_a)


@curve_method(
    "generalized-area",
    "Generalized area",
    source=bashahu("3.8"),
    assumptions="one diode of constant ideality, a linear shunt",
)
def generalized_area(levels: Sequence[LitSweep]) -> float:
    """D = Rs·Isc/2 + a + Voc·(Voc/2 − a)/(Rsh·Isc), solved for Rs, a and Rsh over the levels."""
    isc_a, voc_v, deficit_v = np.array(
        [(level.isc_a, level.voc_v, level.area_deficit_v) for level in levels]
    ).T
    # Only the small product of a and 1/Rsh is not linear, so a few rounds settle it.
    rs_ohm = slope_v = 0.0
    for _ in range(5):
        terms = [isc_a / 2, np.ones_like(isc_a), voc_v * (voc_v / 2 - slope_v) / isc_a]
        rs_ohm, slope_v, _ = least_squares(terms, deficit_v)
    return rs_ohm
