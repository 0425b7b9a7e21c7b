"""The figures of one site of a spot scan."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    x_mm: float
    y_mm: float
    rs_ohm_cm2: float | None = None
    rs_subcell_ohm: float | None = None
