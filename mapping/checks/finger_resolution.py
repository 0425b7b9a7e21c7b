"""Whether a map is sharp enough to show its lowest Rs, which lies on the fingers."""

import math

import numpy as np

from lrrs.core.constants import FloatArray

_FEWEST_PIXELS_A_PITCH = 3.5
_FEWEST_FINGERS = 4
# Blur that leaves this share of the second harmonic's ratio to the first rounds off about a sixth
# of the parabola's height.
_LEAST_SECOND_HARMONIC = 0.85


def fingers_are_resolved(rs: FloatArray, busbar_direction: str | None) -> bool:
    """Whether a patch of the map shows the cusp that Rs has at each finger.

    Between two fingers Rs is a parabola, which has a known second harmonic. Blur takes that
    away first, and with it the true lowest value.
    """
    if min(rs.shape) < 16 or not np.isfinite(rs).any():
        return False
    power = _power_spectrum(rs)
    frequencies = np.stack(np.meshgrid(*map(np.fft.fftfreq, rs.shape), indexing="ij"))
    repeats = np.abs(frequencies * np.reshape(rs.shape, (2, 1, 1))).max(axis=0) >= _FEWEST_FINGERS

    # Busbars make such a pattern too. Where their direction is not known, the finer one counts.
    lines = []
    for axis in {"vertical": [0], "horizontal": [1]}.get(busbar_direction or "", [0, 1]):
        sector = repeats & (np.abs(frequencies[axis]) > np.abs(frequencies[1 - axis]))
        frequency = frequencies.reshape(2, -1)[:, np.where(sector, power, -np.inf).argmax()]
        is_line = _power_at(power, 1.5 * frequency, 0) < 0.02 * _power_at(power, frequency, 0)
        if is_line and _power_at(power, frequency) > 0.01 * power[repeats].sum():
            lines.append(frequency)
    if not lines:
        return False
    first = max(lines, key=lambda frequency: float(np.hypot(*frequency)))
    pitch_px = 1 / np.hypot(*first)
    if pitch_px < _FEWEST_PIXELS_A_PITCH:
        return False
    sharp_ratio = 1 / (2 * math.cos(math.pi / pitch_px)) ** 2  # of a parabola sampled at points
    least_power = (_LEAST_SECOND_HARMONIC * sharp_ratio) ** 2 * _power_at(power, first)
    return _power_at(power, 2 * first) > least_power


def _power_spectrum(rs: FloatArray) -> FloatArray:
    """The power above that of the noise."""
    finite = np.isfinite(rs)
    low, middle, high = np.percentile(rs[finite][::7], [0.5, 50, 90])
    tamed = np.clip(rs, 2 * low - middle, 2 * high - low)  # defects must not drown the pattern
    centred = np.where(finite, tamed - tamed[finite].mean(), 0)
    taper = np.outer(*map(np.hanning, rs.shape))
    power: FloatArray = np.abs(np.fft.fft2((centred * taper).astype(np.float32))) ** 2
    return power - float(np.median(power[::3, ::3])) / math.log(2)


def _power_at(power: FloatArray, frequency: FloatArray, reach: int = 3) -> float:
    rows, columns = (round(at) + np.arange(-reach, reach + 1) for at in frequency * power.shape)
    return float(power.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap").sum())
