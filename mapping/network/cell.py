"""A solar cell on a mesh of square pixels: its layout and its electrical values."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C, ZERO_CELSIUS_K, BoolArray, FloatArray

NumberOrMap: TypeAlias = float | FloatArray

_MAY_BE_INFINITE = ("sheet_ohm_sq", "finger_ohm_per_cm", "contact_ohm_cm2", "shunt_ohm_cm2")
_MUST_BE_FINITE = (
    "back_ohm_cm2",
    "j01_a_cm2",
    "j02_a_cm2",
    "j0_auger_a_cm2",
    "jph_a_cm2",
    "series_ohm_cm2",
)
_MUST_BE_POSITIVE = ("sheet_ohm_sq", "shunt_ohm_cm2", "j01_a_cm2")


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the cell and its metal are. All maps have one shape.

    Attributes:
        pixel_cm: The side of a pixel.
        area_cm2: Each pixel's junction area, and 0 off the cell.
        metal_share: The part of a pixel that metal covers. That part is shaded, touches the
            emitter, and conducts to the metal of neighbouring pixels.
        terminal: The pixels whose metal is held at the terminal's voltage.
        finger_width_cm: The width of metal for which a cell's line resistance holds.
        rim: The conductance from a pixel to an ideal contact at the cell's edge, times the sheet
            resistance.
    """

    pixel_cm: float
    area_cm2: FloatArray
    metal_share: FloatArray
    terminal: BoolArray
    finger_width_cm: float
    rim: NumberOrMap = 0.0

    @property
    def inside(self) -> BoolArray:
        """The pixels of the cell."""
        return self.area_cm2 > 0

    @property
    def visible(self) -> BoolArray:
        """The pixels of the cell that metal does not hide."""
        return self.inside & (self.metal_share < 1)


@dataclass(frozen=True, eq=False)
class Cell:
    """A layout with electrical values, each a number or a map of the layout's shape.

    An infinite sheet, finger or contact resistance is an open circuit.

    Attributes:
        layout: The outline and the metal.
        sheet_ohm_sq: The emitter's sheet resistance.
        finger_ohm_per_cm: Of metal as wide as a finger; wider metal conducts in proportion.
        contact_ohm_cm2: Between metal and emitter, per area of metal.
        back_ohm_cm2: In series with each pixel's diodes.
        series_ohm_cm2: In series with the whole cell.
        j01_a_cm2: The saturation current of the first diode.
        j02_a_cm2: That of the second diode.
        ideality1: The ideality factor of the first diode.
        ideality2: That of the second diode.
        shunt_ohm_cm2: In parallel with the diodes.
        jph_a_cm2: The photocurrent of bare cell at one sun.
        temperature_c: The cell's temperature.
        j0_auger_a_cm2: The saturation current of Auger recombination, whose ideality is 2/3.
    """

    layout: Layout
    sheet_ohm_sq: NumberOrMap = 90.0
    finger_ohm_per_cm: NumberOrMap = 0.0
    contact_ohm_cm2: NumberOrMap = 0.0
    back_ohm_cm2: NumberOrMap = 0.0
    series_ohm_cm2: float = 0.0
    j01_a_cm2: NumberOrMap = 6e-13
    j02_a_cm2: NumberOrMap = 0.0
    ideality1: float = 1.0
    ideality2: float = 2.0
    shunt_ohm_cm2: NumberOrMap = np.inf
    jph_a_cm2: NumberOrMap = 0.038
    temperature_c: float = STANDARD_TEMPERATURE_C
    j0_auger_a_cm2: NumberOrMap = 0.0

    def __post_init__(self) -> None:
        if not self.layout.inside.any():
            raise ValueError("the layout has no pixel of cell")
        if min(self.ideality1, self.ideality2, self.temperature_c + ZERO_CELSIUS_K) <= 0:
            raise ValueError("the ideality factors and the absolute temperature must be positive")
        for name in _MAY_BE_INFINITE + _MUST_BE_FINITE:
            self._check(name)

    def _check(self, name: str) -> None:
        shape = self.layout.area_cm2.shape
        if np.shape(getattr(self, name)) not in ((), shape):
            raise ValueError(f"{name} must be a number or a map of shape {shape}")
        values = self.on_cell(getattr(self, name))
        if name in _MUST_BE_POSITIVE and not (values > 0).all():
            raise ValueError(f"{name} must be positive on the whole cell")
        if not (values >= 0).all():
            raise ValueError(f"{name} must be zero or positive on the whole cell")
        if name in _MUST_BE_FINITE and not np.isfinite(values).all():
            raise ValueError(f"{name} must be finite on the whole cell")

    @property
    def area_cm2(self) -> float:
        """The area of the whole cell, metal included."""
        return float(self.layout.area_cm2.sum())

    def as_map(self, value: NumberOrMap) -> FloatArray:
        """A number or a map, as a read-only map."""
        return np.broadcast_to(np.asarray(value, float), self.layout.area_cm2.shape)

    def on_cell(self, value: NumberOrMap) -> FloatArray:
        """A number or a map, as one value for each pixel of the cell."""
        return self.as_map(value)[self.layout.inside]

    def to_map(self, values: FloatArray) -> FloatArray:
        """One value for each pixel of the cell, as a map with NaN off the cell."""
        image = np.full(self.layout.area_cm2.shape, np.nan)
        image[self.layout.inside] = values
        return image
