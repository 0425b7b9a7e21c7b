"""How the tolerances of the bench and the limits of the method reach a map from luminescence.

Rs = Σ w·(U_ext − Vt·ln Φ) over the frames of a working point, so an error of one frame's voltage
or light enters with that frame's weight w. Errors of the terminal values move the whole map alike.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.arrays.robust import median_of_finite
from lrrs.core.constants import ZERO_CELSIUS_K, FloatArray, voltage_fall_v_per_k
from lrrs.core.uncertainty import COVERAGE_FACTOR, Tolerances
from lrrs.mapping.local.local_maps import BenchErrors
from lrrs.mapping.luminescence.groups import Group
from lrrs.mapping.luminescence.levels import ideality_weights
from lrrs.mapping.luminescence.response import Noise, net_counts, slope_weights
from lrrs.mapping.luminescence.working_points import WorkingPoints
from lrrs.mapping.uncertainty import terminals
from lrrs.mapping.uncertainty.tolerances import bench_tolerances

# Standard uncertainties that no one states. docs/explanation/uncertainty.md gives their reasons.
_UNSTATED_TEMPERATURE_K = 3.0
_MOST_ASSUMED_SHUTTER = 0.03
_NOMINAL_EXPOSURE = 0.03
_LIGHT_AT_SHORT_CIRCUIT = 0.006
_DARK_FROM_SURROUNDINGS = 0.003
_NO_DARK = 0.02
_NO_LAMP_MEAN = 0.025
_NO_LAMP_DISTRIBUTED = 0.1
# Without a lamp, what recombines at the contacts never crosses the emitter. That flattens the map.
_NO_LAMP_PATTERN = 0.17
_MEASURED_IDEALITY = 0.01
_IDEALITY_OF_CURVES = 0.03
_ASSUMED_IDEALITY = 0.06


@dataclass(frozen=True, eq=False)
class _Shots:
    """The shots of one working point. `light_weights` turn an error of ln Φ into one of Rs."""

    weights_cm2_per_a: FloatArray
    light_weights: FloatArray
    counts: FloatArray
    current_a: FloatArray
    photocurrent_a: FloatArray
    exposure_s: FloatArray
    offset_share: FloatArray


def frame_errors(points: WorkingPoints, group: Group, noise: Noise) -> BenchErrors:
    frames = points.frames
    measurement, tone_sigma = frames.measurement, frames.calibration.tone_sigma
    tolerances, shots = bench_tolerances(measurement), _shots(points, group, noise)
    readings = _readings(points, group, shots)
    # The temperature itself enters through Vt.
    doubt_k = _UNSTATED_TEMPERATURE_K * (measurement.cell.temperature_c is None)
    kelvin = (frames.region.cell.temperature_c or 0.0) + ZERO_CELSIUS_K
    vt_share = math.hypot(tolerances.temperature_k, doubt_k) / kelvin
    rise = shots.light_weights @ np.log(shots.counts / shots.exposure_s)
    full_scale = min(
        frames.calibration.saturation, 2 ** math.ceil(math.log2(max(frames.survey.peak, 1e-30)))
    )
    filled = np.minimum(shots.counts / full_scale, 1)

    own = {
        "temperature": terminals.drift_sigma_ohm_cm2(readings, tolerances),
        "voltage": terminals.voltage_sigma_ohm_cm2(readings, tolerances),
        "current": tolerances.current * np.linalg.norm(shots.light_weights * shots.offset_share),
        "linearity": tolerances.linearity * abs(shots.light_weights @ filled),
        "tone_curve": tone_sigma * abs(shots.light_weights @ np.log(shots.counts)),
        "exposure": _exposure_sigma(shots, tolerances, is_nominal=tone_sigma > 0),
        "method": _offset_sigma(points, group, shots),
    }
    heating = terminals.heating_sigma_ohm_cm2(readings, tolerances)
    offset = own | {"temperature": math.hypot(own["temperature"], heating, vt_share * rise)}
    lever = np.linalg.norm(shots.weights_cm2_per_a * shots.current_a) / measurement.cell.area_cm2
    scale = {"current": tolerances.current * float(lever)}
    pattern = {
        "temperature": vt_share,
        "linearity": tolerances.linearity * float(filled.max()),
        "tone_curve": tone_sigma,
    }
    r_diode_share = math.hypot(_ideality_sigma(points, group, tolerances), *pattern.values())
    no_lamp = {}
    if not points.is_absolute:
        scale["method"], no_lamp["method"] = _NO_LAMP_MEAN, _NO_LAMP_DISTRIBUTED
        pattern["method"] = _NO_LAMP_PATTERN
    return BenchErrors(
        {name: float(sigma) for name, sigma in offset.items()},
        scale,
        pattern,
        no_lamp,
        own_ohm_cm2=math.hypot(*own.values()),
        r_diode_share=r_diode_share,
    )


def _ideality_sigma(points: WorkingPoints, group: Group, tolerances: Tolerances) -> float:
    """The relative error of ideality/I_D."""
    shots = points.frames.shots
    if not points.is_absolute:  # the pair gives the slope between its currents, not at the higher
        ratio = shots[group.members[-1]].current_a / group.dark_current_a
        between = 1 - (1 - ratio) / -math.log(ratio)
        return math.hypot(between / COVERAGE_FACTOR, _ASSUMED_IDEALITY)
    weights = ideality_weights([each.dark_current_a for each in points.groups])
    if weights is None or not points.is_ideality_measured:
        ideality = _IDEALITY_OF_CURVES if points.is_ideality_measured else _ASSUMED_IDEALITY
        return math.hypot(ideality, tolerances.current)
    index = list(points.groups).index(group)
    exposures_s = np.array([shots[each.members[0]].exposure_s for each in points.groups])
    currents = np.linalg.norm(weights[index] + np.eye(len(weights))[index])
    delayed = _shutter_sigma_s(exposures_s, tolerances) * weights[index] @ (1 / exposures_s)
    return math.hypot(_MEASURED_IDEALITY, tolerances.current * currents, delayed)


def _shots(points: WorkingPoints, group: Group, noise: Noise) -> _Shots:
    frames, lights = points.frames, points.lights
    shots = [frames.shots[index] for index in group.members]
    terms = tuple(frames.terms[index] for index in group.members)
    on_cell = frames.thumbnail_mask() if frames.thumbnail_mask().any() else frames.thumbnail_cell()
    typical = np.array([[[median_of_finite(each[on_cell])]] for each in frames.survey.thumbnails])
    weights = slope_weights(typical, terms, noise).ravel() * frames.measurement.cell.area_cm2
    return _Shots(
        weights,
        weights * lights.thermal_voltage_v,
        np.maximum([net_counts(typical, each).item() for each in terms], 1e-30),
        np.array([shot.current_a for shot in shots]),
        np.array([shot.photocurrent_a for shot in shots]),
        np.array([shot.exposure_s for shot in shots]),
        np.array([lights.offset_shares.get(index, 0.0) for index in group.members]),
    )


def _readings(points: WorkingPoints, group: Group, shots: _Shots) -> terminals.Readings:
    frames = points.frames
    cell = frames.measurement.cell
    if points.is_absolute:
        heat = shots.photocurrent_a / max(shot.photocurrent_a for shot in frames.shots)
    else:  # without a lamp, the current heats
        heat = shots.current_a / max(shot.current_a for shot in frames.shots)
    voltage_v = frames.shots[group.members[0]].voltage_v
    return terminals.Readings(
        shots.weights_cm2_per_a,
        heat,
        voltage_fall_v_per_k(voltage_v, cell.temperature_c, cell.band_gap_v),
        frames.drift.covers([frames.shots[index] for index in group.members]),
    )


def _exposure_sigma(shots: _Shots, tolerances: Tolerances, is_nominal: bool) -> float:
    """A shutter adds one time to every exposure. A photo camera rounds each, as 32 s to 30 s."""
    delayed = _shutter_sigma_s(shots.exposure_s, tolerances) * (
        shots.light_weights @ (1 / shots.exposure_s)
    )
    by_time = [shots.light_weights[shots.exposure_s == time].sum() for time in {*shots.exposure_s}]
    is_rounded = is_nominal and "exposure_s" in tolerances.assumed
    return math.hypot(delayed, is_rounded * _NOMINAL_EXPOSURE * math.hypot(*by_time))


def _shutter_sigma_s(exposures_s: FloatArray, tolerances: Tolerances) -> float:
    if "exposure_s" in tolerances.assumed:  # a camera for short exposures has a quick shutter
        return min(tolerances.exposure_s, _MOST_ASSUMED_SHUTTER * float(exposures_s.min()))
    return tolerances.exposure_s


def _offset_sigma(points: WorkingPoints, group: Group, shots: _Shots) -> float:
    """What is left in the frames where the dark or the short-circuit frame is missing."""
    frames = points.frames
    left_in = 0.0
    if not points.lights.offset_shares and points.is_absolute:
        shares = _LIGHT_AT_SHORT_CIRCUIT * shots.photocurrent_a / group.dark_current_a
        left_in = float(shots.light_weights @ shares)
    darks, dark_share = frames.calibration.darks, 0.0
    if not darks.sources and frames.measurement.camera.dark_level_counts is None:
        dark_share = (
            _NO_DARK if frames.thumbnail_surroundings() is None else _DARK_FROM_SURROUNDINGS
        )
    dark_counts = dark_share * shots.counts.max()
    return math.hypot(left_in, dark_counts * (shots.light_weights @ (1 / shots.counts)))
