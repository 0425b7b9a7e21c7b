"""Whether different currents give the same map, as they must in linear response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.arrays.binning import bin_nanmean
from lrrs.core.constants import FloatArray
from lrrs.mapping.result.verdicts import Check, judge, not_checked

# What a good source meter and a steady chuck leave open in the voltage between two frames.
_VOLTAGE_DOUBT_V = 1e-4
_DRIFT_V_PER_K = 2e-3
_BIN = 4
_VARIANCE_DOUBT = 0.3
# A small defect leaves linear response long before the cell does, and is reported as a defect.
_JUDGED_AREA = 0.95


@dataclass(frozen=True, eq=False)
class PairMap:
    """Rs in ohms from one frame and the reference, with NaN on pixels that do not count."""

    name: str
    current_step_a: float
    rs_ohm: FloatArray
    sigma_ohm: FloatArray


def check_linear_response(pairs: Sequence[PairMap], limit: float) -> Check:
    """Judge the rms difference from the strongest pair's map, beyond noise, over its mean."""
    pairs = [pair for pair in pairs if np.isfinite(pair.rs_ohm).any()]
    if len(pairs) < 2:
        return not_checked("It needs three frames with different currents.", limit)
    strongest, *others = sorted(pairs, key=lambda pair: -abs(pair.current_step_a))
    mean_ohm = abs(float(np.nanmean(strongest.rs_ohm)))
    misses = [
        (*_difference_ohm(pair, strongest), pair)
        for pair in others
        if abs(pair.current_step_a * mean_ohm) * limit > 2 * _VOLTAGE_DOUBT_V
        and _least_rms_ohm(pair) < limit * mean_ohm
    ]
    if not misses:
        return not_checked("The further frames carry too little current or light to tell.", limit)
    rms_ohm, offset_ohm, pair = max(misses, key=lambda miss: miss[0])
    advice = "The currents are too large for linear response."
    if abs(offset_ohm) > 0.9 * rms_ohm:
        offset_v = abs(offset_ohm * pair.current_step_a)
        advice = (
            f"The difference is nearly the same everywhere, as from an error of "
            f"{1e3 * offset_v:.2g} mV in one voltage. Likely causes: a drift of "
            f"{offset_v / _DRIFT_V_PER_K:.2g} K between the frames, or a wrong exposure or current."
        )
    share = rms_ohm / mean_ohm
    finding = (
        f"On {100 * _JUDGED_AREA:.0f} % of the area, the maps from {pair.name} and "
        f"{strongest.name} differ by {100 * share:.1f} % rms."
    )
    return judge(share, limit, finding, advice)


def _least_rms_ohm(pair: PairMap) -> float:
    """The smallest difference that shows beside the noise, whose variance is only estimated."""
    return math.sqrt(_VARIANCE_DOUBT) * float(np.nanmedian(pair.sigma_ohm)) / _BIN


def _difference_ohm(first: PairMap, second: PairMap) -> tuple[float, float]:
    """The rms beyond noise, and the median."""
    difference = first.rs_ohm - second.rs_ohm
    if not np.isfinite(difference).any():
        return 0.0, 0.0
    variance = bin_nanmean(first.sigma_ohm**2 + second.sigma_ohm**2, _BIN) / _BIN**2
    squares = bin_nanmean(difference, _BIN) ** 2
    in_body = squares <= np.nanquantile(squares, _JUDGED_AREA)
    offset = float(np.nanmedian(difference))
    return math.sqrt(max(float(np.mean((squares - variance)[in_body])), 0)), offset
