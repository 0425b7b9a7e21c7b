"""What a defect's excess in the map costs at the maximum power point.

The excess is not that cost. A badly connected place feeds its own diodes, which hides resistance
from a map at high dark current, and under load it wastes current exponentially. So each pixel is
taken as a diode behind an extra resistor: the one that would show this excess in this measurement.
"""

import numpy as np
from scipy.special import wrightomega

from lrrs.core.constants import FloatArray
from lrrs.mapping.result.conditions import Bias, Conditions

LOSS_SIGMA_SHARE = 0.4
"""The standard uncertainty of a loss, as a share of it. See docs/explanation/defects.md."""

TRIAL_OHM_CM2 = np.geomspace(1e-3, 1e4, 200)


def loss_mw(
    excess_ohm_cm2: FloatArray, conditions: Conditions, photocurrent_a: float
) -> FloatArray:
    """For each excess, the maximum power that it costs, scaled from its pixel to the whole cell."""
    load = Bias.at_maximum_power(photocurrent_a / conditions.area_cm2)
    resistance_ohm_cm2 = equivalent_ohm_cm2(excess_ohm_cm2, conditions, load)
    return 1000 * load.current_a_cm2**2 * conditions.area_cm2 * resistance_ohm_cm2


def equivalent_ohm_cm2(
    excess_ohm_cm2: FloatArray, conditions: Conditions, load: Bias
) -> FloatArray:
    """For each excess, the even resistance that would cost as much power under `load`."""
    slope_v = conditions.ideality * conditions.thermal_v
    shown = shown_ohm_cm2(conditions)
    cost = slope_v * np.expm1(rise_v(load, slope_v) / slope_v) / -load.current_a_cm2
    found = np.interp(excess_ohm_cm2, shown, cost[: len(shown)])
    return np.where(excess_ohm_cm2 > shown[0], found, excess_ohm_cm2)


def shown_ohm_cm2(conditions: Conditions) -> FloatArray:
    """The excess that this measurement shows for each trial resistor, as far as it rises."""
    slope_v = conditions.ideality * conditions.thermal_v
    first, second = conditions.biases
    shown = (rise_v(first, slope_v) - rise_v(second, slope_v)) / (
        second.current_a_cm2 - first.current_a_cm2
    )
    # Two unlit frames show less again beyond some resistance. The smaller one is then taken.
    return shown[: int(shown.argmax()) + 1]


def rise_v(bias: Bias, slope_v: float) -> FloatArray:
    """How far the junction behind each trial resistor lies above the rest of the cell.

    That is the root of δ = R·(Jph − J_D·exp(δ/nVt)).
    """
    dark_a_cm2 = bias.current_a_cm2 + bias.photocurrent_a_cm2
    lit = TRIAL_OHM_CM2 * bias.photocurrent_a_cm2 / slope_v
    drop = wrightomega(lit + np.log(TRIAL_OHM_CM2 * dark_a_cm2 / slope_v))
    return np.asarray(slope_v * (lit - drop))
