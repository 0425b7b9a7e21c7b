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
MM2_PER_CM2 = 100


def thermal_voltage_v(temperature_c: float | None = None) -> float:
    """Vt = kT/q, at the standard temperature if none is known."""
    if temperature_c is None:
        temperature_c = STANDARD_TEMPERATURE_C
    return BOLTZMANN_V_PER_K * (temperature_c + ZERO_CELSIUS_K)
