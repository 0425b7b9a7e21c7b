"""Local Rs from frames at one total dark current.

Each frame gives Φ = C·exp(U/Vt) with U = U_ext − Rs·I_ext + const (Wagner et al. 2020, eq. 3b).
So U_ext − Vt·ln Φ is a straight line in I_ext at every pixel: its slope is Rs, and the unknown C
goes into its intercept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray

# A pixel needs this signal-to-noise ratio in the quotient of the frames that span the current.
_LEAST_SIGNAL_TO_NOISE = 3.0


@dataclass(frozen=True)
class FrameTerms:
    """What the fit needs to know of one plane of the stack."""

    plane: int
    voltage_v: float
    current_a: float
    exposure_s: float
    offset_plane: int | None = None
    """The short-circuit frame, whose light does not depend on voltage."""
    offset_scale: float = 0.0


@dataclass(frozen=True, eq=False)
class Noise:
    """Plane k has the variance `floor[k] + per_count[k] × counts`, and all share `common`."""

    floor: FloatArray
    per_count: FloatArray
    common: float = 0.0

    def of(
        self, plane: int, counts: FloatArray, response: FloatArray | None, out: FloatArray
    ) -> FloatArray:
        """The variance of calibrated `counts`, which were divided by the flat `response`."""
        np.abs(counts, out=out)
        out *= np.float32(self.per_count[plane])
        floor = np.float32(self.floor[plane])
        out += floor if response is None else floor / response
        if response is not None:
            out /= response
        return out


def net_counts(counts: FloatArray, frame: FrameTerms, out: FloatArray | None = None) -> FloatArray:
    """The frame's counts that depend on voltage. `out` is used where they must be computed."""
    own: FloatArray = counts[frame.plane]
    if frame.offset_plane is None:
        return own
    net: FloatArray = np.multiply(counts[frame.offset_plane], -np.float32(frame.offset_scale), out)
    net += own
    return net


def slope_weights(counts: FloatArray, frames: Sequence[FrameTerms], noise: Noise) -> FloatArray:
    """On (frame, y, x), in 1/A: the weights of the least-squares slope against the current."""
    net = np.array([net_counts(counts, frame) for frame in frames], float)
    planes = [frame.plane for frame in frames]
    variance = _column(noise.floor[planes]) + _column(noise.per_count[planes]) * abs(counts[planes])
    weight = np.maximum(net, 1e-3 * np.sqrt(noise.floor.min())) ** 2 / variance  # of ln Φ
    current_a = _column([frame.current_a for frame in frames])
    lever_a = current_a - (weight * current_a).sum(axis=0) / weight.sum(axis=0)
    return np.asarray(weight * lever_a / (weight * lever_a**2).sum(axis=0))


def plain_rs(
    counts: FloatArray, frames: Sequence[FrameTerms], noise: Noise, thermal_voltage_v: float
) -> FloatArray:
    """Rs in ohms as the equation reads. `fit_rs` is its tuned form, and adds the errors."""
    flux = np.array([net_counts(counts, frame) / frame.exposure_s for frame in frames], float)
    drop_v = _column([frame.voltage_v for frame in frames]) - thermal_voltage_v * np.log(flux)
    return np.asarray((slope_weights(counts, frames, noise) * drop_v).sum(axis=0))


def fit_rs(
    counts: FloatArray,
    frames: tuple[FrameTerms, ...],
    noise: Noise,
    thermal_voltage_v: float,
    response: FloatArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Rs and its standard error in ohms, from `counts` on (plane, y, x). NaN without signal.

    The line is fitted with each frame weighted by its own noise at that pixel.
    """
    net, gain, weight, lever_a = np.empty((4, len(frames), *counts.shape[1:]), np.float32)
    # NumPy's maximum is four times quicker with a row than with a number.
    faintest = np.full(counts.shape[-1], 1e-3 * np.sqrt(noise.floor.min()), np.float32)
    for frame, own_net, variance in zip(frames, net, gain, strict=True):
        np.maximum(net_counts(counts, frame, own_net), faintest, out=own_net)
        noise.of(frame.plane, counts[frame.plane], response, variance)
    np.divide(net, gain, out=gain)
    np.multiply(gain, net, out=weight)  # the inverse variance of ln Φ

    current_a = _column([frame.current_a - frames[0].current_a for frame in frames])
    centre_a = _weighted_sum(weight[1:], current_a[1:])
    centre_a /= weight.sum(axis=0)
    np.subtract(current_a, centre_a, out=lever_a)
    weight *= lever_a
    gain *= lever_a  # how a count moves the slope
    spread = _weighted_sum(weight, lever_a)

    drop = np.log(net, out=net)
    expected = _column([_expected_level(frame, frames[0], thermal_voltage_v) for frame in frames])
    slope = _weighted_sum(weight, np.subtract(expected, drop, out=drop))
    variance = _shared_variance(counts, frames, noise, gain, response)
    variance += spread

    spread[spread <= (_LEAST_SIGNAL_TO_NOISE * np.abs(current_a).max()) ** 2] = np.nan
    scale = np.divide(np.float32(thermal_voltage_v), spread, out=spread)
    slope *= scale
    scale *= np.sqrt(variance, out=variance)
    return slope, scale


def _expected_level(frame: FrameTerms, first: FrameTerms, thermal_voltage_v: float) -> float:
    """ln of the frame's counts over the first frame's, in a cell without resistance."""
    rise = (frame.voltage_v - first.voltage_v) / thermal_voltage_v
    return rise + float(np.log(frame.exposure_s / first.exposure_s))


def _shared_variance(
    counts: FloatArray,
    frames: tuple[FrameTerms, ...],
    noise: Noise,
    gain: FloatArray,
    response: FloatArray | None,
) -> FloatArray:
    """The noise of the dark and short-circuit frames, which enters several frames alike."""
    total = _weighted_sum(gain, _column([1 - frame.offset_scale for frame in frames]))
    total *= total
    total *= np.float32(noise.common) if response is None else noise.common / response**2
    for plane in {frame.offset_plane for frame in frames}:
        if plane is not None:
            scales = [each.offset_scale * (each.offset_plane == plane) for each in frames]
            effect = _weighted_sum(gain, _column(scales))
            effect *= effect
            effect *= noise.of(plane, counts[plane], response, np.empty_like(effect))
            total += effect
    return total


def _column(values: Sequence[float] | FloatArray) -> FloatArray:
    return np.array(values, np.float32)[:, None, None]


def _weighted_sum(planes: FloatArray, weights: FloatArray) -> FloatArray:
    if weights[0].size == 1:  # A third quicker than broadcasting.
        return np.asarray(np.einsum("kyx,k->yx", planes, weights.ravel()))
    return np.asarray(np.einsum("kyx,kyx->yx", planes, weights))
