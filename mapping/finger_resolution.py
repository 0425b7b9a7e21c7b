"""Whether a map is sharp enough to show its lowest Rs, which lies on the fingers."""

import math

import numpy as np

from lrrs.core.constants import FloatArray

_FEWEST_PIXELS_A_PITCH = 3.5
_FEWEST_FINGERS = 4
# A parabola's second harmonic is a quarter of its first. Blur lowers that by the third power
# of the contrast that it leaves to the first.
_LEAST_SECOND_HARMONIC = 0.19


def fingers_are_resolved(rs: FloatArray) -> bool:
    """Whether a patch of the map shows the cusp that Rs has at each finger.

    Between two fingers Rs is a parabola, which has a known second harmonic. Blur takes that
    away first, and with it the true lowest value.
    """
    if min(rs.shape) < 16 or not np.isfinite(rs).any():
        return False
    power = _power_spectrum(rs)
    frequencies = np.stack(np.meshgrid(*map(np.fft.fftfreq, rs.shape), indexing="ij"))
    repeats = np.abs(frequencies * np.reshape(rs.shape, (2, 1, 1))).max(axis=0) >= _FEWEST_FINGERS

    # Busbars make such a pattern too. Of two patterns that cross, the fingers' is the finer.
    lines = []
    for axis in (0, 1):
        sector = repeats & (np.abs(frequencies[axis]) > np.abs(frequencies[1 - axis]))
        frequency = frequencies.reshape(2, -1)[:, np.where(sector, power, -np.inf).argmax()]
        if _power_at(power, frequency) > 0.01 * power[repeats].sum():
            lines.append(frequency)
    if not lines:
        return False
    first = max(lines, key=lambda frequency: float(np.hypot(*frequency)))
    has_room = np.hypot(*first) <= 1 / _FEWEST_PIXELS_A_PITCH
    has_cusps = _power_at(power, 2 * first) > _LEAST_SECOND_HARMONIC**2 * _power_at(power, first)
    return bool(has_room and has_cusps)


def _power_spectrum(rs: FloatArray) -> FloatArray:
    """The power above that of the noise."""
    finite = np.isfinite(rs)
    low, middle, high = np.percentile(rs[finite][::7], [0.5, 50, 90])
    tamed = np.clip(rs, 2 * low - middle, 2 * high - low)  # defects must not drown the pattern
    centred = np.where(finite, tamed - tamed[finite].mean(), 0)
    taper = np.outer(*map(np.hanning, rs.shape))
    power: FloatArray = np.abs(np.fft.fft2((centred * taper).astype(np.float32))) ** 2
    return power - float(np.median(power[::3, ::3])) / math.log(2)


def _power_at(power: FloatArray, frequency: FloatArray) -> float:
    rows, columns = (round(at) + np.arange(-3, 4) for at in frequency * power.shape)
    return float(power.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap").sum())
