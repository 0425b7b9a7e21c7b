"""What the user says about a file."""

import math
from dataclasses import dataclass
from pathlib import Path

from lrrs.core.constants import ZERO_CELSIUS_K
from lrrs.core.errors import InputError
from lrrs.core.units import Unit, parse_unit

CURRENT_QUANTITIES = ("current", "current density")
CURRENT_UNIT_CHOICES = "A, mA, uA, A/cm2, mA/cm2 or A/m2"


@dataclass(frozen=True)
class Options:
    path: Path
    area_cm2: float | None
    temperature_c: float | None
    current_unit: Unit | None
    voltage_unit: Unit | None
    voltage_column: str | None
    current_column: str | None

    def __post_init__(self) -> None:
        if self.area_cm2 is not None and not 0 < self.area_cm2 < math.inf:
            raise InputError(
                self.path, f"the area is given as {self.area_cm2:g} cm²", "Give a positive area"
            )
        if self.temperature_c is not None and not -ZERO_CELSIUS_K < self.temperature_c < math.inf:
            raise InputError(
                self.path,
                f"the temperature is given as {self.temperature_c:g} °C",
                "Give the cell's temperature in °C",
            )


def unit_option(
    path: Path, text: str | None, quantities: tuple[str, ...], choices: str
) -> Unit | None:
    if text is None:
        return None
    unit = parse_unit(text)
    if unit is None or unit.quantity not in quantities:
        raise InputError(path, f"{text!r} is not a unit of {quantities[0]}", f"Write {choices}")
    return unit
