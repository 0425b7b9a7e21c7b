"""From the apparent Rs at several spot powers to the LR-Rs at zero power."""

from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray

_PASSES = 4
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
    """The limit of `apparent` at zero photocurrent, given at two or more ascending ones.

    A line is fitted by generalised least squares. Where it has risen by a share s, a bend of
    about s² and further terms of about s³ are expected. They count as errors of the points, so
    precise points are followed along their bend, noisy ones are averaged, and strong ones fade.
    """
    strength = photocurrents / photocurrents[0]
    terms = np.vander(strength, 2, increasing=True)
    size = float(np.abs(apparent).min()) or 1.0
    covariance = covariance + np.eye(apparent.size) * (_LEAST_RELATIVE_SIGMA * size) ** 2
    second = int(np.argmax(strength >= min(1.5, strength[-1])))
    slope = (apparent[second] - apparent[0]) / (strength[second] - 1)
    for _ in range(_PASSES):
        rise = slope * strength / size
        higher_orders = size**2 * (np.outer(rise**2, rise**2) + np.diag(rise**6))
        whitening = np.linalg.inv(np.linalg.cholesky(covariance + higher_orders))
        solver = np.linalg.pinv(whitening @ terms)
        limit, slope = solver @ whitening @ apparent

    sigma = np.linalg.norm(solver[0])
    misses = whitening @ (apparent - limit - slope * strength)
    scatter = np.linalg.norm(misses) / np.sqrt(max(apparent.size - 2, 1))
    noise = np.sqrt(np.diag(solver @ whitening @ covariance @ whitening.T @ solver.T))
    step = max(abs(apparent[0] - limit) - 2 * max(noise), 0.0)
    return ZeroPower(float(limit), float(sigma * max(scatter, 1.0)), float(step))
