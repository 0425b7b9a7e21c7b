"""Measure a round point spread function from the image of a straight edge.

The PSF is a sum of Gaussians with weights that are not negative. Each has a known response to an
edge, so that the noisy profile is fitted as it is and never differentiated.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.errors import InputError

_LEAST_REACH_PX = 8
_BINS_PER_PX = 4
_MOST_LINES = 512
_MOST_EDGE_SCATTER_PX = 1.5
_MOST_MISFIT = 0.1


def psf_from_edge(
    image: NDArray[Any], radius_px: int = 128, name: str = "edge image"
) -> NDArray[np.float32]:
    """The PSF, at unit sum, from a dark-subtracted image of one edge between light and shadow.

    The edge runs across the whole image, along rows or columns or slanted by a few degrees. The
    PSF reaches as far as the image does on both sides of it, up to `radius_px`; light that spreads
    further counts as background. `name` stands for the image in errors.
    """
    from scipy.optimize import minimize_scalar

    if image.ndim != 2 or min(image.shape) < 2 * _LEAST_REACH_PX or not np.isfinite(image).all():
        raise _no_edge(name, "it is too small, or has missing values")
    lines = _shadow_on_the_left(image)
    distance_px = _distance_from_edge(lines, name)
    radius_px = int(min(radius_px, -distance_px[:, 0].max(), distance_px[:, -1].min()))
    if radius_px < _LEAST_REACH_PX:
        raise _no_edge(name, "the edge is too near the border")
    positions_px, profile = _edge_profile(lines, distance_px, radius_px)
    if profile[-1] <= 2 * abs(profile[0]):
        raise _no_edge(name, "the shadow is not much darker than the light")
    gaussians = _gaussians(radius_px)

    def fit(offset_px: float) -> tuple[NDArray[Any], float]:
        return _fit_profile(positions_px - offset_px, profile / profile[-1], gaussians)

    best = minimize_scalar(lambda px: fit(px)[1], bounds=(-1, 1), method="bounded")
    weights, misfit = fit(best.x)
    if misfit > _MOST_MISFIT:
        raise _no_edge(name, "the brightness does not rise in one step")
    return np.asarray((gaussians.T * weights) @ gaussians / weights.sum(), np.float32)


def _no_edge(name: str, reason: str) -> InputError:
    return InputError(
        name,
        f"no usable edge was found: {reason}",
        "Cover half of an evenly glowing cell with a straight, opaque edge, and crop the image to "
        "the light and the shadow beside it",
    )


def _shadow_on_the_left(image: NDArray[Any]) -> NDArray[Any]:
    """Some lines across the edge, at their true spacing along rows."""

    def rise(view: NDArray[Any]) -> float:
        quarter = view.shape[1] // 4
        return float(view[:, -quarter:].mean(dtype=float) - view[:, :quarter].mean(dtype=float))

    turned = max((np.rot90(image, turns) for turns in range(4)), key=rise)
    top = max(0, (len(turned) - _MOST_LINES) // 2)
    return turned[top : top + _MOST_LINES].astype(float)


def _distance_from_edge(lines: NDArray[Any], name: str) -> NDArray[Any]:
    from scipy.ndimage import gaussian_filter1d, median_filter

    slopes = gaussian_filter1d(median_filter(lines, (1, 3)), 2.0, axis=1, order=1)
    rows, columns = np.arange(len(lines)), np.arange(lines.shape[1])
    steepest = slopes[:, 1:-1].argmax(axis=1) + 1
    before, peak, after = (slopes[rows, steepest + step] for step in (-1, 0, 1))
    crossing = steepest + (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-30)
    is_on_line = np.ones(len(rows), bool)
    for _ in range(4):
        slant, intercept = np.polyfit(rows[is_on_line], crossing[is_on_line], 1)
        stray_px = abs(crossing - slant * rows - intercept)
        is_on_line = stray_px <= 3 * np.median(stray_px) + 0.1
    if np.median(stray_px) > _MOST_EDGE_SCATTER_PX:
        raise _no_edge(name, "the edge is not straight, or drowns in noise")
    return np.asarray((columns - (slant * rows + intercept)[:, None]) / np.hypot(1, slant))


def _edge_profile(
    lines: NDArray[Any], distance_px: NDArray[Any], radius_px: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The median brightness by distance from the edge, which hot pixels do not move."""
    from scipy.ndimage import median

    is_near = abs(distance_px) <= radius_px
    bins = np.rint((distance_px[is_near] + radius_px) * _BINS_PER_PX).astype(int)
    filled = np.flatnonzero(np.bincount(bins) >= 3)
    positions_px, profile = (median(each[is_near], bins, filled) for each in (distance_px, lines))
    return np.asarray(positions_px), np.asarray(profile)


def _gaussians(radius_px: int) -> NDArray[Any]:
    """Sampled 1-D Gaussians at unit sum, from a single pixel to as wide as the radius holds."""
    widths_px = np.append(0.1, np.geomspace(0.4, radius_px / 2.5, 20))
    curves = np.exp(-0.5 * (np.arange(-radius_px, radius_px + 1) / widths_px[:, None]) ** 2)
    return np.asarray(curves / curves.sum(axis=1, keepdims=True))


def _fit_profile(
    positions_px: NDArray[Any], profile: NDArray[Any], gaussians: NDArray[Any]
) -> tuple[NDArray[Any], float]:
    """The weight of each Gaussian, and the relative misfit."""
    from scipy.optimize import nnls

    far_borders_px = np.arange(gaussians.shape[1]) - gaussians.shape[1] // 2 + 0.5
    responses = [np.interp(positions_px, far_borders_px, each.cumsum()) for each in gaussians]
    background = np.ones_like(profile)
    design = np.stack([*responses, background, -background], axis=1)
    # The shadow shows the tail best, as uneven light hardly disturbs it. Each octave counts alike.
    by_distance = 1 / np.sqrt(1 + abs(positions_px))
    importance = by_distance / (abs(profile) + 0.05)
    weights, residual = nnls(design * importance[:, None], profile * importance, maxiter=2000)
    return weights[: len(gaussians)], float(residual / np.linalg.norm(by_distance))
