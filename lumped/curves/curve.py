"""One I–V curve in the package's own units and signs."""

from dataclasses import dataclass
from typing import Literal

from lrrs.core.constants import FloatArray


@dataclass(frozen=True, eq=False)
class Curve:
    """A sweep or an Isc–Voc table, with `voltage_v` strictly ascending.

    In a sweep, forward voltage is positive and current is positive into the cell, so photocurrent
    is negative. In an Isc–Voc table, `voltage_v` is Voc and `current_a` the positive Isc at the
    same light level, which is the total dark current at that voltage.

    A file that gives a current density and no area is read as a cell of 1 cm², with `per_area` set:
    amperes then mean A/cm², and ohms mean Ω·cm². `notes` say what the reader assumed.
    """

    voltage_v: FloatArray
    current_a: FloatArray
    name: str = "curve"
    file: str = ""
    kind: Literal["sweep", "isc-voc"] = "sweep"
    area_cm2: float | None = None
    temperature_c: float | None = None
    per_area: bool = False
    notes: tuple[str, ...] = ()
