"""Blur and halo from the shadows in a frame of the cell itself.

A shadow gives no light of its own, so what lies in it was spread there. The lit side serves mainly
as the scale, since a cell is not even. Blur, halo length and the flank's place are tried on a grid,
and the weights of all that fit give each figure with its uncertainty.
"""

import math
from dataclasses import replace

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.optics.shadows import Shadow, busbar_shadow, edge_shadow
from lrrs.imaging.optics.spread import Optics
from lrrs.imaging.optics.transfer import core_edge, halo_edge

_BLURS_PX = 0.4 * np.sinh(np.linspace(0.1, 3.3, 25))[:, None, None, None]
_HALOS_PX = np.geomspace(1.5, 48, 11)[:, None, None]
_SHIFTS_PX = np.linspace(-0.6, 0.9, 16)[:, None]
_NARROWEST_HALO_IN_BLURS = 2.5
# How well a real shadow follows the model: as a share of its light, and of the cell's.
_UNEVENNESS = 0.05
_FLOOR = 0.002
# The light that lies evenly in a shadow: the error of a dark frame, or a chuck that shines back.
_BACKGROUNDS = np.array([0.004, 0.15])[:, None, None, None]
# Beyond this chi-square for each point, the profile is not that of a shadow.
_MOST_MISFIT = 6.0
_SHAPE_DOUBT = 0.08
_LEAST_BLUR_SIGMA_PX = 0.06
_MOST_HALO, _MOST_HALO_SIGMA = 0.75, 0.15


def measure_optics(
    image: FloatArray,
    outline: BoolArray,
    mask: BoolArray,
    busbar_direction: str | None = None,
    binning: int = 1,
) -> Optics | None:
    """The optics that a dark-subtracted frame shows, or None where it has no usable shadow.

    Args:
        image: The frame, in which the cell is evenly bright.
        outline: The pixels of the wafer, or of all wafers.
        mask: The same without busbars and rim.
        busbar_direction: `vertical` or `horizontal`, or None without busbars.
        binning: The pixels a side that one pixel of these arrays covers. The result is unbinned.
    """
    upright, lying = (image, outline, mask), (image.T, outline.T, mask.T)
    shadows = [("edges", edge_shadow(*upright)), ("edges", edge_shadow(*lying))]
    if busbar_direction:
        across = upright if busbar_direction == "vertical" else lying
        shadows.append(("busbars", busbar_shadow(*across)))
    found = [(name, fit) for name, shadow in shadows if shadow and (fit := fit_shadow(shadow))]
    if not found:
        return None
    # Reflections, a dark rim and a bar out of focus all soften a shadow. Nothing sharpens it.
    core = min((fit for _, fit in found), key=lambda fit: fit.blur_px + 2 * fit.blur_sigma_px)
    halo = min((fit for _, fit in found), key=lambda fit: fit.halo_share + 2 * fit.halo_share_sigma)
    return replace(
        halo,
        blur_px=binning * core.blur_px,
        blur_sigma_px=binning * core.blur_sigma_px,
        halo_px=binning * halo.halo_px,
        seen_at=tuple(dict.fromkeys(name for name, _ in found)),
    )


def fit_shadow(shadow: Shadow) -> Optics | None:
    """The optics that explain one profile, or None if none do, or too many."""
    # A busbar's shadow is too narrow to tell a halo from even light, and must be taken as black.
    backgrounds = _BACKGROUNDS[:1] if math.isfinite(shadow.width_px) else _BACKGROUNDS
    misfit, share, share_variance, even_share = _trials(shadow, backgrounds)
    scatter = max(float(misfit.min()) / len(shadow.brightness), 1.0)
    if not scatter <= _MOST_MISFIT:
        return None
    weight = np.exp((misfit.min() - misfit) / (2 * scatter))
    weight /= weight.sum()

    def spread(values: FloatArray) -> tuple[float, float]:
        mean = float(np.sum(weight * values))
        return mean, math.sqrt(np.sum(weight * (values - mean) ** 2))

    blur_px, blur_sigma_px = spread(_BLURS_PX[..., 0])
    halo_share, between = spread(share)
    within = math.sqrt(scatter * np.sum(weight * share_variance))
    # Even light may still be a halo, wider than the margin shows.
    halo_sigma = math.hypot(between, within, _SHAPE_DOUBT * halo_share, spread(even_share)[0])
    if halo_share > _MOST_HALO or halo_sigma > _MOST_HALO_SIGMA or blur_px > _BLURS_PX.flat[-2]:
        return None
    is_seen = halo_share > 2 * halo_sigma
    return Optics(
        blur_px=blur_px,
        halo_share=halo_share if is_seen else 0.0,
        halo_px=math.exp(spread(np.log(_HALOS_PX[..., 0]))[0]) if is_seen else 0.0,
        blur_sigma_px=math.hypot(blur_sigma_px, _SHAPE_DOUBT * blur_px, _LEAST_BLUR_SIGMA_PX),
        halo_share_sigma=halo_sigma if is_seen else math.hypot(halo_sigma, halo_share),
    )


def _trials(shadow: Shadow, backgrounds: FloatArray) -> tuple[FloatArray, ...]:
    """Chi-square, the halo's share, its variance, and the share of even light.

    They lie on (background, blur, halo length, shift). For each trial, the light of the core and
    that of the halo follow from a linear fit.
    """
    flanks = [shadow.distance_px - _SHIFTS_PX]
    if math.isfinite(shadow.width_px):
        flanks.append(-shadow.distance_px - shadow.width_px - _SHIFTS_PX)
    scale = 1 / np.hypot(shadow.sigma, _FLOOR + _UNEVENNESS * np.abs(shadow.brightness))
    core = scale * sum(core_edge(flank, _BLURS_PX) for flank in flanks)
    halo = scale * sum(halo_edge(flank, _HALOS_PX) for flank in flanks)
    seen, even_even = scale * shadow.brightness, scale @ scale + backgrounds**-2

    def dot(first: FloatArray, second: FloatArray) -> FloatArray:
        """Allows all points a common error, which is the even light."""
        common = (first @ scale) * (second @ scale) / even_even
        return np.asarray(np.einsum("...i,...i", first, second) - common)

    core_core, core_halo, halo_halo = dot(core, core), dot(core, halo), dot(halo, halo)
    core_seen, halo_seen = dot(core, seen), dot(halo, seen)
    variance = 1 / np.maximum(halo_halo - core_halo**2 / core_core, 1e-9)
    in_halo = np.maximum(variance * (halo_seen - core_halo * core_seen / core_core), 0)
    in_core = (core_seen - in_halo * core_halo) / core_core
    misfit = dot(seen, seen) - in_core * core_seen - in_halo * halo_seen
    misfit += np.log(even_even * backgrounds**2)  # the price of a wider choice
    even = (seen @ scale - in_core * (core @ scale) - in_halo * (halo @ scale)) / even_even
    is_possible = (in_core > 0) & (_HALOS_PX >= _NARROWEST_HALO_IN_BLURS * _BLURS_PX)[..., 0]
    is_possible &= (even > -3 * _BACKGROUNDS[0]) | (backgrounds == _BACKGROUNDS[0])
    total = np.maximum(in_core + in_halo, 1e-9)
    misfit = np.where(is_possible, misfit, 1e30)
    return misfit, in_halo / total, np.minimum(variance / total**2, 1), (even / total).clip(-1, 1)
