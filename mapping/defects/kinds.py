"""What the shape of a region says about its cause. Fingers run along the rows of a view."""

import numpy as np

from lrrs.core.constants import Array
from lrrs.mapping.defects.regions import Region
from lrrs.mapping.defects.upright_map import View
from lrrs.mapping.result.defect import DefectKind


def kind_of(region: Region, view: View) -> DefectKind:
    """The likeliest cause, or `other`."""
    if region.is_break:
        return "broken-finger"
    rows, columns = region.core
    height, length = np.ptp(region.core, axis=1) + 1
    fill = len(rows) / (height * length)
    touches_edge = bool(view.rim[rows, columns].any())
    if touches_edge and _lines_a_busbar(rows, columns, view):
        return "unconnected-busbar"
    if region.excess is None:
        return "crack-isolated" if touches_edge else "other"
    is_level = abs(_tilt(rows, columns)) < 0.08 + 0.5 * view.blur / length
    is_band = height < 0.2 * view.size and length > 1.7 * height and fill > 0.6
    # Several fingers that break together leave a rectangle.
    is_block = fill > 0.88 and 3 * view.blur < height < min(2 * length, view.size / 3)
    if is_level and (is_band or is_block):
        return "broken-finger"
    if _is_round(region.core, 0.07 if touches_edge else 0.2):
        return "poor-contact"
    return "crack-isolated" if touches_edge and fill > 0.3 else "other"


def _lines_a_busbar(rows: Array, columns: Array, view: View) -> bool:
    """Whether the region lies on both sides of a busbar, along most of its length."""
    for busbar in view.busbars:
        length = view.wafer[:, int(np.clip(busbar, 0, view.wafer.shape[1] - 1))].sum()
        offsets = (columns - busbar) / (view.size / len(view.busbars))
        sides = [
            np.unique(rows[(sign * offsets > 0) & (sign * offsets < 0.25)]) for sign in (-1, 1)
        ]
        if min(map(len, sides)) > 0.7 * length:
            return True
    return False


def _tilt(rows: Array, columns: Array) -> float:
    """The slope of the region's middle line, in rows a column."""
    offsets = columns - columns.mean()
    return float(offsets @ rows / max(offsets @ offsets, 1))


def _is_round(core: Array, most_outside: float) -> bool:
    """Whether the ellipse with the region's second moments is plump, and holds most of it."""
    moments = np.cov(core, bias=True) + np.eye(2) / 12
    offsets = core - core.mean(axis=1, keepdims=True)
    outside = np.einsum("in,ij,jn->n", offsets, np.linalg.inv(moments), offsets) > 4
    narrow, wide = np.sqrt(np.linalg.eigvalsh(moments))
    return bool(wide < 1.7 * narrow and outside.mean() < most_outside)
