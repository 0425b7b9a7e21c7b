"""Physical constants and the array types that the package shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
BoolArray = NDArray[np.bool_]
Array = NDArray[Any]

BOLTZMANN_V_PER_K = 8.617333262e-5
ZERO_CELSIUS_K = 273.15
STANDARD_TEMPERATURE_C = 25.0
SILICON_BAND_GAP_V = 1.206  # extrapolated to 0 K
MM2_PER_CM2 = 100
_LEAST_VOLTAGE_DEFICIT_V = 0.42


def thermal_voltage_v(temperature_c: float | None = None) -> float:
    """Vt = kT/q, at the standard temperature if none is known."""
    if temperature_c is None:
        temperature_c = STANDARD_TEMPERATURE_C
    return BOLTZMANN_V_PER_K * (temperature_c + ZERO_CELSIUS_K)


def voltage_fall_v_per_k(
    voltage_v: float, temperature_c: float | None = None, band_gap_v: float = SILICON_BAND_GAP_V
) -> float:
    """How far one junction's voltage falls for each kelvin at equal dark current.

    It is (Eg₀ + 3kT/q − V)/T, about 2 mV/K for silicon. A voltage too high for the band gap shows
    another material, whose gap is then taken to lie as far above it as in the best cells.
    """
    band_gap_v = max(band_gap_v, voltage_v + _LEAST_VOLTAGE_DEFICIT_V)
    thermal_v = thermal_voltage_v(temperature_c)
    return (band_gap_v + 3 * thermal_v - voltage_v) * BOLTZMANN_V_PER_K / thermal_v
