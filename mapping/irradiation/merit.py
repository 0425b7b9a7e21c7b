"""Voc and the maximum power of a curve that may have the kinks of a strong spot."""

import numpy as np

from lrrs.lumped.figures_of_merit import FiguresOfMerit, sweep_figures
from lrrs.lumped.sweep import Sweep

_NOISES = 3.0
_SMOOTHING_ERROR = 5e-4


def kinked_figures(sweep: Sweep, isc_a: float) -> FiguresOfMerit:
    """The usual figures, which smooth with one diode's shape, unless the points contradict them."""
    smooth = sweep_figures(sweep)
    voltage_v, current_a = sweep.voltage_v, sweep.current_a
    voc_v, pmax_w = smooth.voc_v, smooth.pmax_w
    crossing = int(np.count_nonzero(current_a < 0))
    if voc_v and 2 <= crossing <= voltage_v.size - 2:
        near = slice(crossing - 2, crossing + 2)
        current_at = np.polynomial.Polynomial.fit(voltage_v[near], current_a[near], 3)
        if abs(current_at(voc_v)) > _NOISES * sweep.noise_a + 0.02 * np.ptp(current_a[near]):
            roots = current_at.roots()
            voc_v = float(roots[np.abs(roots - voltage_v[near].mean()).argmin()].real)
    best = int(np.argmax(-voltage_v * current_a * (voltage_v > 0)))
    if pmax_w and 0 < best < voltage_v.size - 1:
        near = slice(best - 1, best + 2)
        power_w = -voltage_v[near] * current_a[near]
        # Between the points, the peak rises by at most a part of their own differences.
        excess_w = np.ptp(power_w) / 4
        doubt_w = _NOISES * sweep.noise_a * voltage_v[best] + _SMOOTHING_ERROR * pmax_w
        pmax_w = float(np.clip(pmax_w, power_w[1] - doubt_w, power_w[1] + excess_w + doubt_w))
    fill_factor = pmax_w / (isc_a * voc_v) if pmax_w and voc_v else None
    return FiguresOfMerit(isc_a, voc_v, fill_factor, pmax_w=pmax_w)
