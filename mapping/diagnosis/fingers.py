"""The stripes that fingers leave in a map: their pitch, and where each pixel lies between two."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.checks.finger_resolution import FEWEST_PIXELS_A_PITCH
from lrrs.mapping.diagnosis.grid_coordinates import GridMap, local_mean

_FEWEST_FINGERS = 3.5
_STRIPS = 8
_SAMPLES_A_PIXEL = 8
_PADDING = 16
_LEAST_PROMINENCE = 20.0
# Stripes below this share of the map's level are ripples of rounding or resampling.
_FAINTEST = 2e-3
_PITCHES_SMOOTHED = 4
# Noise that chose its own phase would pass for stripes, so enough of it is averaged first.
_PHASE_SIGNAL_TO_NOISE = 25
_LEAST_DIP = 0.15
_LEAST_UNEVENNESS = 0.03
_WIDEST_GAP = 1.6


@dataclass(frozen=True, eq=False)
class Stripes:
    """`phase` is each pixel's distance from the nearest finger in gaps, from 0 to 0.5.

    `swell` is the square of its gap over the pitch, to which the emitter's drop is proportional.
    """

    pitch_cm: float
    phase: FloatArray
    swell: FloatArray


def even_stripes(pitch_cm: float, phase: FloatArray) -> Stripes:
    return Stripes(pitch_cm, phase, np.broadcast_to(np.float32(1), phase.shape))


def find_stripes(grid_map: GridMap, counted: BoolArray) -> Stripes | None:
    """The strongest regular pattern across the fingers, if one stands out."""
    detail = _without_profile(grid_map, counted)
    pitch_cm = _strongest_pitch_cm(grid_map, detail, counted)
    if pitch_cm is None:
        return None
    turns = grid_map.across_cm / pitch_cm
    cosine, sine = detail * np.cos(2 * np.pi * turns), detail * np.sin(2 * np.pi * turns)
    size_px = _PITCHES_SMOOTHED * pitch_cm / grid_map.pixel_cm
    strength = np.hypot(local_mean(cosine, counted, size_px), local_mean(sine, counted, size_px))
    amplitude = float(np.median(strength[counted]))
    if amplitude < _FAINTEST * abs(np.median(grid_map.rs[counted])):
        return None
    size_px = max(size_px, _PHASE_SIGNAL_TO_NOISE * float(detail[counted].std()) / amplitude)
    # The phase is local, so that it follows a lens's distortion. Holes take that of the whole.
    in_phase, quadrature = (
        local_mean(part, counted, size_px) + 1e-3 * part[counted].mean() for part in (cosine, sine)
    )
    turns -= np.arctan2(-quadrature, -in_phase) / (2 * np.pi)
    return even_stripes(pitch_cm, np.abs(turns - np.rint(turns)))


def trace_uneven_stripes(grid_map: GridMap, counted: BoolArray) -> Stripes | None:
    """Each finger where the map dips, if the dips are distinct and not evenly spaced."""
    across_cm = grid_map.across_cm[counted]
    row = np.rint((across_cm - across_cm.min()) / grid_map.pixel_cm).astype(np.intp)
    pixels = np.maximum(np.bincount(row), 1)
    profile = np.bincount(row, _without_profile(grid_map, counted)[counted]) / pixels
    dips = signal.find_peaks(-profile, prominence=_LEAST_DIP * np.ptp(profile))[0]
    if len(dips) < _FEWEST_FINGERS:
        return None
    # The map rises more steeply into a wider gap, which must not pass for an offset.
    steepness = np.pad(np.diff(dips), 1, mode="edge") - 1
    before = (profile[dips - 1] - profile[dips]) / steepness[:-1]
    after = (profile[dips + 1] - profile[dips]) / steepness[1:]
    offsets = 0.5 * (before - after) / np.maximum(before + after, 1e-30)
    fingers_cm = (np.bincount(row, across_cm) / pixels)[dips] + offsets * grid_map.pixel_cm
    gaps_cm = np.diff(fingers_cm)
    pitch_cm = float(gaps_cm.mean())
    is_grid = gaps_cm.max() < _WIDEST_GAP * gaps_cm.min()
    is_grid &= gaps_cm.min() >= FEWEST_PIXELS_A_PITCH * grid_map.pixel_cm
    if not is_grid or gaps_cm.std() < _LEAST_UNEVENNESS * pitch_cm:
        return None
    # Beyond the last dips the grid is taken to go on evenly.
    further = max(grid_map.rs.shape) * grid_map.pixel_cm // pitch_cm + 1
    beyond_cm = pitch_cm * np.arange(1, 2 * further)
    fingers_cm = np.concatenate(
        [fingers_cm[0] - beyond_cm[::-1], fingers_cm, fingers_cm[-1] + beyond_cm]
    )
    turns = np.interp(grid_map.across_cm, fingers_cm, np.arange(len(fingers_cm))).astype("f4")
    swells = (np.diff(fingers_cm, append=fingers_cm[-1]) / pitch_cm).astype("f4") ** 2
    return Stripes(pitch_cm, np.abs(turns - np.rint(turns)), swells[turns.astype(np.intp)])


def _without_profile(grid_map: GridMap, counted: BoolArray) -> FloatArray:
    """The map less its mean at each place along the fingers, tamed, and 0 where not counted."""
    place = np.rint(
        (grid_map.along_cm[counted] - grid_map.along_cm.min()) / grid_map.pixel_cm
    ).astype(np.intp)
    values = grid_map.rs[counted]
    values = values - (np.bincount(place, values) / np.maximum(np.bincount(place), 1))[place]
    reach = 3 * np.percentile(np.abs(values[:: values.size // 50_000 | 1]), 80)
    detail = np.zeros(grid_map.rs.shape, np.float32)
    detail[counted] = np.clip(values, -reach, reach)
    return detail


def _strongest_pitch_cm(grid_map: GridMap, detail: FloatArray, counted: BoolArray) -> float | None:
    step_cm = grid_map.pixel_cm / _SAMPLES_A_PIXEL
    across_cm = grid_map.across_cm[counted]
    sample = np.rint((across_cm - across_cm.min()) / step_cm).astype(np.intp)
    length = int(sample.max()) + 1
    # Strips are transformed apart, so that a slightly wrong angle does not wash the stripes out.
    strip = np.clip(grid_map.along_cm[counted] / grid_map.width_cm * _STRIPS, 0, _STRIPS - 1)
    profiles = np.bincount(
        strip.astype(np.intp) * length + sample, detail[counted], _STRIPS * length
    )
    tapered = profiles.reshape(_STRIPS, length) * np.hanning(length)
    most_fingers = length / _SAMPLES_A_PIXEL / FEWEST_PIXELS_A_PITCH
    spectra = np.fft.rfft(tapered, _PADDING * length)[:, : math.ceil(most_fingers * _PADDING)]
    power = (np.abs(spectra) ** 2).sum(axis=0)
    floor = ndimage.percentile_filter(power, 35, 14 * _PADDING, mode="mirror")
    is_peak = (power == ndimage.maximum_filter(power, 4 * _PADDING)) & (
        power > _LEAST_PROMINENCE * floor
    )
    is_peak[: round(_FEWEST_FINGERS * _PADDING)] = is_peak[-1:] = False
    if not is_peak.any():
        return None
    top = int(np.where(is_peak, power, 0).argmax())
    below, at, above = power[top - 1 : top + 2]
    fingers = (top + 0.5 * (above - below) / (2 * at - below - above)) / _PADDING
    return float(length * step_cm / fingers)
