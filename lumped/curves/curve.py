"""One I–V curve in the package's own units and signs."""

from dataclasses import dataclass
from typing import Literal

from lrrs.core.constants import FloatArray

Direction = Literal["forward", "reverse"]


@dataclass(frozen=True, eq=False)
class Curve:
    """A sweep or an Isc–Voc table, with `voltage_v` strictly ascending.

    In a sweep, forward voltage is positive and current is positive into the cell, so photocurrent
    is negative. In an Isc–Voc table, `voltage_v` is Voc and `current_a` the positive Isc at the
    same light level, which is the total dark current at that voltage.

    Attributes:
        voltage_v: The terminal voltages.
        current_a: The terminal currents.
        name: What results call the curve.
        file: The file that it came from.
        kind: A sweep, or an Isc–Voc table.
        area_cm2: The area of one cell.
        temperature_c: The cell's temperature.
        per_area: The file gave a current density and no area, so it is read as a cell of 1 cm²:
            amperes then mean A/cm², and ohms mean Ω·cm².
        notes: What the reader assumed.
        cells: How many cells are in series.
        device: What the file calls the cell, pixel or module.
        direction: `forward` if the sweep went towards open circuit, `reverse` if away from it.
        hysteresis_a: For the mean of both directions, the widest gap between them.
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
    cells: int | None = None
    device: str = ""
    direction: Direction | None = None
    hysteresis_a: float = 0.0
