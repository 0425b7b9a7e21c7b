"""What a module's frames can tell of each cell, and what they cannot.

All cells carry one current, so ΔU_module = Σ⟨ΔU⟩ + ΔI·ΣRs: the frames give the sum of the cells'
Rs, and within each cell its differences. A resistor in series with a cell changes none of its
light. A map that gives each cell an equal share of the module's voltage therefore has the right
mean, but the level of each cell in it shows recombination and not resistance.
"""

import numpy as np

from lrrs.core.arrays.binning import bin_factor, bin_nanmean
from lrrs.core.constants import FloatArray

# Coarse enough for noise not to lower a dark cell's level, and fine enough to resolve the busbars.
_LEVEL_SIDE = 96
_BEST_CONNECTED = 0.1


def best_connected_rs(rs: FloatArray) -> FloatArray:
    """For each map of one cell on (working point, y, x), its level beside the busbars.

    Cells of one design have the same Rs there, whatever defects they have elsewhere.
    """
    binned = bin_nanmean(rs, bin_factor(rs.shape, _LEVEL_SIDE)).reshape(len(rs), -1)
    return np.asarray(np.quantile(binned[:, np.isfinite(binned[0])], _BEST_CONNECTED, axis=1))


def cell_offsets(means: FloatArray, levels: FloatArray, pixels: FloatArray) -> FloatArray:
    """What to add to each cell's map, on (cell, working point), so that all have one level.

    The mean over all `pixels` then is the mean of the cells' `means`, in which each counts once.
    """
    common = means.mean(axis=0) - np.average(means - levels, axis=0, weights=pixels)
    return np.asarray(common - levels)
