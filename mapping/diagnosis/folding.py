"""Any number of pixels as some thousand points on one finger's strip."""

from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.mapping.diagnosis.fingers import Stripes
from lrrs.mapping.diagnosis.grid_coordinates import GridMap
from lrrs.mapping.diagnosis.strip import Places

_BANDS, _PLACES, _PHASE_BINS = 8, 160, 12


@dataclass(frozen=True, eq=False)
class FoldedMap:
    """Means of pixels that lie alike on the grid, kept apart by `band` across the fingers."""

    rs: FloatArray
    places: Places
    weight: FloatArray
    band: Array
    place: Array
    phase_bin: Array

    def profile_power(self, groups: Array, weighted: FloatArray) -> float:
        """The mean square of the means of `groups`, of values times the root of their weight."""
        sums = np.bincount(groups, weighted * np.sqrt(self.weight))
        return float(np.sum(sums**2 / np.maximum(np.bincount(groups, self.weight), 1e-300)))

    def missed_shape(self, groups: Array, misses: FloatArray) -> float:
        """The `profile_power` of the misses, without what their scatter within groups explains."""
        power, count = self.profile_power(groups, misses), len(np.unique(groups))
        scatter = (float(misses @ misses) - power) / max(len(misses) - count, 1)
        return max(power - count * scatter, 0.0)


def fold(rs: FloatArray, grid_map: GridMap, stripes: Stripes, counted: BoolArray) -> FoldedMap:
    along_cm, across_cm = grid_map.along_cm[counted], grid_map.across_cm[counted]
    phases = stripes.phase[counted]
    shape = (_BANDS, max(_PLACES, 24 * len(grid_map.busbars_cm)), _PHASE_BINS)
    shares = (
        (across_cm - across_cm.min()) / max(np.ptp(across_cm), grid_map.pixel_cm),
        along_cm / grid_map.width_cm,
        2 * phases,
    )
    bins = [(share * size).astype(np.intp) for share, size in zip(shares, shape, strict=True)]
    key = np.ravel_multi_index(bins, shape, mode="clip")
    pixels = np.bincount(key)
    filled = np.flatnonzero(pixels)
    means, *places = (
        np.bincount(key, values)[filled] / pixels[filled]
        for values in (rs[counted], along_cm, phases, stripes.swell[counted])
    )
    weight = pixels[filled] / len(key)
    return FoldedMap(means, Places(*places), weight, *np.unravel_index(filled, shape))
