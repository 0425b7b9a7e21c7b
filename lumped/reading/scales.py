"""The units of a pair of columns: from their labels, the user, or the file's own results."""

from collections.abc import Sequence

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.units import Unit, parse_unit
from lrrs.lumped.reading.facts import stated_short_circuit, stated_unit
from lrrs.lumped.reading.options import CURRENT_QUANTITIES, CURRENT_UNIT_CHOICES, Options
from lrrs.lumped.reading.pairing import COLUMN_REMEDY, Pair, is_density, ratio_of, unit_of
from lrrs.lumped.reading.roles import names_a_density, role_of, suns_per_unit
from lrrs.lumped.reading.table import OVERFLOW, Column, Fact

# No cell or module reaches this many volts, and no sweep in millivolts stays below it.
_MOST_VOLTS = 100.0
_UNITS = tuple(
    unit for symbol in ("A", "mA", "uA", "A/cm2", "mA/cm2", "A/m2") if (unit := parse_unit(symbol))
)


def voltage_scale(pair: Pair, facts: Sequence[Fact], options: Options, notes: list[str]) -> float:
    """The factor from the voltage column to volts."""
    stated = unit_of(pair.voltage) or stated_unit(facts, "voltage|v|u|x", ("voltage",))
    if unit := _stated_or_given(pair.voltage, stated, options.voltage_unit, notes):
        if unit.quantity != "voltage":
            raise InputError(options.path, f"{pair.voltage} is not a voltage", COLUMN_REMEDY)
        return unit.scale
    sizes = np.abs(pair.voltage.values)
    in_millivolts = np.max(sizes, where=sizes < OVERFLOW, initial=0) > _MOST_VOLTS
    notes.append(
        f"The voltage has no unit and is taken as {'mV' if in_millivolts else 'V'}. "
        "If not, give --voltage-unit."
    )
    return 1e-3 if in_millivolts else 1.0


def _stated_or_given(
    column: Column, stated: Unit | None, given: Unit | None, notes: list[str]
) -> Unit | None:
    if stated and given and stated != given:
        notes.append(f"The file gives {column} in {stated.symbol}, so {given.symbol} is not used.")
    return stated or given


def current_unit(
    pair: Pair, facts: Sequence[Fact], area_cm2: float | None, options: Options, notes: list[str]
) -> Unit:
    """The unit of the current column. `area_cm2` is the one that the file states."""
    role = role_of(pair.current.label, pair.current.unit)
    if role and role.kind == "suns":
        one_sun = _current_of_one_sun(facts, options, notes)
        return Unit(
            one_sun.quantity, one_sun.scale * (suns_per_unit(pair.current.label) or 1), "suns"
        )
    stated = unit_of(pair.current) or stated_unit(facts, "current|i|j|y", CURRENT_QUANTITIES)
    unit = _stated_or_given(pair.current, stated, options.current_unit, notes)
    results = [] if stated else stated_short_circuit(facts)
    inferred = _unit_from_twins(pair, results, area_cm2) or _unit_from_isc(pair, results, area_cm2)
    if unit and inferred and unit != inferred:
        notes.append(
            f"The current is read in {unit.symbol} as you asked, but the results that the file "
            f"states fit {inferred.symbol}."
        )
    elif inferred and not unit:
        notes.append(
            f"The current has no unit. {inferred.symbol} is taken for {pair.current}, which fits "
            "the results that the file states. If not, give --current-unit."
        )
    unit = unit or inferred
    if unit is None:
        raise InputError(
            options.path,
            f"the file states no unit for the current in {pair.current}",
            f"Give --current-unit (in a measurement file, current_unit): {CURRENT_UNIT_CHOICES}",
        )
    if unit.quantity not in CURRENT_QUANTITIES:
        raise InputError(options.path, f"{pair.current} is not a current", COLUMN_REMEDY)
    if unit.quantity == "current" and names_a_density(pair.current.label):
        notes.append(f"The name of {pair.current} is that of a density, not of {unit.symbol}.")
    return unit


def _current_of_one_sun(facts: Sequence[Fact], options: Options, notes: list[str]) -> Unit:
    for value, unit in stated_short_circuit(facts):
        if value > 0:
            notes.append(f"One sun is taken as the stated {value:g} {unit.symbol}.")
            return Unit(unit.quantity, value * unit.scale, "suns")
    raise InputError(
        options.path,
        "the table gives Voc against suns, but no short-circuit current",
        "Add a line such as 'Jsc: 39.5 mA/cm2' above the table, or a column of Isc",
    )


def _unit_from_twins(
    pair: Pair, results: Sequence[tuple[float, Unit]], area_cm2: float | None
) -> Unit | None:
    """With I and J columns a stated area apart, the unit of the stated Jsc settles both."""
    ratio = ratio_of(pair.current, pair.twin) if pair.twin else None
    if not (pair.twin and ratio and area_cm2):
        return None
    density, whole = sorted((pair.current, pair.twin), key=is_density, reverse=True)
    for value, unit in results:
        at_zero = _at_zero_volts(pair.voltage, density)
        if unit.quantity == "current density" and (value == 0 or _close(at_zero, value)):
            if pair.current is density:
                return unit
            scale = unit.scale * area_cm2 / (ratio_of(whole, density) or np.inf)
            fitting = (each for each in _UNITS[:3] if _close(each.scale, scale))
            return next(fitting, None)
    return None


def _unit_from_isc(
    pair: Pair, results: Sequence[tuple[float, Unit]], area_cm2: float | None
) -> Unit | None:
    """The one unit in which the current at 0 V is the stated Isc or Jsc."""
    at_zero = _at_zero_volts(pair.voltage, pair.current)
    for value, stated in results:
        for unit in sorted(_UNITS, key=lambda each: each.quantity != stated.quantity):
            if unit.quantity != stated.quantity and area_cm2 is None:
                continue
            areas = [(area_cm2 or 1) if u.quantity != "current" else 1 for u in (unit, stated)]
            if _close(at_zero * unit.scale * areas[0], value * stated.scale * areas[1]):
                return unit
    return None


def _at_zero_volts(voltage: Column, current: Column) -> float:
    distance = np.where(np.isfinite(voltage.values + current.values), abs(voltage.values), np.inf)
    return abs(float(current.values[np.argmin(distance)]))


def _close(value: float, target: float) -> bool:
    return abs(value - target) < 0.02 * target


def area_from_twins(pair: Pair) -> float | None:
    """The area in cm² that a current and its density imply, where both state their units."""
    if pair.twin is None or is_density(pair.current) or not is_density(pair.twin):
        return None
    whole, density = unit_of(pair.current), unit_of(pair.twin)
    ratio = ratio_of(pair.current, pair.twin)
    return (
        float(f"{ratio * whole.scale / density.scale:.5g}") if whole and density and ratio else None
    )
