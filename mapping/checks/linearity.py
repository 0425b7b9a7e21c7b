"""Voltage linearity, judged on the cumulative histogram (Wagner et al. 2020, section 6).

In linear order the local voltage is a straight line in the area fraction (eq. 29). Local voltage
and local Rs differ only by the factor −I_ext, so the curve is kept in Ω·cm².
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.imaging.measurement.model import CheckLimits
from lrrs.mapping.result.verdicts import Check, Criterion, not_checked

AREA_FRACTIONS = np.linspace(0.0025, 0.9975, 200)
FEWEST_PIXELS = 50

_NORMAL_5_TO_95 = 3.29
# An H-grid's curve bends away from its line by up to this share of the line's span.
_TAIL_MARGIN = 0.35


@dataclass(frozen=True, eq=False)
class AreaCurve:
    """Sorted Rs at `AREA_FRACTIONS`, its line, and how far it departs from it."""

    rs_ohm_cm2: FloatArray
    line_ohm_cm2: FloatArray
    straightness: float
    """The rms distance from the line outside the tails, as a share of the curve's span."""
    tail_area: float
    """The share of the area that lies far beyond the line's ends."""
    spread_ohm_cm2: float
    """From 5 to 95 % of the area, without the noise's share."""


def area_curve(rs_ohm_cm2: FloatArray, sigma_ohm_cm2: float = 0.0) -> AreaCurve:
    """The area curve of the finite pixels, each with standard error `sigma_ohm_cm2`."""
    ordered = np.sort(rs_ohm_cm2[np.isfinite(rs_ohm_cm2)])
    curve = sorted_quantiles(ordered, AREA_FRACTIONS)

    core = np.abs(AREA_FRACTIONS - 0.5) < 0.35
    slope, start = np.polyfit(AREA_FRACTIONS[core], curve[core], 1)
    margin = _TAIL_MARGIN * slope + 3 * sigma_ohm_cm2 + 1e-5 * abs(start)
    low, high = np.searchsorted(ordered, [start - margin, start + slope + margin], side="right")
    body = (curve > start - margin) & (curve <= start + slope + margin) | core

    line = np.polyval(np.polyfit(AREA_FRACTIONS[body], curve[body], 1), AREA_FRACTIONS)
    span = np.ptp(curve[body])
    spread = float(np.ptp(sorted_quantiles(ordered, np.array([0.05, 0.95]))))
    flat = span <= 1e-5 * abs(start)
    return AreaCurve(
        rs_ohm_cm2=curve,
        line_ohm_cm2=line,
        straightness=0.0 if flat else float(np.sqrt(np.mean((curve - line)[body] ** 2)) / span),
        tail_area=0.0 if flat else float(1 - (high - low) / ordered.size),
        spread_ohm_cm2=float(math.sqrt(max(spread**2 - (_NORMAL_5_TO_95 * sigma_ohm_cm2) ** 2, 0))),
    )


def sorted_quantiles(ordered: FloatArray, fractions: FloatArray) -> FloatArray:
    """Quantiles of values that are sorted already."""
    position = np.clip(fractions * ordered.size - 0.5, 0, ordered.size - 1)
    below = position.astype(int)
    above = np.minimum(below + 1, ordered.size - 1)
    quantiles: FloatArray = ordered[below] + (position - below) * (ordered[above] - ordered[below])
    return quantiles


@dataclass(frozen=True)
class Drive:
    """The conditions under which an area curve is judged."""

    area_cm2: float
    thermal_voltage_v: float
    current_a: float
    """The larger of the current that was measured with and the cell's full photocurrent."""


def check_linearity(
    curve: AreaCurve, drive: Drive, distributed_ratio: float | None, limits: CheckLimits
) -> Check:
    """Judge four criteria. The check's value is the largest share that one takes of its limit.

    `distributed_ratio` is the distributed Rs over R_D.
    """
    if drive.current_a <= 0:
        return not_checked("The measurement states no current to scale the spread by.", 1.0)
    spread_v = curve.spread_ohm_cm2 / drive.area_cm2 * drive.current_a
    spread_vt = spread_v / drive.thermal_voltage_v
    findings = {
        "straightness": (
            curve.straightness,
            f"the area curve leaves its line by {curve.straightness:.3f} of its span",
        ),
        "spread_vt": (
            spread_vt,
            f"at {drive.current_a:.3g} A the voltage spreads over {1e3 * spread_v:.3g} mV, "
            f"or {spread_vt:.2f} Vt",
        ),
        "tail_area": (curve.tail_area, f"{100 * curve.tail_area:.1f} % of the area is in tails"),
    }
    if distributed_ratio is not None:
        findings["distributed_ratio"] = (
            distributed_ratio,
            f"the distributed Rs is {distributed_ratio:.2f} of R_D",
        )
    criteria = tuple(
        Criterion(name, float(value), getattr(limits, name))
        for name, (value, _) in findings.items()
    )
    value = max(each.value / each.limit for each in criteria)
    exceeded = [each.name for each in criteria if each.value / each.limit > limits.linearity]
    reason = "; ".join(findings[name][1] for name in exceeded or findings)
    if exceeded:
        reason = f"Outside the linear regime: {reason}. The mean is then no lumped resistor."
    else:
        reason = f"In the linear regime: {reason}."
    return Check("fail" if exceeded else "pass", value, limits.linearity, reason, criteria)
