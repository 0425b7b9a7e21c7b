"""How much of an excess may be recombination, in a map that was taken without a lamp.

Such a map divides the local voltage drop by the cell's mean current density. A place that
recombines f times more draws f times the current, and so shows the resistance f·Rs. It gives
itself away in the frame: a resistor dims the light only by the voltage that it drops, but
recombination dims it at any voltage, by f^(−1/2) or more.
"""

from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.mapping.defects.cost import TRIAL_OHM_CM2, rise_v, shown_ohm_cm2
from lrrs.mapping.defects.pattern import regular_pattern
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import UprightMap
from lrrs.mapping.result.conditions import Bias, Conditions

# The light at one voltage goes with the diffusion length, or with its square where that is long.
# The first reading gives the larger f, and so the safer bound.
_EMISSION_POWER = 0.5
_MOST_DIMMING = 10.0
_WEAK = 0.1
# Grains that dim the frame by less count as regular, as their leak does in the map.
_GRAIN_DIMMING = 0.35


@dataclass(frozen=True, eq=False)
class Unlit:
    """The `conditions` of a map from electroluminescence alone, and the `bias` of its frame."""

    conditions: Conditions
    bias: Bias

    def without_leak(
        self, upright: UprightMap, excess_ohm_cm2: FloatArray, typical_ohm_cm2: float
    ) -> tuple[FloatArray, FloatArray]:
        """The excess less the likely leak, and how much more of it recombination may still cause.

        Only a part of Rs lies in series with each single place, so the leak is a share of its
        bound. The cell's own grains tell that share.
        """
        assert upright.dimming is not None
        frame = replace(upright, values=upright.dimming)
        tolerance = replace(Tolerance.for_log_brightness(), patch=_GRAIN_DIMMING)
        dimming = frame.values - regular_pattern(frame, tolerance)
        bound = self._bound_ohm_cm2(excess_ohm_cm2, dimming, typical_ohm_cm2)
        known = np.isfinite(excess_ohm_cm2)
        bounds, excesses = bound[known][::3], excess_ohm_cm2[known][::3]
        # Medians of the brightest and the dimmest quarter, which no defect can move.
        bright, dim = bounds <= np.quantile(bounds, 0.25), bounds >= np.quantile(bounds, 0.75)
        rise, run = (np.median(each[dim]) - np.median(each[bright]) for each in (excesses, bounds))
        share = float(np.clip(rise / run, 0, 1)) if run > 0 else 0.0
        # Strong recombination leaks less than weak does in proportion, and must not dig a pit.
        likely = np.minimum(share * bound, np.maximum(excess_ohm_cm2, _WEAK * typical_ohm_cm2))
        return excess_ohm_cm2 - likely, np.nan_to_num(np.maximum(bound - likely, 0))

    def _bound_ohm_cm2(
        self, excess_ohm_cm2: FloatArray, dimming: FloatArray, typical_ohm_cm2: float
    ) -> FloatArray:
        """The leak if all of Rs lay in series with each place. Negative where it is bright."""
        shown = shown_ohm_cm2(self.conditions)
        trials = slice(len(shown))
        thermal_v = self.conditions.thermal_v
        drops = -rise_v(self.bias, self.conditions.ideality * thermal_v)[trials] / thermal_v
        dropped = np.interp(np.abs(excess_ohm_cm2), shown, drops) * np.sign(excess_ohm_cm2)
        unexplained = np.minimum(np.nan_to_num(dimming - dropped), _MOST_DIMMING)
        more_ohm_cm2 = typical_ohm_cm2 * np.expm1(unexplained / _EMISSION_POWER)
        leak = np.interp(np.abs(more_ohm_cm2), TRIAL_OHM_CM2[trials], shown)
        return np.asarray(leak * np.sign(more_ohm_cm2))
