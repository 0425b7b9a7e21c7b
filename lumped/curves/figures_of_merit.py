"""Isc, Voc, fill factor and the maximum power point of a sweep."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.local_fit import LocalFit
from lrrs.lumped.curves.sweep import Sweep, prepare

# Voc is extrapolated if the sweep ends after the delivered current has fallen by half.
_VOC_REACH = 2.0


@dataclass(frozen=True)
class FiguresOfMerit:
    """All positive, and None where the curve cannot give them. A dark sweep has `isc_a` = 0."""

    isc_a: float | None = None
    voc_v: float | None = None
    ff: float | None = None
    vmp_v: float | None = None
    imp_a: float | None = None
    pmax_w: float | None = None


def figures_of_merit(curve: Curve) -> FiguresOfMerit:
    """The figures of a sweep, from local fits and not from single points.

    Isc is extrapolated if the sweep starts below 0.6 Voc, and Voc if the sweep goes on until the
    current has fallen by half. An Isc–Voc table has none of these figures.
    """
    return FiguresOfMerit() if curve.kind == "isc-voc" else sweep_figures(prepare(curve))


def sweep_figures(sweep: Sweep) -> FiguresOfMerit:
    """The figures of a prepared sweep."""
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
    return FiguresOfMerit(sweep.isc_a, voc_v, fill_factor, vmp_v, imp_a, vmp_v * imp_a)


def open_circuit(sweep: Sweep) -> LocalFit | None:
    """The voltage and the slope of a lit sweep at zero current."""
    return sweep.at(sweep.isc_a, reach=_VOC_REACH) if sweep.isc_a else None


def _maximum_power(sweep: Sweep, isc_a: float) -> tuple[float, float] | None:
    power_w = -sweep.voltage_v * sweep.current_a * (sweep.voltage_v > 0)
    best = int(np.argmax(power_w))
    if best in (0, power_w.size - 1) or power_w[best] <= 0:
        return None
    peak = float(sweep.voltage_v[best]), -float(sweep.current_a[best])
    dark_current_a = max(isc_a - peak[1], sweep.reach_a[0])
    for span in (0.5, 0.5, 0.1):
        fit = sweep.at(dark_current_a)
        if fit is None:
            break
        trial_a = dark_current_a * np.exp(np.linspace(-span, span, 401))
        trial_v = fit.voltage_near(trial_a)
        top = int(np.argmax(trial_v * (isc_a - trial_a)))
        dark_current_a = float(trial_a[top])
        peak = float(trial_v[top]), isc_a - dark_current_a
    return peak
