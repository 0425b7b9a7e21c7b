"""The blur of a lens and the halo of a sensor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Optics:
    """How the light of one point spreads, in pixels of the input.

    Attributes:
        blur_px: The standard deviation of the core.
        halo_share: The share of the light that goes into the halo.
        halo_px: The length over which the halo falls by 1/e.
    """

    blur_px: float
    halo_share: float = 0.0
    halo_px: float = 0.0
