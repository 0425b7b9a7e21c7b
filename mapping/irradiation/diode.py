"""The cell's diode, from its uniformly lit curves (Katz et al. 2006, A1 and A2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.models.diode_fit import fit_one_diode
from lrrs.mapping.irradiation.curves import LitCurve

_LEAST_LIGHT_RANGE = 1.5
# Voc is that many times n·Vt at most. A steeper diode means that the cell warmed up.
_LARGEST_EXPONENT = 80.0


@dataclass(frozen=True)
class Diode:
    slope_v: float
    """n·Vt."""
    saturation_current_a: float


def uniform_diode(curves: Sequence[LitCurve]) -> Diode | None:
    """n·Vt and I₀ from the line of Voc against ln Isc, which Rs does not affect.

    With one light level they come from a one-diode fit to the brightest curve.
    """
    opened = np.array([(curve.isc_a, curve.merit.voc_v) for curve in curves if curve.merit.voc_v])
    if not opened.size:
        return None
    isc_a, voc_v = opened.T
    if isc_a.max() >= _LEAST_LIGHT_RANGE * isc_a.min():
        slope_v, intercept_v = map(float, np.polyfit(np.log(isc_a), voc_v, 1))
        if slope_v * _LARGEST_EXPONENT > voc_v.max():
            return Diode(slope_v, math.exp(-intercept_v / slope_v))
    fit = fit_one_diode(curves[-1].sweep.voltage_v, curves[-1].sweep.current_a)
    return Diode(fit.model.diode_slope_v, fit.model.saturation_current_a) if fit else None
