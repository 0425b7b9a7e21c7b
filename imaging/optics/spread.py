"""The blur of a lens and the halo of a sensor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Optics:
    """How the light of one point spreads, in pixels of the input.

    The core is a Gaussian, and the halo falls as exp(−r/`halo_px`). A pixel's own size comes on
    top of both.

    Attributes:
        blur_px: The standard deviation of the core.
        halo_share: The share of the light that goes into the halo.
        halo_px: The length over which the halo falls by 1/e, or 0 where none is seen.
        blur_sigma_px: The standard uncertainty of `blur_px`.
        halo_share_sigma: The standard uncertainty of `halo_share`.
        seen_at: What showed them: the cell's `edges`, the shadows of its `busbars`, or both.
    """

    blur_px: float
    halo_share: float = 0.0
    halo_px: float = 0.0
    blur_sigma_px: float = 0.0
    halo_share_sigma: float = 0.0
    seen_at: tuple[str, ...] = ()


UNMEASURED_HALO_SIGMA = 0.13
"""Where no halo can be measured, this keeps that of a silicon sensor within a 95 % interval."""
