"""From the apparent Rs at several spot powers to the LR-Rs at zero power."""

from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import FloatArray

_PASSES = 12
_LARGEST_SCATTER = 1.5
_LEAST_RELATIVE_SIGMA = 1e-5


@dataclass(frozen=True)
class ZeroPower:
    """`step` is how far the weakest spot lies from the limit, beyond what noise explains."""

    rs: float
    sigma: float
    step: float


def extrapolate(
    photocurrents: FloatArray, apparent: FloatArray, covariance: FloatArray
) -> ZeroPower:
    """The limit of `apparent` at zero photocurrent, given at two or more ascending ones."""
    strength = photocurrents / photocurrents[0]
    found, scatter = _fit_line(strength, apparent, covariance)
    if found.rs > apparent[0]:
        # Recombination is convex in voltage, so a value that falls with power is no bend.
        found = replace(found, sigma=max(found.sigma, 2 * found.step))
    if scatter <= _LARGEST_SCATTER:
        return found
    # Points off their line suggest an offset in voltage, such as a drift in temperature gives.
    offset = np.abs(apparent).max() / strength
    with_offset, _ = _fit_line(strength, apparent, covariance + np.outer(offset, offset))
    return replace(found, sigma=max(found.sigma, abs(with_offset.rs - found.rs)))


def _fit_line(
    strength: FloatArray, apparent: FloatArray, covariance: FloatArray
) -> tuple[ZeroPower, float]:
    """A generalised least-squares line, and the points' scatter about it over their errors.

    Where the line has risen by a share s, a bend of about s² and further terms of about s³ are
    expected. They count as errors of the points, so precise points are followed along their bend,
    noisy ones are averaged, and strong ones fade.
    """
    terms = np.vander(strength, 2, increasing=True)
    size = float(np.median(np.abs(apparent[:3]))) or 1.0
    covariance = covariance + np.eye(apparent.size) * (_LEAST_RELATIVE_SIGMA * size) ** 2
    slope = 0.0
    for _ in range(_PASSES):
        rise = max(slope, 0.0) * strength / size
        # The response levels off, so no term outgrows the rise itself.
        bend, rest = rise**2 / (1 + rise), rise**3 / (1 + rise**2)
        higher_orders = size**2 * (np.outer(bend, bend) + np.diag(rest**2))
        whitening = np.linalg.inv(np.linalg.cholesky(covariance + higher_orders))
        solver = np.linalg.pinv(whitening @ terms)
        limit, slope = solver @ whitening @ apparent

    sigma = np.linalg.norm(solver[0])
    misses = whitening @ (apparent - limit - slope * strength)
    scatter = np.linalg.norm(misses) / np.sqrt(max(apparent.size - 2, 1))
    noise = np.sqrt(np.diag(solver @ whitening @ covariance @ whitening.T @ solver.T))
    step = max(abs(apparent[0] - limit) - 2 * max(noise), 0.0)
    return ZeroPower(float(limit), float(sigma * max(scatter, 1.0)), float(step)), float(scatter)
