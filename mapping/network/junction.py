"""The diodes and the shunt under each pixel."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lrrs.core.constants import FloatArray, thermal_voltage_v
from lrrs.mapping.network.cell import Cell

_BISECTIONS = 60
_LARGEST_EXPONENT = 300.0
# At high injection the Auger rate grows with the cube of the carrier density.
_AUGER_IDEALITY = 2 / 3


@dataclass(frozen=True, eq=False)
class Junctions:
    """Saturation currents and shunt conductance, one for each pixel, and each diode's n·Vt."""

    first_a: FloatArray
    second_a: FloatArray
    shunt_siemens: FloatArray
    first_slope_v: float
    second_slope_v: float
    auger_a: FloatArray
    auger_slope_v: float

    @classmethod
    def of(cls, cell: Cell) -> Self:
        """The junctions of a cell."""
        area_cm2 = cell.on_cell(cell.layout.area_cm2)
        thermal_v = thermal_voltage_v(cell.temperature_c)
        return cls(
            cell.on_cell(cell.j01_a_cm2) * area_cm2,
            cell.on_cell(cell.j02_a_cm2) * area_cm2,
            area_cm2 / cell.on_cell(cell.shunt_ohm_cm2),
            cell.ideality1 * thermal_v,
            cell.ideality2 * thermal_v,
            cell.on_cell(cell.j0_auger_a_cm2) * area_cm2,
            _AUGER_IDEALITY * thermal_v,
        )

    @cached_property
    def diodes(self) -> list[tuple[FloatArray, float]]:
        """The saturation currents and n·Vt of each diode that the cell has."""
        known = (
            (self.first_a, self.first_slope_v),
            (self.second_a, self.second_slope_v),
            (self.auger_a, self.auger_slope_v),
        )
        return [diode for diode in known if diode[0].any()]

    def in_parallel(self) -> Self:
        """All junctions as one: the cell without any series resistance."""
        return replace(
            self,
            first_a=self.first_a.sum(keepdims=True),
            second_a=self.second_a.sum(keepdims=True),
            shunt_siemens=self.shunt_siemens.sum(keepdims=True),
            auger_a=self.auger_a.sum(keepdims=True),
        )

    def dark_current(self, voltage_v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The dark current in A at these junction voltages, and its slope in S."""
        current, slope = self.shunt_siemens * voltage_v, self.shunt_siemens
        for saturation_a, slope_v in self.diodes:
            forward_a = saturation_a * _capped_exp(voltage_v / slope_v)
            current, slope = current + (forward_a - saturation_a), slope + forward_a / slope_v
        return current, slope

    def voltage_at(self, dark_current_a: FloatArray | float) -> FloatArray:
        """The inverse of `dark_current`, by bisection. Meant for the cell `in_parallel`."""
        span_v = _LARGEST_EXPONENT * self.first_slope_v
        voltage_v = np.zeros(np.broadcast(self.first_a, dark_current_a).shape)
        for _ in range(_BISECTIONS):
            span_v /= 2
            voltage_v += span_v * np.sign(dark_current_a - self.dark_current(voltage_v)[0])
        return voltage_v


def _capped_exp(exponent: FloatArray) -> FloatArray:
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
