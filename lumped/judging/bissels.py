"""The arithmetic with which Bissels et al. (2014) judge methods and combine their results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

Grade = Literal["satisfactory", "questionable", "inadequate"]

BISSELS_RS_OHM = 26e-3
BISSELS_LIMITS_OHM = (1e-3, 5e-3)


def grade(deviation_ohm: float, limits_ohm: tuple[float, float] = BISSELS_LIMITS_OHM) -> Grade:
    """Satisfactory up to the lower limit, and inadequate beyond the upper one."""
    if deviation_ohm > max(limits_ohm):
        return "inadequate"
    return "questionable" if deviation_ohm > min(limits_ohm) else "satisfactory"


def scaled_limits_ohm(rs_ohm: float) -> tuple[float, float]:
    """The limits that are to this Rs what 1 and 5 mΩ are to the paper's 26 mΩ."""
    lower_ohm, upper_ohm = BISSELS_LIMITS_OHM
    return lower_ohm * rs_ohm / BISSELS_RS_OHM, upper_ohm * rs_ohm / BISSELS_RS_OHM


@dataclass(frozen=True)
class WeightedMean:
    """`sigma_ohm` holds for independent values. `spread_ohm` is their weighted rms deviation."""

    rs_ohm: float
    sigma_ohm: float
    spread_ohm: float


def weighted_mean(rs_ohm: Sequence[float], sigma_ohm: Sequence[float]) -> WeightedMean:
    """The mean with weights 1/σ² (section 4.8).

    Args:
        rs_ohm: The values.
        sigma_ohm: Their standard errors.

    Returns:
        The mean, its standard error, and the spread of the values.
    """
    weights = np.asarray(sigma_ohm, dtype=float) ** -2
    mean_ohm = float(np.average(rs_ohm, weights=weights))
    spread_ohm = math.sqrt(np.average((np.asarray(rs_ohm) - mean_ohm) ** 2, weights=weights))
    return WeightedMean(mean_ohm, float(weights.sum() ** -0.5), spread_ohm)


@dataclass(frozen=True)
class Heating:
    """Rs_measured = Rs + b·C + β·ΔT (eq. 20), for the light C in any unit and the chuck's ΔT.

    Attributes:
        rs_ohm, sigma_ohm: The corrected value and its standard error.
        ohm_per_light, ohm_per_light_sigma: b and its standard error.
        ohm_per_k, ohm_per_k_sigma: β likewise. None without sweeps at other chuck temperatures.
    """

    rs_ohm: float
    sigma_ohm: float
    ohm_per_light: float
    ohm_per_light_sigma: float
    ohm_per_k: float | None = None
    ohm_per_k_sigma: float | None = None

    def rise_k(self, light: float) -> tuple[float, float] | None:
        """How far this light heats the cell above the chuck, (b/β)·C, and its standard error."""
        if not self.ohm_per_k or self.ohm_per_k_sigma is None:
            return None
        rise_k = self.ohm_per_light / self.ohm_per_k * light
        doubt_ohm = math.hypot(self.ohm_per_light_sigma * light, self.ohm_per_k_sigma * rise_k)
        return rise_k, doubt_ohm / abs(self.ohm_per_k)


def fit_heating(
    light: Sequence[float], rs_ohm: Sequence[float], sensor_offset_k: Sequence[float] = ()
) -> Heating | None:
    """Fit eq. 20 to measured values of Rs. None with fewer than three light levels."""
    terms = [np.ones(len(light)), np.asarray(light, dtype=float)]
    if any(sensor_offset_k):
        terms.append(np.asarray(sensor_offset_k, dtype=float))
    if len(set(light)) < 3 or len(light) <= len(terms):
        return None
    design = np.column_stack(terms)
    solver = np.linalg.pinv(design)
    values = solver @ rs_ohm
    scatter_ohm = np.linalg.norm(design @ values - rs_ohm) / math.sqrt(len(light) - len(terms))
    sigmas = scatter_ohm * np.linalg.norm(solver, axis=1)
    return Heating(*map(float, np.column_stack([values, sigmas]).ravel()))
