"""What a module's frames can tell of each cell, and what they cannot.

All cells carry one current, so ΔU_module = Σ⟨ΔU⟩ + ΔI·ΣRs: the frames give the sum of the cells'
Rs, and within each cell its differences. A resistor in series with a cell changes none of its
light. A map that gives each cell an equal share of the module's voltage therefore has the right
mean, but the level of each cell in it shows recombination and not resistance.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtri

from lrrs.core.arrays.binning import bin_factor, bin_nanmean, bin_sum
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.geometry import CellGeometry

# Coarse enough to average over noise and fingers, and fine enough to tell the busbars apart.
_LEVEL_SIDE = 64
_BESIDE_BUSBAR_PITCHES = 0.15
_WITHOUT_BUSBARS = 0.1
_MOST_SIGMAS = 2.5


def beside_busbars(geometry: CellGeometry) -> BoolArray | None:
    """The pixels that lie near a busbar. None for a cell that has none."""
    if not geometry.busbars:
        return None
    across = 1 if geometry.busbar_direction == "vertical" else 0
    pitch_px = geometry.outline.sum(axis=across).max() / geometry.busbars
    reach_px = max(2, round(_BESIDE_BUSBAR_PITCHES * pitch_px))
    # The rim is left out of the mask too, but has counted pixels on one side only.
    sides = [
        np.maximum.accumulate(each, axis=across)
        for each in (geometry.mask, np.flip(geometry.mask, across))
    ]
    metal = sides[0] & np.flip(sides[1], across) & ~geometry.mask
    near: BoolArray = maximum_filter1d(metal, 2 * reach_px + 1, axis=across)
    return near if (near & geometry.mask).any() else None


def cell_level(rs: FloatArray, near_busbars: BoolArray | None) -> float:
    """The Rs that cells of one design have in common, whatever defects they have elsewhere.

    That is the mean beside the busbars, without those that stand out. It feels uneven
    recombination less than a lowest value does, which serves only where there are no busbars.
    """
    factor = bin_factor(rs.shape, _LEVEL_SIDE)
    if near_busbars is None or not np.isfinite(rs[near_busbars]).any():
        return float(np.nanquantile(bin_nanmean(rs, factor), _WITHOUT_BUSBARS))
    rs = np.where(near_busbars, rs, np.nan)
    pixels = bin_sum(np.isfinite(rs), factor)
    means, pixels = bin_nanmean(rs, factor)[pixels > 0], pixels[pixels > 0]
    # Defects only raise Rs, so the lower values show the scatter of the sound ones.
    low, middle = np.quantile(means, [0.1, 0.35], weights=pixels, method="inverted_cdf")
    sigma = (middle - low) / (ndtri(0.35) - ndtri(0.1))
    is_sound = means <= middle + (_MOST_SIGMAS - ndtri(0.35)) * sigma
    return float(np.average(means[is_sound], weights=pixels[is_sound]))


def cell_offsets(means: FloatArray, levels: FloatArray, pixels: FloatArray) -> FloatArray:
    """What to add to each cell's map, on (cell, working point), so that all have one level.

    The mean over all `pixels` then is the mean of the cells' `means`, in which each counts once.
    """
    common = means.mean(axis=0) - np.average(means - levels, axis=0, weights=pixels)
    return np.asarray(common - levels)
