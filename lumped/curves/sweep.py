"""A curve seen as voltage against total dark current, which all lumped methods read."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.local_fit import LocalFit, fit_near, scatter

# A current counts as measured from this many times the noise.
_DETECTION_LIMIT = 5.0
# Stated currents are rounded, so a sweep reaches slightly past its last point.
_ROUNDING_REACH = 1.02
# Sweeps whose Isc differ by less are repeats at one light level.
_SAME_LIGHT_LEVEL = 0.03
_SHORT_CIRCUIT_WINDOW = 0.15
_LARGEST_MISSING_START = 0.6


@dataclass(frozen=True, eq=False)
class Sweep:
    """A curve without its spikes, with its short-circuit current and its noise.

    `isc_a` is 0 in the dark and for an Isc–Voc table, whose current is a dark current already.
    It is None where a lit sweep starts too far from 0 V to tell.
    """

    curve: Curve
    voltage_v: FloatArray
    current_a: FloatArray
    noise_a: float
    isc_a: float | None
    isc_sigma_a: float = 0.0

    @property
    def is_dark(self) -> bool:
        return self.isc_a == 0

    @functools.cached_property
    def dark_current_a(self) -> FloatArray:
        """The total dark current at each point: the terminal current plus Isc."""
        if self.isc_a is None:
            return np.full_like(self.current_a, np.nan)
        return self.current_a + self.isc_a

    @functools.cached_property
    def reach_a(self) -> tuple[float, float]:
        """The lowest and highest dark current that can be read. Both are 0 if none can."""
        floor_a = _DETECTION_LIMIT * math.hypot(self.noise_a, self.isc_sigma_a)
        forward_a = self.dark_current_a[self.voltage_v > 0]
        forward_a = forward_a[forward_a > 0]
        if forward_a.size < 2 or forward_a.max() <= floor_a:
            return 0.0, 0.0
        return max(float(forward_a.min()), floor_a), float(forward_a.max())

    def at(self, dark_current_a: float, reach: float = _ROUNDING_REACH) -> LocalFit | None:
        """Voltage and slope at a dark current of up to `reach` times the highest measured one."""
        lowest_a, highest_a = self.reach_a
        if not 0 < lowest_a <= dark_current_a <= highest_a * reach:
            return None
        fit = fit_near(self.voltage_v, self.dark_current_a, dark_current_a, self.noise_a)
        if fit is None or fit.slope_ohm <= 0:
            return None
        sigma_v = math.hypot(fit.sigma_v, fit.slope_ohm * self.isc_sigma_a)
        return dataclasses.replace(fit, sigma_v=sigma_v)


def prepare(curve: Curve) -> Sweep:
    """Drop a curve's spikes, and find its noise and its short-circuit current."""
    voltage_v = np.asarray(curve.voltage_v, dtype=float)
    current_a = np.asarray(curve.current_a, dtype=float)
    finite = np.isfinite(voltage_v) & np.isfinite(current_a)
    voltage_v, current_a = voltage_v[finite], current_a[finite]
    if voltage_v.size < 3:
        return Sweep(curve, voltage_v, current_a, 0.0, None)
    noise_a = scatter(voltage_v, current_a)
    kept = ~_spikes(current_a, noise_a)
    voltage_v, current_a = voltage_v[kept], current_a[kept]
    if curve.kind == "isc-voc":
        # Its noise grows with the light level, so one figure would hide the dim rows.
        return Sweep(curve, voltage_v, current_a, 0.0, 0.0)
    return Sweep(
        curve, voltage_v, current_a, noise_a, *_short_circuit(voltage_v, current_a, noise_a)
    )


def are_different_levels(first_a: float, second_a: float) -> bool:
    """Whether two short-circuit currents are of different light levels, and not repeats."""
    return abs(first_a - second_a) > _SAME_LIGHT_LEVEL * max(first_a, second_a)


def _spikes(current_a: FloatArray, noise_a: float) -> BoolArray:
    """Points far outside the range of their two neighbours, where a diode's current only rises."""
    median_a = np.median(np.lib.stride_tricks.sliding_window_view(current_a, 3), axis=1)
    limit_a = max(8 * noise_a, 1e-4 * float(np.ptp(current_a)))
    return np.pad(np.abs(current_a[1:-1] - median_a) > limit_a, 1)


def _short_circuit(
    voltage_v: FloatArray, current_a: FloatArray, noise_a: float
) -> tuple[float | None, float]:
    """Isc and its standard error, from a line through the points near 0 V."""
    delivering = int(np.count_nonzero(current_a < 0))
    if delivering == 0:
        return 0.0, 0.0
    crossing_v = float(voltage_v[min(delivering, voltage_v.size - 1)])
    start_v = max(float(voltage_v[0]), 0.0)
    distance_v = np.abs(voltage_v - start_v)
    reach_v = max(_SHORT_CIRCUIT_WINDOW * crossing_v, np.partition(distance_v, 1)[1])
    near = distance_v <= reach_v
    isc_a, sigma_a = _intercept(voltage_v[near], -current_a[near], noise_a)

    # A meter's offset moves the zero crossing of a dark curve a little.
    last_delivering_v = voltage_v[delivering - 1]
    offset_only = delivering < voltage_v.size and 0 < last_delivering_v < 0.02 * voltage_v[-1]
    limit_a = max(_DETECTION_LIMIT * sigma_a, 2 * noise_a, 1e-4 * float(current_a.max()))
    if isc_a <= limit_a or offset_only or (last_delivering_v <= 0 and crossing_v < 0.1):
        return 0.0, 0.0
    if start_v > _LARGEST_MISSING_START * crossing_v or voltage_v[-1] <= 0:
        return None, 0.0
    return isc_a, sigma_a


def _intercept(voltage_v: FloatArray, current_a: FloatArray, noise_a: float) -> tuple[float, float]:
    """The current at 0 V from a line, or from a parabola where the points clearly bend."""
    terms = np.vander(voltage_v, 3, increasing=True)
    solver = np.linalg.pinv(terms)
    bend = abs(solver[2] @ current_a) > _DETECTION_LIMIT * noise_a * np.linalg.norm(solver[2])
    if voltage_v.size < 5 or voltage_v[0] > 0.1 * voltage_v[-1] or not bend:
        solver = np.linalg.pinv(terms[:, :2])
    return float(solver[0] @ current_a), noise_a * float(np.linalg.norm(solver[0]))
