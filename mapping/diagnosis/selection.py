"""Which pixels show the regular grid, and which a defect."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import sigma_about_zero
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.diagnosis.grid_coordinates import GridMap, local_mean
from lrrs.mapping.result.defect import Defect

_LEAST_KEPT = 0.2
_MANY_BUSBARS = 4
_OUTLIER_SCATTERS = 4.0
_LEAST_OUTLIER = 0.02


def regular_pixels(grid_map: GridMap, pitch_cm: float, is_cropped: bool) -> BoolArray:
    """Pixels on fingers of full length, away from the cell's ends and from the busbars.

    Beside a busbar the map depends on how that touches the emitter, which cannot be seen. Where
    the frame cuts the cell, the length of the outer fingers is not known. Between many busbars the
    fingers drop so little that the fall of the lamp towards the edge would bend the outer ones.
    """
    low, high = grid_map.whole_rows_cm
    margin_cm = min(pitch_cm, (high - low) / 4)
    kept = np.isfinite(grid_map.rs) & (grid_map.across_cm >= low + margin_cm)
    kept &= grid_map.across_cm <= high - margin_cm
    distance_cm = grid_map.busbar_distance_cm()
    farthest_cm = float(distance_cm[kept].max(initial=0))
    kept &= distance_cm > min(0.7 * pitch_cm + grid_map.pixel_cm, 0.4 * farthest_cm)
    first, last = 1.5 * grid_map.pixel_cm, grid_map.width_cm - 1.5 * grid_map.pixel_cm
    if len(grid_map.busbars_cm) >= (2 if is_cropped else _MANY_BUSBARS):
        first, last = grid_map.busbars_cm[0], grid_map.busbars_cm[-1]
    return kept & (grid_map.along_cm > first) & (grid_map.along_cm < last)


def defect_zones(grid_map: GridMap, defects: Sequence[Defect], pitch_cm: float) -> BoolArray:
    """Each defect, with the fingers that carry its current to the busbars on either side."""
    zones = np.zeros(grid_map.rs.shape, bool)
    busbars_cm = np.array(grid_map.busbars_cm)
    for defect in defects:
        box = np.s_[
            defect.top // grid_map.factor : -(-defect.bottom // grid_map.factor),
            defect.left // grid_map.factor : -(-defect.right // grid_map.factor),
        ]
        along_cm, across_cm = grid_map.along_cm[box], grid_map.across_cm[box]
        # A box that only touches a busbar does not reach the fingers beyond it.
        inset_cm = min(grid_map.busbar_width_cm + grid_map.pixel_cm, float(np.ptp(along_cm)) / 2)
        first = busbars_cm[busbars_cm <= along_cm.min() + inset_cm].max(initial=-np.inf)
        last = busbars_cm[busbars_cm >= along_cm.max() - inset_cm].min(initial=np.inf)
        reach_cm = np.ptp(across_cm) / 2 + 2 * pitch_cm
        in_rows = np.abs(grid_map.across_cm - across_cm.mean()) <= reach_cm
        zones |= in_rows & (grid_map.along_cm > first) & (grid_map.along_cm < last)
    return zones


def outliers(residual: FloatArray, counted: BoolArray, level: float, size_px: float) -> BoolArray:
    """Regions that the model misses by far more than it does the rest, with their surroundings."""
    smooth = local_mean(residual, counted, size_px)
    miss = np.abs(smooth - np.median(smooth[counted]))
    limit = max(_OUTLIER_SCATTERS * sigma_about_zero(miss[counted]), _LEAST_OUTLIER * level)
    grown: BoolArray = ndimage.maximum_filter(counted & (miss > limit), 2 * round(size_px) + 1)
    return grown


def without(counted: BoolArray, left_out: BoolArray) -> BoolArray:
    """`counted` less `left_out`, unless too little would remain."""
    kept = counted & ~left_out
    return kept if kept.sum() >= _LEAST_KEPT * counted.sum() else counted
