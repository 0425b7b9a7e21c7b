"""The stripes of the fingers in a map, and how much of their depth blur hides.

Between two fingers Rs is a parabola, whose harmonics fall as 1/k². The lowest Rs lies in the cusp
at each finger, which the higher harmonics make. Blur takes those away first.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.imaging.optics.spread import Optics
from lrrs.imaging.optics.transfer import core_transfer, halo_transfer

FEWEST_PIXELS_A_PITCH = 2.2
# A camera shows fingers under two pixels apart as false, wider stripes. Real pitches lie here.
REAL_PITCHES_MM = (0.7, 5.0)
DEPTH_PER_AMPLITUDE = math.pi**2 / 6
"""How far the cusp lies below the mean, in amplitudes of the first harmonic."""

_FEWEST_SHARP_PIXELS = 3.5
_FEWEST_FINGERS = 4
# Blur that leaves this share of the second harmonic's ratio to the first rounds off about a sixth
# of the parabola's height.
_LEAST_SECOND_HARMONIC = 0.85
_HARMONICS = np.arange(1.0, 41.0)


@dataclass(frozen=True)
class FingerPattern:
    """`amplitude_ohm_cm2` is that of the first harmonic. `is_sharp`: the cusps show."""

    pitch_px: float
    amplitude_ohm_cm2: float
    is_sharp: bool


def finger_pattern(
    rs: FloatArray, busbar_direction: str | None, pixel_mm: float | None
) -> FingerPattern | None:
    """The fingers' stripes in a patch of a map, if they stand out and can be no other pattern."""
    if min(rs.shape) < 16 or not np.isfinite(rs).any():
        return None
    power = _power_spectrum(rs)
    frequencies = down, across = np.ix_(*map(np.fft.fftfreq, rs.shape))
    repeats = np.maximum(abs(down) * rs.shape[0], abs(across) * rs.shape[1]) >= _FEWEST_FINGERS
    is_fine = down**2 + across**2 >= ((pixel_mm or 0) / REAL_PITCHES_MM[1]) ** 2

    # Busbars and pins make such patterns too. Of two directions, the finer one counts.
    lines = []
    for axis in {"vertical": [0], "horizontal": [1]}.get(busbar_direction or "", [0, 1]):
        sector = repeats & (np.abs(frequencies[axis]) > np.abs(frequencies[1 - axis]))
        peak = np.where(sector & is_fine, power, -np.inf).argmax()
        row, column = np.unravel_index(peak, rs.shape)
        frequency = np.array([down[row, 0], across[0, column]])
        is_line = _power_at(power, 1.5 * frequency, 0) < 0.02 * power.flat[peak]
        is_line &= is_fine.flat[peak] and power.flat[peak] > 0.1 * power[sector].max(initial=0)
        if is_line and _power_at(power, frequency) > 0.01 * power[repeats].sum():
            lines.append(frequency)
    if not lines:
        return None
    first = max(lines, key=lambda frequency: float(np.hypot(*frequency)))
    pitch_px = 1 / float(np.hypot(*first))
    if pitch_px < FEWEST_PIXELS_A_PITCH:
        return None
    sharp_ratio = 1 / (2 * math.cos(math.pi / pitch_px)) ** 2  # of a parabola sampled at points
    least_power = (_LEAST_SECOND_HARMONIC * sharp_ratio) ** 2 * _power_at(power, first)
    is_sharp = pitch_px >= _FEWEST_SHARP_PIXELS and _power_at(power, 2 * first) > least_power
    # The gaps of the mask spread the line's power to its sides.
    reach = min(0.4, pitch_px / 2 - 1) / pitch_px
    is_near = np.sqrt((down - first[0]) ** 2 + (across - first[1]) ** 2) < reach
    return FingerPattern(pitch_px, 2 * math.sqrt(max(power[is_near].sum(), 0)), is_sharp)


def alias_pitch_mm(pitch_px: float, pixel_mm: float) -> float:
    """The pitch of closer fingers that these pixels would show as the same stripes."""
    return pixel_mm / (1 - 1 / pitch_px)


def contrast_left(optics: Optics, pitch_px: float, box_px: int = 1) -> FloatArray:
    """Of each harmonic of the stripes, in a map that is binned by `box_px`."""
    per_px = _HARMONICS / pitch_px
    boxed = np.where(box_px * per_px < 1, np.sinc(box_px * per_px), 0) / np.sinc(
        per_px.clip(0, 0.5)
    )
    return np.asarray(core_transfer(optics.blur_px, per_px) * halo_transfer(optics, per_px) * boxed)


def hidden_share(contrast: FloatArray) -> float:
    """The share of the cusp's depth that a map with this `contrast_left` does not show."""
    return 1 - float(contrast @ _HARMONICS**-2) / DEPTH_PER_AMPLITUDE


def _power_spectrum(rs: FloatArray) -> FloatArray:
    """The power above that of the noise, scaled so that all of it sums to the variance."""
    finite = np.isfinite(rs)
    low, middle, high = np.percentile(rs[finite][::7], [0.5, 50, 90])
    tamed = np.clip(rs, 2 * low - middle, 2 * high - low)  # defects must not drown the pattern
    centred = np.where(finite, tamed - tamed[finite].mean(), 0)
    taper = np.outer(*map(np.hanning, rs.shape))
    power: FloatArray = np.abs(np.fft.fft2((centred * taper).astype(np.float32))) ** 2
    power /= rs.size * max(float(np.sum(taper[finite] ** 2)), 1e-9)
    return power - float(np.median(power[::3, ::3])) / math.log(2)


def _power_at(power: FloatArray, frequency: FloatArray, reach: int = 3) -> float:
    rows, columns = (round(at) + np.arange(-reach, reach + 1) for at in frequency * power.shape)
    return float(power.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap").sum())
