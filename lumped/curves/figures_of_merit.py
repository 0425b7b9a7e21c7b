"""Isc, Voc, fill factor and the maximum power point of a sweep."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.local_fit import LocalFit
from lrrs.lumped.curves.sweep import Sweep, prepare

# Voc is extrapolated if the sweep ends after the delivered current has fallen by half.
_VOC_REACH = 2.0
_WIDE_GAP = 0.1
_MOST_IMP_OF_ISC = 1.02


@dataclass(frozen=True)
class FiguresOfMerit:
    """All positive, and None where the curve cannot give them, or they would be unphysical.

    Attributes:
        isc_a: The short-circuit current. It is 0 for a dark sweep.
        voc_v: The open-circuit voltage.
        ff: The fill factor, as a fraction.
        vmp_v: The voltage at maximum power.
        imp_a: The current at maximum power.
        pmax_w: The maximum power.
    """

    isc_a: float | None = None
    voc_v: float | None = None
    ff: float | None = None
    vmp_v: float | None = None
    imp_a: float | None = None
    pmax_w: float | None = None


def figures_of_merit(curve: Curve) -> FiguresOfMerit:
    """The figures of a sweep, from local fits and not from single points.

    Isc is extrapolated if the sweep starts below 0.6 Voc, and Voc if the sweep goes on until the
    current has fallen by half.

    Args:
        curve: A sweep. An Isc–Voc table has none of these figures.

    Returns:
        Isc, Voc, the fill factor and the maximum power point.
    """
    return sweep_figures(prepare(curve))


def sweep_figures(sweep: Sweep) -> FiguresOfMerit:
    """The figures of a prepared sweep."""
    if sweep.curve.kind == "isc-voc":
        return FiguresOfMerit()
    if sweep.is_dark or sweep.voltage_v.size < 3:
        return FiguresOfMerit(sweep.isc_a)
    # Without Isc, any offset that makes the current positive serves to interpolate.
    offset_a = sweep.isc_a or -1.02 * float(sweep.current_a.min())
    shifted = dataclasses.replace(sweep, isc_a=offset_a)
    opened = open_circuit(shifted)
    voc_v = opened.voltage_v if opened else None
    peak = _maximum_power(shifted, offset_a)
    if peak is None:
        return FiguresOfMerit(sweep.isc_a, voc_v)
    vmp_v, imp_a = peak
    fill_factor = vmp_v * imp_a / (sweep.isc_a * voc_v) if sweep.isc_a and voc_v else None
    if sweep.isc_a and (imp_a > _MOST_IMP_OF_ISC * sweep.isc_a or (fill_factor or 0.0) >= 1):
        return FiguresOfMerit(sweep.isc_a, voc_v)  # No steady cell does that.
    return FiguresOfMerit(sweep.isc_a, voc_v, fill_factor, vmp_v, imp_a, vmp_v * imp_a)


def open_circuit(sweep: Sweep) -> LocalFit | None:
    """The voltage and the slope of a lit sweep at zero current."""
    return sweep.at(sweep.isc_a, reach=_VOC_REACH) if sweep.isc_a else None


def _maximum_power(sweep: Sweep, isc_a: float) -> tuple[float, float] | None:
    power_w = -sweep.voltage_v * sweep.current_a * (sweep.voltage_v > 0)
    best = int(np.argmax(power_w))
    if best in (0, power_w.size - 1) or power_w[best] <= 0:
        return None
    peak = measured = float(sweep.voltage_v[best]), -float(sweep.current_a[best])
    diode, shunt_siemens = _without_shunt(sweep, best)
    dark_current_a = max(isc_a - peak[1], diode.reach_a[0])
    for span in (0.5, 0.5, 0.1) if diode is sweep else (1.5, 0.5, 0.1):
        fit = diode.at(dark_current_a)
        if fit is None:
            break
        trial_a = dark_current_a * np.exp(np.linspace(-span, span, 401))
        trial_v = fit.voltage_near(trial_a)
        delivered_a = isc_a - trial_a - shunt_siemens * trial_v
        top = int(np.argmax(trial_v * delivered_a))
        dark_current_a = float(trial_a[top])
        peak = float(trial_v[top]), float(delivered_a[top])
    return peak if _lies_on_the_curve(sweep, *peak, float(power_w[best])) else measured


def _without_shunt(sweep: Sweep, best: int) -> tuple[Sweep, float]:
    """The diode's own points and the shunt, where wide gaps would let the shunt bend the fit."""
    voltage_v = sweep.voltage_v
    flat = (voltage_v >= 0) & (voltage_v < 0.7 * voltage_v[best])
    if (
        np.diff(voltage_v[best - 1 : best + 2]).min() < _WIDE_GAP * voltage_v[best]
        or flat.sum() < 3
    ):
        return sweep, 0.0
    shunt_siemens = float(np.polyfit(voltage_v[flat], sweep.current_a[flat], 1)[0])
    current_a = sweep.current_a - shunt_siemens * voltage_v
    steep = slice(min(best, voltage_v.size - 3), None)
    return dataclasses.replace(
        sweep, voltage_v=voltage_v[steep], current_a=current_a[steep]
    ), shunt_siemens


def _lies_on_the_curve(sweep: Sweep, voltage_v: float, delivered_a: float, best_w: float) -> bool:
    """The fit assumes one diode, so on a stepped or S-shaped curve it can run away."""
    above = int(np.searchsorted(sweep.voltage_v, voltage_v))
    if not 0 < above < sweep.voltage_v.size:
        return False
    slack_a = 4 * sweep.noise_a + 0.005 * delivered_a
    within = delivered_a - slack_a <= -sweep.current_a[above - 1]
    return bool(within and voltage_v * (delivered_a + slack_a) >= best_w)
