"""The junction under the metal, which is unlit and unseen but carries dark current.

The lumped Rs and the dark current hold for the whole junction; a map shows only its lit part.
"""

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.mapping.checks.split import Split
from lrrs.mapping.local.local_maps import MetalJunction, UnseenArea
from lrrs.mapping.local.reduction import Reduction


def metal_junction(
    unseen: UnseenArea, reduction: Reduction, split: Split, index: int
) -> MetalJunction:
    """The metal's share of the junction, and how far its Rs lies below the visible mean."""
    share = unseen.metal
    if unseen.beyond and _is_contacted_at_rim(reduction.overview.rs_ohm_cm2):
        share += (1 - share) * unseen.beyond
    mean = float(reduction.mean_ohm_cm2[index])
    lowest = min(split.lowest_ohm_cm2[index], mean)
    if split.verdict == "bound" and lowest > 0:
        # The true lowest value lies under the bound: by about half of what the map shows above it.
        lowest -= min(lowest, mean - lowest) / 2
    return MetalJunction(share, mean - lowest)


def _is_contacted_at_rim(rs: FloatArray) -> bool:
    """Whether Rs is low along the cell's edge. It is high there unless metal lies beyond."""
    rim = []
    for lines in (rs, rs[:, ::-1], rs.T, rs.T[:, ::-1]):
        rim.append(lines[np.arange(len(lines)), np.isfinite(lines).argmax(axis=1)])
    return bool(np.nanmean(np.concatenate(rim)) < np.nanmean(rs))
