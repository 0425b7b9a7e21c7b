"""The level of Rs along each busbar, which thin wires, single pins and an uneven lamp make uneven.

A finger between two busbars at different levels joins them by a straight line, on which its own
arch stands unchanged. So the levels can be taken off a map before one finger is fitted to it.
"""

import itertools

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.diagnosis.grid_coordinates import GridMap

_PITCHES_A_KNOT = 2.0
_FEWEST_PIXELS_A_KNOT = 5
_MOST_PIXELS = 100_000
# Against the weight of a knot's own pixels. They matter only where a defect leaves it none: a short
# gap is then bridged along the busbar, and a long one takes the level of the whole cell.
_STIFFNESS, _PULL_TO_MEAN = 1e-2, 4e-4


def busbar_levels(
    grid_map: GridMap, residual: FloatArray, counted: BoolArray, pitch_cm: float
) -> FloatArray:
    """The part of `residual` that runs straight from busbar to busbar, with a mean of 0."""
    across_cm = grid_map.across_cm
    step_cm = max(_PITCHES_A_KNOT * pitch_cm, _FEWEST_PIXELS_A_KNOT * grid_map.pixel_cm)
    first_cm, span_cm = float(across_cm[counted].min()), float(np.ptp(across_cm[counted]))
    shape = round(span_cm / step_cm) + 1, len(grid_map.busbars_cm)
    places = np.stack(
        [
            np.clip((across_cm - first_cm) / max(span_cm, step_cm), 0, 1) * (shape[0] - 1),
            np.interp(grid_map.along_cm, grid_map.busbars_cm, np.arange(shape[1])),
        ],
        dtype="f4",
    )
    chosen = np.flatnonzero(counted)
    if len(chosen) > _MOST_PIXELS:
        chosen = np.random.default_rng(0).choice(chosen, _MOST_PIXELS, replace=False)
    values = residual.flat[chosen] - residual.flat[chosen].mean()
    # The lamp's slope goes on beyond the outer busbars. A curve would ape the fingers' arches.
    along = 2 * grid_map.along_cm / grid_map.width_cm - 1
    powers = np.vander(along.flat[chosen], min(shape[1], 2), increasing=True)
    knots, lamp = _fitted(places.reshape(2, -1)[:, chosen], powers, values, shape)
    levels: FloatArray = ndimage.map_coordinates(knots, places, np.float32, 1, mode="nearest")
    levels += np.polynomial.polynomial.polyval(along, lamp.astype("f4"))
    levels -= levels[counted].mean()
    return levels


def _fitted(
    places: FloatArray, further: FloatArray, values: FloatArray, shape: tuple[int, int]
) -> tuple[FloatArray, FloatArray]:
    """Least squares of a bilinear surface and `further` columns. `places` count in knots."""
    size, below = shape[0] * shape[1], places.astype(np.intp)
    design = sparse.csr_array((len(values), size))
    for corner in itertools.product((0, 1), repeat=2):
        knots = below + np.array(corner)[:, None]
        weights = np.prod(1 - np.abs(places - knots), axis=0, dtype=float)
        columns = np.ravel_multi_index(tuple(knots), shape, mode="clip")
        design += sparse.csr_array((weights, (np.arange(len(values)), columns)), design.shape)
    design = sparse.hstack([design, sparse.csr_array(further)], format="csr")
    same = sparse.eye_array(size, design.shape[1], format="csr")
    steps = same[shape[1] :] - same[: size - shape[1]]
    prior = (_STIFFNESS * steps.T @ steps + _PULL_TO_MEAN * same.T @ same) * len(values) / size
    solved = spsolve(sparse.csc_array(design.T @ design + prior), design.T @ values)
    return solved[:size].reshape(shape), solved[size:]
