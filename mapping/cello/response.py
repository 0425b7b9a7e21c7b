"""R and R_ext from CELLO maps, by reciprocity. Pixels that do not count are NaN throughout.

galvanostatic ÷ short-circuit = R, potentiostatic ÷ short-circuit = R/R_ext, and their ratio R_ext.
"""

import numpy as np

from lrrs.core.arrays.robust import sigma_about_zero
from lrrs.core.constants import FloatArray


def external_resistance_ohm(galvanostatic_v: FloatArray, potentiostatic_a: FloatArray) -> float:
    """A ratio of sums, which noise does not bias."""
    return float(np.nansum(galvanostatic_v) / np.nansum(potentiostatic_a))


def merged_response_v(
    galvanostatic_v: FloatArray, potentiostatic_v: FloatArray, short_circuit_a: FloatArray
) -> FloatArray:
    """The mean of two maps of one voltage, each weighed by the other's variance.

    The two share the short-circuit map's noise, which cancels in the difference of the variances.
    """
    first, second, both = (
        ratio_noise(signal, short_circuit_a) ** 2
        for signal in (galvanostatic_v, potentiostatic_v, galvanostatic_v - potentiostatic_v)
    )
    weight = np.clip(0.5 + (second - first) / (2 * both), 0, 1) if both > 0 else 0.5
    merged: FloatArray = weight * galvanostatic_v + (1 - weight) * potentiostatic_v
    return merged


def ratio_noise(signal: FloatArray, reference: FloatArray) -> float:
    """The noise of `signal`/`reference` at a pixel, times that pixel's `reference`.

    It comes from second differences of the ratio, in which grains and shadows have cancelled.
    Fingers, and a lock-in's lag, spoil some directions. The median ignores defects and edges.
    """
    ratio = signal / reference
    down, across = np.diff(ratio, 2, axis=0), np.diff(ratio, 2, axis=1)
    estimates = []
    for scaled in (
        np.diff(down, 2, axis=1) * reference[1:-1, 1:-1] / 6,
        down * reference[1:-1] / np.sqrt(6),
        across * reference[:, 1:-1] / np.sqrt(6),
    ):
        if (finite := scaled[np.isfinite(scaled)]).size:
            estimates.append(sigma_about_zero(finite))
    return min(estimates, default=0.0)
