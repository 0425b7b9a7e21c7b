"""A cell under a spot as a lit and a dark subcell in parallel (Katz et al. 2006, A4 to A6)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from lrrs.core.constants import FloatArray


@dataclass(frozen=True)
class TwoSubcells:
    """Each subcell has its area's share of the saturation current and of the conductance 1/Rs.

    A photocurrent is the true one, G·P, and not Isc.

    Attributes:
        rs_ohm: The series resistance of the whole cell.
        lit_fraction: The share f of the cell that the spot lights.
        diode_slope_v: n·Vt.
        saturation_current_a: That of the whole cell.
    """

    rs_ohm: float
    lit_fraction: float
    diode_slope_v: float
    saturation_current_a: float

    def __post_init__(self) -> None:
        if not 0 < self.lit_fraction < 1:
            raise ValueError(f"lit_fraction must lie between 0 and 1, not {self.lit_fraction}")
        if not min(self.rs_ohm, self.diode_slope_v, self.saturation_current_a) > 0:
            raise ValueError("rs_ohm, diode_slope_v and saturation_current_a must be above 0")

    def current_a(self, voltage_v: FloatArray, photocurrent_a: float | FloatArray) -> FloatArray:
        """The current into the cell at each terminal voltage."""
        dark_a = self._subcell_current_a(voltage_v, 0.0, 1 - self.lit_fraction)
        return self.lit_current_a(voltage_v, photocurrent_a) + dark_a

    def lit_current_a(
        self, voltage_v: FloatArray, photocurrent_a: float | FloatArray
    ) -> FloatArray:
        """The lit subcell's part of that current."""
        return self._subcell_current_a(voltage_v, photocurrent_a, self.lit_fraction)

    def lit_knee_v(self, photocurrent_a: float) -> float:
        """V′, where the lit subcell has half its final conductance f/Rs. It ends at 0 V."""
        return max(self._unlit_knee_v - photocurrent_a * self.rs_ohm / self.lit_fraction, 0.0)

    @property
    def dark_knee_v(self) -> float | None:
        """V″, where the dark subcell's conductance reaches f/Rs and so doubles the curve's slope.

        None if the spot lights half the cell or more, where that never happens.
        """
        dark_fraction = 1 - self.lit_fraction
        if dark_fraction <= self.lit_fraction:
            return None
        dark_ohm = self.rs_ohm / dark_fraction
        current_a = self.diode_slope_v / (self.rs_ohm / self.lit_fraction - dark_ohm)
        ratio = current_a / (dark_fraction * self.saturation_current_a)
        return self.diode_slope_v * math.log(ratio) + current_a * dark_ohm

    @property
    def threshold_photocurrent_a(self) -> float | None:
        """Above it V′ lies below V″, and the curve has a straight part between them."""
        if (dark_knee_v := self.dark_knee_v) is None:
            return None
        return max(self._unlit_knee_v - dark_knee_v, 0.0) * self.lit_fraction / self.rs_ohm

    @property
    def _unlit_knee_v(self) -> float:
        ratio = self.diode_slope_v / (self.rs_ohm * self.saturation_current_a)
        return self.diode_slope_v * (math.log(ratio) + 1)

    def _subcell_current_a(
        self, voltage_v: FloatArray, photocurrent_a: float | FloatArray, fraction: float
    ) -> FloatArray:
        # Wright's omega is Lambert's W of an exponential, which would overflow at high flux.
        resistance_ohm, saturation_a = self.rs_ohm / fraction, self.saturation_current_a * fraction
        source_a = photocurrent_a + saturation_a
        exponent = (np.asarray(voltage_v) + source_a * resistance_ohm) / self.diode_slope_v
        offset = math.log(saturation_a * resistance_ohm / self.diode_slope_v)
        current_a: FloatArray = self.diode_slope_v / resistance_ohm * wrightomega(exponent + offset)
        return current_a - source_a
