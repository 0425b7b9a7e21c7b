"""How bright each frame is as a whole, and the diode resistance that follows (eq. 19)."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial

from lrrs.core.arrays.robust import median_of_finite
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import prepare
from lrrs.lumped.models.two_light_level import two_light_level
from lrrs.mapping.luminescence.response import FrameTerms, net_counts

_LEAST_CURRENT_RANGE = 1.5
_CURVE_REACH = 1.3
# Luminescence rises as the dark current to the power of the diode's ideality.
_PLAUSIBLE_IDEALITY = (0.7, 3.0)


def luminescence_levels(
    counts: FloatArray, is_counted: BoolArray, frames: Sequence[FrameTerms], base: FrameTerms
) -> dict[int, float]:
    """ln of each frame's mean luminescence over that of `base`, by plane; −inf without light.

    The quotient is taken pixel by pixel, so that the optics and the cell's grain cancel.
    """
    means = {
        plane: float(ratio.mean(dtype=float)) if ratio.size else 0.0
        for plane, ratio in _quotients(counts, is_counted, frames, base).items()
    }
    return {plane: float(np.log(mean)) if mean > 0 else -np.inf for plane, mean in means.items()}


def log_variances(
    counts: FloatArray, is_counted: BoolArray, frames: Sequence[FrameTerms], base: FrameTerms
) -> dict[int, float]:
    """The variance over the cell of each frame's voltage against `base`, in Vt², by plane."""
    return {
        plane: float(np.log(ratio[ratio > 0]).var()) if (ratio > 0).any() else 0.0
        for plane, ratio in _quotients(counts, is_counted, frames, base).items()
    }


def _quotients(
    counts: FloatArray, is_counted: BoolArray, frames: Sequence[FrameTerms], base: FrameTerms
) -> dict[int, FloatArray]:
    base_counts = net_counts(counts, base)
    typical = median_of_finite(base_counts[is_counted]) if is_counted.any() else np.inf
    is_bright = is_counted & (base_counts > max(0.2 * typical, 0))
    base_flux = base_counts[is_bright] / base.exposure_s
    return {
        frame.plane: net_counts(counts, frame)[is_bright] / frame.exposure_s / base_flux
        for frame in frames
    }


def offset_shares(
    counts: FloatArray, is_counted: BoolArray, frames: Sequence[FrameTerms]
) -> dict[int, float]:
    """What the short-circuit frame takes off each frame, as a share of the rest, by plane."""
    totals = np.einsum("kyx,yx->k", counts, is_counted.astype(counts.dtype)).tolist()
    taken = {
        frame.plane: frame.offset_scale * totals[frame.offset_plane]
        for frame in frames
        if frame.offset_plane is not None
    }
    return {plane: part / max(totals[plane] - part, 1e-30) for plane, part in taken.items()}


def ideality_of_curves(
    curves: Sequence[Curve], dark_current_a: float, thermal_voltage_v: float
) -> float | None:
    """The ideality at one dark current, from the open-circuit voltages to either side of it."""
    open_circuit_v = []
    for current_a in (dark_current_a / _CURVE_REACH, dark_current_a * _CURVE_REACH):
        line = two_light_level(curves, current_a)
        if line.rs_ohm is None or line.voltage_v is None:
            return None
        brightest = next(curve for curve in curves if curve.name == line.curves[0])
        isc_a = prepare(brightest).isc_a or 0.0
        open_circuit_v.append(line.voltage_v + line.rs_ohm * (isc_a - current_a))
    rise = (open_circuit_v[1] - open_circuit_v[0]) / thermal_voltage_v
    ideality = rise / (2 * float(np.log(_CURVE_REACH)))
    low, high = _PLAUSIBLE_IDEALITY
    return ideality if low < ideality < high else None


def ideality_weights(dark_currents_a: Sequence[float]) -> FloatArray | None:
    """The matrix that turns ln Φ at each dark current into d ln Φ / d ln I_D at each.

    None where the currents are too few or too close to tell.
    """
    log_currents = np.log(dark_currents_a)
    if np.ptp(log_currents) < np.log(_LEAST_CURRENT_RANGE):
        return None
    distinct = 1 + np.count_nonzero(np.diff(np.sort(log_currents)) > 0.25)
    centred = log_currents - log_currents.mean()
    laws = polynomial.polyfit(centred, np.eye(centred.size), 2 if distinct > 2 else 1)
    return np.asarray(polynomial.polyval(centred, polynomial.polyder(laws)).T)


def local_ideality(dark_currents_a: Sequence[float], levels: Sequence[float]) -> FloatArray | None:
    """The ideality at each dark current, so that R_D = ideality · Vt / I_D.

    None where the levels do not tell it, or give none that a diode has.
    """
    weights = ideality_weights(dark_currents_a)
    if weights is None or not np.isfinite(levels).all():
        return None
    ideality: FloatArray = weights @ levels
    low, high = _PLAUSIBLE_IDEALITY
    return ideality if low < ideality.min() and ideality.max() < high else None
