"""What the shape of a region says about its cause. Fingers run along the rows of a view."""

import numpy as np

from lrrs.core.constants import Array
from lrrs.mapping.defects.defect import DefectKind
from lrrs.mapping.defects.regions import Region
from lrrs.mapping.defects.view import View


def kind_of(region: Region, view: View) -> DefectKind:
    """The likeliest cause, or `other`."""
    rows, columns = region.core
    height, length = np.ptp(region.core, axis=1) + 1
    fill = len(rows) / (height * length)
    if _lines_a_busbar(rows, columns, view):
        return "unconnected-busbar"
    if region.excess is None:
        return "crack-isolated"
    is_narrow = height < 0.2 * view.size
    is_level = abs(_tilt(rows, columns)) < 0.08 + 0.5 * view.blur / length
    if is_narrow and is_level and length > 1.7 * height and fill > 0.6:
        return "broken-finger"
    # Several fingers that break together leave a rectangle.
    if is_level and fill > 0.88 and 2 * length > height > 3 * view.blur and height < view.size / 3:
        return "broken-finger"
    if max(height, length) < 1.7 * min(height, length) and _is_oval(region.core, view):
        return "poor-contact"
    return "crack-isolated" if _touches_edge(region.core, view) and fill > 0.3 else "other"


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


def _is_oval(core: Array, view: View) -> bool:
    """Whether the region fills the ellipse that has its second moments, as far as that is known."""
    centre = core.mean(axis=1, keepdims=True)
    inverse = np.linalg.inv(np.cov(core, bias=True) + np.eye(2) / 12)
    offsets = core - centre
    outside = np.einsum("in,ij,jn->n", offsets, inverse, offsets) > 4
    return bool(outside.mean() < 0.075 or (outside.mean() < 0.2 and not _touches_edge(core, view)))


def _touches_edge(core: Array, view: View) -> bool:
    wafer = np.pad(view.wafer, 2)
    steps = [(0, 2), (4, 2), (2, 0), (2, 4)]
    return not all(wafer[core[0] + down, core[1] + across].all() for down, across in steps)
