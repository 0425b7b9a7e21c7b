"""The convex shape of a wafer, from the part of it that shines."""

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.geometry.rasters import fill_spans, row_spans

# Signs of (row, column) at the top left, top right, bottom right and bottom left.
CORNER_SIGNS = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
# A corner is dark, not chamfered, if it lacks this many times more area than the next one,
_LOST_CORNER_RATIO = 2.0
# and this share of the wafer on top.
_LOST_CORNER_SHARE = 0.002


def hull_of(mask: BoolArray) -> FloatArray:
    """The (row, column) vertices of the convex hull of a mask's pixels, taken as diamonds."""
    start, stop = row_spans(mask)
    rows = np.flatnonzero(stop)
    ends = np.column_stack([np.tile(rows, 2), np.concatenate([start[rows], stop[rows] - 1])])
    tips = np.array([[-0.5, 0], [0.5, 0], [0, -0.5], [0, 0.5]])
    return _convex((ends[:, None] + tips).reshape(-1, 2))


def fill_hull(vertices: FloatArray, shape: tuple[int, ...]) -> BoolArray:
    """The pixels whose centres lie in a convex polygon."""
    rows = np.arange(shape[0])[:, None]
    step = np.roll(vertices, -1, axis=0) - vertices
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (rows - vertices[:, 0]) / step[:, 0]
        columns = vertices[:, 1] + along * step[:, 1]
    crossed = (along >= 0) & (along <= 1)
    start = columns.min(axis=1, where=crossed, initial=shape[1])
    stop = columns.max(axis=1, where=crossed, initial=-1)
    return fill_spans(np.ceil(start), np.floor(stop) + 1, shape[1])


def enclosing_rectangle(vertices: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The centre, the two unit axes (as rows) and the half sides of the tightest rectangle."""
    angles = np.radians(np.linspace(-15, 15, 151))
    cosine, sine = np.cos(angles), np.sin(angles)
    axes = np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
    turned = axes @ vertices.T
    low, high = turned.min(axis=2), turned.max(axis=2)
    best = np.argmin((high - low).prod(axis=1))
    return (low + high)[best] / 2 @ axes[best], axes[best], (high - low)[best] / 2


def restore_corners(vertices: FloatArray) -> FloatArray:
    """Give a corner that a crack has cut off the shape of the wafer's other corners."""
    centre, axes, half_sides = enclosing_rectangle(vertices)
    upright = (vertices - centre) @ axes.T
    missing = _missing_shares(upright / half_sides)
    order = np.argsort(missing)
    is_step = missing[order[1:]] > _LOST_CORNER_RATIO * missing[order[:-1]] + _LOST_CORNER_SHARE
    # A half cell has two sharp corners and two equal chamfers.
    is_half_cell = (
        missing[order[1]] < _LOST_CORNER_SHARE / 2
        and missing[order[3]] < _LOST_CORNER_RATIO * missing[order[2]]
    )
    if is_step[1] and missing[order[1]] >= _LOST_CORNER_SHARE / 2 and not is_half_cell:
        model, lost = order[1], order[2:]
    elif is_step[2]:
        model, lost = order[2], order[3:]
    else:
        return vertices
    quadrant = upright * CORNER_SIGNS[model]
    quadrant = quadrant[(quadrant >= 0).all(axis=1)]
    mirrored = [quadrant * CORNER_SIGNS[corner] @ axes + centre for corner in lost]
    return _convex(np.vstack([vertices, *mirrored]))


def _missing_shares(unit_vertices: FloatArray) -> FloatArray:
    """The share of the square from -1 to 1 that a polygon leaves free, in each quadrant."""
    half = 100
    free = ~fill_hull((unit_vertices + 1) * half - 0.5, (2 * half, 2 * half))
    quadrants = free.reshape(2, half, 2, half).sum(axis=(1, 3)) / free.size
    shares: FloatArray = quadrants[[0, 0, 1, 1], [0, 1, 1, 0]]
    return shares


def _convex(points: FloatArray) -> FloatArray:
    """Andrew's monotone chain. Importing scipy.spatial would take longer than finding the cell."""
    ordered = points[np.lexsort(points.T[::-1])]
    ordered = ordered[np.append(True, np.diff(ordered, axis=0).any(axis=1))]
    return np.vstack([_chain(ordered)[:-1], _chain(ordered[::-1])[:-1]])


def _chain(points: FloatArray) -> FloatArray:
    """Drop the points at which a path does not turn left, until there are none."""
    while True:
        step = np.diff(points, axis=0)
        turns_left = step[:-1, 0] * step[1:, 1] > step[:-1, 1] * step[1:, 0]
        if turns_left.all():
            return points
        points = points[np.concatenate([[True], turns_left, [True]])]
