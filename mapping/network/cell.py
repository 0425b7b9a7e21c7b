"""A solar cell on a mesh of square pixels: its layout and its electrical values."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C, ZERO_CELSIUS_K, BoolArray, FloatArray

NumberOrMap: TypeAlias = float | FloatArray

_MAY_BE_INFINITE = ("sheet_ohm_sq", "finger_ohm_per_cm", "contact_ohm_cm2", "shunt_ohm_cm2")
_MUST_BE_FINITE = ("back_ohm_cm2", "j01_a_cm2", "j02_a_cm2", "jph_a_cm2", "series_ohm_cm2")
_MUST_BE_POSITIVE = ("sheet_ohm_sq", "shunt_ohm_cm2", "j01_a_cm2")


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the cell and its metal are. All maps have one shape.

    `area_cm2` is each pixel's junction area, and 0 off the cell. `metal_share` is the part of a
    pixel that metal covers: that part is shaded, touches the emitter, and conducts to the metal of
    neighbouring pixels. The metal of `terminal` pixels is held at the terminal's voltage. `rim` is
    the conductance from a pixel to an ideal contact at the cell's edge, times the sheet resistance.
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

    `finger_ohm_per_cm` holds for metal as wide as a finger; wider metal conducts in proportion.
    `contact_ohm_cm2` is per area of metal. `back_ohm_cm2` lies in series with each pixel's diodes,
    and `series_ohm_cm2` with the whole cell. `jph_a_cm2` is the photocurrent of bare cell at one
    sun. An infinite sheet, finger or contact resistance is an open circuit.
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
