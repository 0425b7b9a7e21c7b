"""What the bench's tolerances do to an Rs that is the slope of a voltage against a current."""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.uncertainty import Tolerances

# The tolerance of the temperature holds between the warmest reading and an unheated one. Most of
# it follows the heat; this share, for each reading by itself, is drift.
_DRIFT_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Readings:
    """The terminal readings whose voltages, times `weights_cm2_per_a`, add up to Rs in Ω·cm².

    Attributes:
        heat: How much each reading is heated, as a share of the most in the measurement.
        fall_v_per_k: How far the voltage falls with the temperature.
        is_drift_measured: A repeated reading has shown the drift, and it was taken off.
    """

    weights_cm2_per_a: FloatArray
    heat: FloatArray
    fall_v_per_k: float
    is_drift_measured: bool = False


def voltage_sigma_ohm_cm2(readings: Readings, tolerances: Tolerances) -> float:
    return tolerances.voltage_v * float(np.linalg.norm(readings.weights_cm2_per_a))


def heating_sigma_ohm_cm2(readings: Readings, tolerances: Tolerances) -> float:
    """Heat in proportion to the light passes for a resistor, at every working point alike."""
    difference_v = tolerances.temperature_k * readings.fall_v_per_k
    lever = abs(float(readings.weights_cm2_per_a @ readings.heat))
    return math.sqrt(1 - 2 * _DRIFT_SHARE**2) * difference_v * lever


def drift_sigma_ohm_cm2(readings: Readings, tolerances: Tolerances) -> float:
    if readings.is_drift_measured:
        return 0.0
    difference_v = tolerances.temperature_k * readings.fall_v_per_k
    return _DRIFT_SHARE * difference_v * float(np.linalg.norm(readings.weights_cm2_per_a))
