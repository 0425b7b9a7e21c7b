"""What the shape of a region says about its cause. Fingers run along the rows of an upright map."""

import numpy as np

from lrrs.core.constants import Array
from lrrs.mapping.defects.regions import Region
from lrrs.mapping.defects.upright_map import UprightMap
from lrrs.mapping.result.defect import DefectKind


def kind_of(region: Region, upright: UprightMap) -> DefectKind:
    """The likeliest cause, or `other`."""
    if region.kind:
        return region.kind
    rows, columns = region.core
    height, length = np.ptp(region.core, axis=1) + 1
    fill = len(rows) / (height * length)
    touches_edge = bool(upright.rim[rows, columns].any())
    if region.excess is None:
        return "crack-isolated" if touches_edge else "other"
    if is_band(region, upright) or _is_block(region.core, upright):
        return "broken-finger"
    if _is_round(region.core, 0.07 if touches_edge else 0.2):
        return "poor-contact"
    return "crack-isolated" if touches_edge and fill > 0.3 else "other"


def is_band(region: Region, upright: UprightMap) -> bool:
    """Whether the region is long and narrow, along the fingers."""
    height, length = np.ptp(region.core, axis=1) + 1
    is_long = height < 0.2 * upright.size and length > 1.7 * height
    is_full = region.core.shape[1] > 0.6 * height * length
    return bool(is_long and is_full and _is_level(region.core, upright))


def _is_block(core: Array, upright: UprightMap) -> bool:
    """Fingers that break together leave a rectangle. Between many wires it is short and high."""
    height, length = np.ptp(core, axis=1) + 1
    if not 2 * upright.blur < height < min(2 * length, upright.size / 3):
        return False
    fill = core.shape[1] / (height * length)
    heights = np.unique(core[1], return_counts=True)[1]
    # Cut-off ends are worst at the cell's edge, so their rectangle is rounded only at the break.
    is_cell = upright.wafer[round(core[0].mean())]
    first, last = np.flatnonzero(is_cell)[[0, -1]] if is_cell.any() else (0, 0)
    ends = (heights[:3], core[1].min() - first), (heights[-3:], last - core[1].max())
    is_cut_off = any(gap < 3 and end.max() >= heights.max() for end, gap in ends)
    return bool(fill > (0.8 if is_cut_off else 0.88) and _is_level(core, upright))


def _is_level(core: Array, upright: UprightMap) -> bool:
    """Whether the region's middle line runs along the fingers."""
    rows, columns = core
    offsets = columns - columns.mean()
    tilt = offsets @ rows / max(offsets @ offsets, 1)
    return bool(abs(tilt) < 0.08 + 0.5 * upright.blur / (np.ptp(columns) + 1))


def _is_round(core: Array, most_outside: float) -> bool:
    """Whether the ellipse with the region's second moments is plump, and holds most of it."""
    moments = np.cov(core, bias=True) + np.eye(2) / 12
    offsets = core - core.mean(axis=1, keepdims=True)
    outside = np.einsum("in,ij,jn->n", offsets, np.linalg.inv(moments), offsets) > 4
    narrow, wide = np.sqrt(np.linalg.eigvalsh(moments))
    return bool(wide < 1.7 * narrow and outside.mean() < most_outside)
