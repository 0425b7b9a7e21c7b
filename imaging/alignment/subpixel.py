"""Refine a shift to a fraction of a pixel, by the correlation within small blocks.

Each block has a gain of its own, of either sign, and counts by how well the frames agree in it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrrs.imaging.alignment.blocks import BLOCK_PX, choose_blocks, edge_products, grain_products

# Two blocks of noise stay below this correlation.
_LEAST_CORRELATION = 0.5
# No block is trusted to fit better than this share of its variance.
_LEAST_MISFIT = 1e-3
# Contrast as faint as this may be the sensor's own, which does not move with the cell.
_SENSOR_GRAIN = 2e-3
_LEAST_BLOCKS = 3
_MOST_STEPS = 10
_LONGEST_STEP_PX = 0.7
_SETTLED_PX = 0.03
_FURTHEST_FROM_START_PX = 2.0
# A steep voltage beside one edge drags it by about this much, unseen in the fit.
_ONE_EDGE_SIGMA_PX = 0.06
_LEAST_SIGMA_PX = 0.005
_USELESS_SIGMA_PX = 1.0


class Fit(NamedTuple):
    """A shift and its standard error for rows and columns, and how well the frames then agree."""

    shift_px: NDArray[Any]
    sigma_px: NDArray[Any]
    agreement: float


def fit_shift(reference: NDArray[Any], frame: NDArray[Any], start_px: NDArray[Any]) -> Fit:
    """The shift near the whole pixels `start_px`, for windows whose brightest pixel is 1."""
    grain, edges = choose_blocks(*_overlap(reference, frame, start_px.astype(int)))
    fraction_px = np.zeros(2)
    for _ in range(_MOST_STEPS):
        of_grain = grain_products(grain.terms(fraction_px))
        of_edges = edge_products(edges.terms(fraction_px))
        steps_px, variances = zip(
            _solve(of_grain, grain.strips, 0.0),
            _solve(of_edges, edges.strips, _ONE_EDGE_SIGMA_PX),
            strict=True,
        )
        weights = 1 / (np.array(variances) + _LEAST_SIGMA_PX**2) + 1e-12
        step_px = np.average(steps_px, axis=0, weights=weights)
        disagreement = np.sum(weights * (steps_px - step_px) ** 2, axis=0)
        sigma_px = np.sqrt(np.maximum(disagreement, 1) / weights.sum(axis=0))
        sigma_px[sigma_px > _USELESS_SIGMA_PX] = np.inf
        step_px[np.isinf(sigma_px)] = 0
        fraction_px += np.clip(step_px, -_LONGEST_STEP_PX, _LONGEST_STEP_PX)
        if abs(fraction_px).max() > _FURTHEST_FROM_START_PX:
            break
        if (abs(step_px) < np.maximum(_SETTLED_PX, sigma_px / 2)).all():
            return Fit(start_px + fraction_px, sigma_px, _agreement(of_grain, of_edges))
    return Fit(np.zeros(2), np.full(2, np.inf), 0.0)


def _agreement(*products_of_blocks: NDArray[Any]) -> float:
    """The mean of −log(1 − correlation²) over the blocks."""
    products = np.concatenate(products_of_blocks)
    explained = products[:, 0, 3] ** 2 / np.maximum(products[:, 0, 0] * products[:, 3, 3], 1e-16)
    return float(-np.log(np.maximum(1 - explained, _LEAST_MISFIT)).sum() / max(len(products), 1))


def _overlap(
    reference: NDArray[Any], frame: NDArray[Any], shift_px: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    def window(offsets: NDArray[Any]) -> tuple[slice, ...]:
        pairs = zip(offsets, frame.shape, strict=True)
        return tuple(slice(max(offset, 0), size + min(offset, 0)) for offset, size in pairs)

    return reference[window(-shift_px)], frame[window(shift_px)]


def _solve(
    products: NDArray[Any], strips: NDArray[Any], strip_sigma_px: float
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The Gauss-Newton step of these blocks, and its variance."""
    pulls, stiffnesses = _block_equations(products)
    stiffness = stiffnesses.sum(axis=0)
    if np.count_nonzero(stiffnesses.any(axis=(1, 2))) < _LEAST_BLOCKS or np.trace(stiffness) <= 0:
        return np.zeros(2), np.full(2, np.inf)
    # Along a direction in which the image does not change, the compliance is huge but finite.
    strengths, directions = np.linalg.eigh(stiffness)
    compliance = directions / np.maximum(strengths, 1e-9 * strengths.max()) @ directions.T
    step_px = compliance @ pulls.sum(axis=0)
    errors_px = (pulls - stiffnesses @ step_px) @ compliance
    shares = (compliance @ stiffnesses).diagonal(axis1=1, axis2=2)

    def over_strips(values: NDArray[Any]) -> NDArray[Any]:
        # All blocks along one edge or finger err alike, so that a strip is one observation.
        sums = (np.bincount(strips[:, axis], values[:, axis]) for axis in range(2))
        return np.array([np.sum(each**2) for each in sums])

    bounds = over_strips(errors_px), over_strips(shares) * strip_sigma_px**2, np.diag(compliance)
    return step_px, np.max(bounds, axis=0)


def _block_equations(products: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each block's slope and curvature of −log(1 − correlation²) with respect to the shift."""
    # Rounding errors in a flat block must not pass for contrast.
    norms = np.sqrt(np.maximum(products[:, [0, 3], [0, 3]], 1e-8))
    scales = norms.repeat(3, axis=1)
    products = products / (scales[:, :, None] * scales[:, None, :])
    correlation = products[:, :1, 3]
    reference_own, frame_own = products[:, 0, 1:3], products[:, 3, 4:]
    pull = products[:, 0, 4:] - products[:, 3, 1:3] + correlation * (reference_own - frame_own)
    # Slopes of one frame times slopes of the other: their noise does not pass for stiffness.
    stiffness = products[:, 1:3, 4:] - (
        correlation[..., None] * reference_own[:, :, None] * frame_own[:, None, :]
    )
    sensor_share = (_SENSOR_GRAIN * BLOCK_PX) ** 2 / norms.prod(axis=1, keepdims=True)
    weight = correlation / (np.maximum(1 - correlation**2, _LEAST_MISFIT) + sensor_share) / 2
    weight[abs(correlation) < _LEAST_CORRELATION] = 0
    return weight * pull, weight[..., None] * (stiffness + stiffness.swapaxes(1, 2))
