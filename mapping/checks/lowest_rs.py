"""The lower end of a noisy map."""

import math

import numpy as np

from lrrs.core.arrays.binning import bin_nanmean
from lrrs.core.constants import FloatArray
from lrrs.mapping.checks.linearity import FEWEST_PIXELS, sorted_quantiles

_EDGE_FRACTIONS = np.array([0.005, 0.04])
_BEYOND_FUNNEL = 0.2
# Beyond this share of the map's own scatter, noise hides the lower edge of the histogram.
_MOST_NOISE = 0.35


def lowest_rs(ordered: FloatArray, sigma: float) -> float:
    """The lower end of the sorted map, free of the bias that noise gives a raw minimum.

    Near its end the area curve is taken as a straight line, seen through Gaussian noise of
    standard error `sigma`. Two low quantiles then fix where it starts.
    """
    low, high = map(float, sorted_quantiles(ordered, _EDGE_FRACTIONS))
    ratio = _EDGE_FRACTIONS[1] / _EDGE_FRACTIONS[0]
    noiseless = float(low - (high - low) / (ratio - 1))
    if sigma <= 0.01 * (high - low) or high == low:
        return noiseless

    def area_below(distance: float) -> float:
        score = distance / sigma
        density = math.exp(-0.5 * score**2) / math.sqrt(2 * math.pi)
        return score * 0.5 * math.erfc(-score / math.sqrt(2)) + density

    left, right = noiseless, low + 3 * sigma
    for _ in range(40):
        edge = (left + right) / 2
        too_low = area_below(high - edge) < ratio * area_below(low - edge)
        left, right = (edge, right) if too_low else (left, edge)
    return edge


def edge_is_visible(ordered: FloatArray, sigma: float) -> bool:
    """Whether the noise is small enough for `lowest_rs`."""
    scatter = np.ptp(sorted_quantiles(ordered, np.array([0.16, 0.84]))) / 2
    return bool(sigma <= _MOST_NOISE * scatter)


def binned_until_visible(rs: FloatArray, sigma: float) -> tuple[FloatArray, int]:
    """The sorted values of a noisy map that is binned until its lower edge shows, and by what."""
    factor = 1
    while True:
        ordered = np.sort(rs[np.isfinite(rs)])
        if edge_is_visible(ordered, sigma / factor) or ordered.size < 16 * FEWEST_PIXELS:
            return ordered, factor
        rs, factor = bin_nanmean(rs, 2), 2 * factor


def fall_under_metal(ordered: FloatArray, metal_share: float) -> float:
    """How much lower Rs may be under the metal.

    A bar that touches the emitter, or hides the fingers' ends, lies in a funnel. Its rim shows as
    the area curve's steeper start, which is continued over the metal's area.
    """
    fractions = np.append(_EDGE_FRACTIONS, _BEYOND_FUNNEL)
    start, further = np.diff(sorted_quantiles(ordered, fractions)) / np.diff(fractions)
    return max(float(start - further), 0.0) * metal_share


def lowest_rs_sigma(ordered: FloatArray, sigma: float) -> float:
    """The standard uncertainty of `lowest_rs`: from noise, and from an end that is not straight."""
    low, high = sorted_quantiles(ordered, _EDGE_FRACTIONS)
    return math.hypot(0.15 * (high - low), 0.5 * sigma)
