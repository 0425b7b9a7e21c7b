"""A lit sweep with every figure that the one-curve and two-curve methods read."""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.figures_of_merit import open_circuit, sweep_figures
from lrrs.lumped.curves.sweep import Sweep


@dataclass(frozen=True, eq=False)
class LitSweep:
    """A sweep that covers short circuit, maximum power and open circuit. All figures are positive.

    `area_deficit_v` is Voc − A/Isc, where A is the area under the curve in its power quadrant.
    """

    sweep: Sweep
    isc_a: float
    voc_v: float
    vmp_v: float
    imp_a: float
    voc_slope_ohm: float
    area_deficit_v: float

    @property
    def mpp_dark_current_a(self) -> float:
        """Isc − Imp, the total dark current at maximum power."""
        return self.isc_a - self.imp_a

    @property
    def mpp_log(self) -> float:
        """λ = ln(1 − Imp/Isc), which is negative."""
        return math.log(self.mpp_dark_current_a / self.isc_a)


@dataclass(frozen=True, eq=False)
class OpenCircuits:
    """Isc and Voc at rising light levels, and the names of the curves that they come from."""

    isc_a: FloatArray
    voc_v: FloatArray
    names: tuple[str, ...] = ()


def as_lit(sweep: Sweep) -> LitSweep | None:
    """The sweep with its figures, or None if it is dark or misses one of them."""
    figures, opened = sweep_figures(sweep), open_circuit(sweep)
    isc_a, voc_v, vmp_v, imp_a = figures.isc_a, figures.voc_v, figures.vmp_v, figures.imp_a
    if not (opened and isc_a and voc_v and vmp_v and imp_a) or imp_a >= isc_a:
        return None
    deficit_v = voc_v - _area_w(sweep, isc_a, voc_v) / isc_a
    return LitSweep(sweep, isc_a, voc_v, vmp_v, imp_a, opened.slope_ohm, deficit_v)


def _area_w(sweep: Sweep, isc_a: float, voc_v: float) -> float:
    """∫ I dV from 0 to Voc. Trapezoids would cut the knee of a sparse sweep."""
    from scipy.interpolate import PchipInterpolator

    inside = (sweep.voltage_v > 0) & (sweep.voltage_v < voc_v * (1 - 1e-6))
    voltage_v = np.r_[0.0, sweep.voltage_v[inside], voc_v]
    dark_current_a = np.r_[0.0, sweep.dark_current_a[inside], isc_a]
    # The offset keeps the logarithm smooth through the noisy, flat part.
    offset_a = 0.02 * isc_a + 5 * sweep.noise_a - min(float(dark_current_a.min()), 0.0)
    logarithm = PchipInterpolator(voltage_v, np.log(dark_current_a + offset_a))
    fine_v = np.linspace(0, voc_v, 2001)
    return float(np.trapezoid(isc_a + offset_a - np.exp(logarithm(fine_v)), fine_v))
