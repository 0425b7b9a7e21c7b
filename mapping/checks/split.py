"""The non-distributed part of Rs: the total at the best-connected place (R_max, eq. 24)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrrs.core.arrays.binning import bin_nanmean, middle_window
from lrrs.core.constants import FloatArray
from lrrs.core.notes import Note
from lrrs.mapping.checks.finger_resolution import fingers_are_resolved
from lrrs.mapping.checks.linearity import FEWEST_PIXELS, sorted_quantiles
from lrrs.mapping.local.local_maps import ResistanceMaps
from lrrs.mapping.local.reduction import Reduction
from lrrs.mapping.result.summary import SplitVerdict, Summary

_EDGE_FRACTIONS = np.array([0.005, 0.04])
# Beyond this share of the map's own scatter, noise hides the lower edge of the histogram.
_MOST_NOISE = 0.35
# No finger pitch spans enough pixels of this size; a pattern in them is an alias.
_COARSEST_PIXEL_MM = 0.8


@dataclass(frozen=True)
class Split:
    lowest_ohm_cm2: tuple[float, ...]
    """The non-distributed part at each working point."""
    verdict: SplitVerdict
    notes: tuple[Note, ...] = ()
    sigma_ohm_cm2: float = 0.0
    """The standard uncertainty of the split that blur and noise leave."""
    mean_sigma_share: float = 0.0
    """The standard uncertainty that blur and halo give the mean, as a share of it."""


def split_of_maps(reduction: Reduction, maps: ResistanceMaps, summary: Summary) -> Split:
    """The lowest Rs of each map. A noisy map takes that of the others, since it is one resistor."""
    measured = [
        lowest_rs(ordered, float(sigma)) if edge_is_visible(ordered, sigma) else None
        for ordered, sigma in zip(
            reduction.sorted_ohm_cm2, reduction.low_end_sigma_ohm_cm2, strict=True
        )
    ]
    overview, cell = reduction.overview, summary.cell
    why_bound = None
    if visible := [value for value in measured if value is not None]:
        common = float(np.median(visible))
        if not maps.is_image:
            why_bound = "The spot does not resolve the fingers"
        elif (cell.pixel_mm or 0) > _COARSEST_PIXEL_MM or not any(
            fingers_are_resolved(patch, cell.busbar_direction)
            for patch in _finger_patches(reduction)
        ):
            why_bound = "The fingers are blurred or not resolved"
    else:
        sigma = float(reduction.low_end_sigma_ohm_cm2[reduction.lead]) / overview.factor
        common = lowest_rs_by_binning(overview.rs_ohm_cm2, sigma)
        why_bound = "Noise hides the lowest Rs unless the fingers are averaged over"
    lowest = tuple(common if value is None else value for value in measured)
    if why_bound is None:
        return Split(lowest, "measured")
    text = (
        f"{why_bound}, so the split of Rs is only a bound: the non-distributed part is at most, "
        "and the distributed part at least, what is given. Rs∞ and g depend on the split; the "
        "total hardly does."
    )
    return Split(lowest, "bound", (Note("split-is-bound", "limit", text),))


def _finger_patches(reduction: Reduction) -> Iterator[FloatArray]:
    yield reduction.patch_ohm_cm2
    if reduction.overview.factor > 1:  # at high resolution the patch may hold too few fingers
        binned = reduction.overview.rs_ohm_cm2
        yield binned[middle_window(binned.shape)]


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


def lowest_rs_by_binning(rs: FloatArray, sigma: float) -> float:
    """An upper bound on the lowest Rs of a noisy map, binned until its lower edge shows."""
    while True:
        ordered = np.sort(rs[np.isfinite(rs)])
        if edge_is_visible(ordered, sigma) or ordered.size < 16 * FEWEST_PIXELS:
            return lowest_rs(ordered, sigma)
        rs, sigma = bin_nanmean(rs, 2), sigma / 2
