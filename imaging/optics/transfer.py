"""What blur and halo do to stripes and to an edge. Lengths are in pixels."""

import functools

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.imaging.optics.spread import Optics


def core_transfer(blur_px: float, per_px: FloatArray) -> FloatArray:
    """The contrast that a Gaussian and the pixel's size leave to stripes of these frequencies."""
    return np.asarray(np.exp(-2 * (np.pi * blur_px * per_px) ** 2) * np.sinc(per_px))


def halo_transfer(optics: Optics, per_px: FloatArray) -> FloatArray:
    """The same for the halo, which takes its share from all that is finer than itself."""
    kept = (1 + (2 * np.pi * optics.halo_px * per_px) ** 2) ** -1.5 if optics.halo_px else 0
    return np.asarray(1 - optics.halo_share * (1 - kept) + 0 * per_px)


def core_edge(distance_px: FloatArray, blur_px: FloatArray) -> FloatArray:
    """The light of the core in a pixel whose centre lies this far on the lit side of an edge."""
    from scipy.special import ndtr

    def summed(score: FloatArray) -> FloatArray:
        return np.asarray(score * ndtr(score) + np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))

    return blur_px * (summed((distance_px + 0.5) / blur_px) - summed((distance_px - 0.5) / blur_px))


def halo_edge(distance_px: FloatArray, halo_px: FloatArray) -> FloatArray:
    """The same for the light of the halo."""
    lengths = distance_px / halo_px
    beyond = np.interp(np.abs(lengths), *_halo_beyond_a_line())
    return np.where(lengths > 0, 1 - beyond, beyond)


@functools.cache
def _halo_beyond_a_line() -> tuple[FloatArray, FloatArray]:
    """A round exp(−r) spreads a line as x·K₁(x)/π. This is its integral from x to infinity."""
    from scipy.special import iti0k0, k0

    lengths = np.linspace(1e-9, 12, 121)
    return lengths, (lengths * k0(lengths) - iti0k0(lengths)[1]) / np.pi + 0.5
