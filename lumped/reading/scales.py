"""The units of a pair of columns: from their labels, the user, or the file's own results."""

from collections.abc import Iterator, Sequence

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.units import Unit, parse_unit
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.reading.facts import stated_results, stated_unit
from lrrs.lumped.reading.options import CURRENT_QUANTITIES, CURRENT_UNIT_CHOICES, Options
from lrrs.lumped.reading.pairing import (
    COLUMN_REMEDY,
    Pair,
    finite_values,
    is_density,
    ratio_of,
    unit_of,
)
from lrrs.lumped.reading.roles import names_a_density, role_of, suns_per_unit
from lrrs.lumped.reading.table import Column, Fact

CONTRADICTED = "Check the units and the area."

# No module reaches this many volts, and no cell's sweep in millivolts stays below it.
_MOST_VOLTS = 300.0
_LEAST_STRING_A = 1.0
# Results that are corrected to standard conditions differ from the curve by less than this factor.
_CONTRADICTION = 5.0
_UNITS = tuple(
    unit for symbol in ("A", "mA", "uA", "A/cm2", "mA/cm2", "A/m2") if (unit := parse_unit(symbol))
)


def voltage_scale(
    pair: Pair, current: Unit, facts: Sequence[Fact], options: Options, notes: list[str]
) -> float:
    """The factor from the voltage column to volts."""
    stated = unit_of(pair.voltage) or stated_unit(facts, "voltage|v|u|x", ("voltage",))
    if unit := _stated_or_given(pair.voltage, stated, options.voltage_unit, notes):
        if unit.quantity != "voltage":
            raise InputError(options.path, f"{pair.voltage} is not a voltage", COLUMN_REMEDY)
        return unit.scale
    values = finite_values(pair.voltage)
    top = np.abs(values).max(initial=0)
    in_millivolts = top > _MOST_VOLTS
    largest_a = current.scale * np.abs(finite_values(pair.current)).max(initial=0)
    if stated_v := max(
        (value * each.scale for value, each in stated_results(facts, "voltage")), default=0
    ):
        in_millivolts = top > max(100, 100 * stated_v)
    elif (
        in_millivolts
        and largest_a > _LEAST_STRING_A
        and values.min() > -0.01 * top
        and current.quantity == "current"
    ):
        raise InputError(
            options.path,
            f"{pair.voltage} has no unit, and may be a cell's millivolts or a string's volts",
            "Give --voltage-unit, or write the unit in the header",
        )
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
    results = [] if stated else stated_results(facts, *CURRENT_QUANTITIES)
    inferred = _unit_from_twins(pair, results, area_cm2) or _unit_from_isc(pair, results, area_cm2)
    if unit and inferred and unit != inferred:
        notes.append(
            f"The current is read in {unit.symbol} as you asked, but the results that the file "
            f"states fit {inferred.symbol}."
        )
    elif inferred and not unit:
        notes.append(
            f"The current has no unit. {inferred.symbol} is taken for column "
            f"{pair.current.number}, which fits the results that the file states. "
            "If not, give --current-unit."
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
    for value, unit in stated_results(facts, *CURRENT_QUANTITIES):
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


def contradictions(curves: Sequence[Curve], facts: Sequence[Fact]) -> Iterator[str]:
    """Where no lit sweep comes near the results that the instrument wrote beside them."""
    read: dict[str, list[float]] = {"voltage": [], "current": [], "current density": []}
    for curve in curves:
        isc_a = -float(np.interp(0, curve.voltage_v, curve.current_a))
        if curve.kind == "sweep" and isc_a > 0.05 * np.ptp(curve.current_a):
            read["voltage"].append(curve.voltage_v[curve.current_a < 0].max())
            read["current density" if curve.per_area else "current"].append(isc_a)
            read["current density"] += [isc_a / curve.area_cm2] if curve.area_cm2 else []
    for (quantity, values), name in zip(read.items(), ("Voc", "Isc", "Jsc"), strict=True):
        stated = [each for each in stated_results(facts, quantity) if each[0]]
        ratios = np.divide.outer(values, [value * unit.scale for value, unit in stated])
        if ratios.size and not np.any((ratios > 1 / _CONTRADICTION) & (ratios < _CONTRADICTION)):
            value, unit = stated[0]
            yield (
                f"The file states {name} = {value:.4g} {unit.symbol}, but its curve gives "
                f"{values[0] / unit.scale:.3g}. {CONTRADICTED}"
            )
