"""From a file to its curves."""

import dataclasses
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from lrrs.core.constants import ZERO_CELSIUS_K
from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text
from lrrs.core.tables.sheets import is_workbook, read_sheets
from lrrs.core.units import split_unit
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.reading import scales
from lrrs.lumped.reading.facts import declares_isc_voc, stated_area_cm2, stated_temperature_c
from lrrs.lumped.reading.json_tables import json_tables, looks_like_json
from lrrs.lumped.reading.options import (
    CURRENT_QUANTITIES,
    CURRENT_UNIT_CHOICES,
    Options,
    unit_option,
)
from lrrs.lumped.reading.pairing import COLUMN_REMEDY, Pair, find_pairs, guess_pairs, has_one_sign
from lrrs.lumped.reading.series import Points, constant_facts, curves_of, row_groups, temperatures_c
from lrrs.lumped.reading.sheet_tables import tables_in
from lrrs.lumped.reading.table import FEWEST_POINTS, Fact, Table


def read_curves(
    path: str | PathLike[str],
    *,
    area_cm2: float | None = None,
    temperature_c: float | None = None,
    current_unit: str | None = None,
    voltage_unit: str | None = None,
    voltage_column: str | None = None,
    current_column: str | None = None,
) -> list[Curve]:
    """Every I–V sweep and Isc–Voc table in a text table, JSON file or workbook.

    `area_cm2` and `temperature_c` replace what the file states. The units are for a file that
    states none. A column is named by its header, or by its number from 1.

    Each curve's `notes` say what was assumed. What cannot be settled raises `InputError`.
    """
    path = Path(path)
    options = Options(
        path,
        area_cm2,
        temperature_c,
        unit_option(path, current_unit, CURRENT_QUANTITIES, CURRENT_UNIT_CHOICES),
        unit_option(path, voltage_unit, ("voltage",), "V or mV"),
        voltage_column,
        current_column,
    )
    tables, file_facts = _read_tables(path)
    curves, errors = list[Curve](), list[InputError]()
    for table, pair in _pairs(tables, options):
        try:
            curves += _curves(table, pair, file_facts, options)
        except InputError as error:
            errors.append(error)
    if not curves:
        raise errors[0]
    left_out = [f"A part of the file is left out: {error.faults[0].cause}." for error in errors]
    return _named(curves, path, left_out)


def _read_tables(path: Path) -> tuple[list[Table], list[Fact]]:
    if not is_workbook(path) and looks_like_json(text := read_text(path)):
        return json_tables(path, text)
    found = [tables_in(path, sheet) for sheet in read_sheets(path)]
    tables = [table for sheet_tables, _ in found for table in sheet_tables]
    return tables, [fact for _, facts in found for fact in facts]


def _pairs(tables: Sequence[Table], options: Options) -> list[tuple[Table, Pair]]:
    if not tables:
        raise InputError(
            options.path,
            f"no table of numbers with at least {FEWEST_POINTS} rows and 2 columns was found",
            "Export the curve with one point on each line: voltage and current",
        )
    pairs = [(table, pair) for table in tables for pair in find_pairs(table, options)]
    if not pairs and not (options.voltage_column or options.current_column):
        pairs = [(table, pair) for table in tables for pair in guess_pairs(table)]
    if not pairs:
        listed = ", ".join(map(str, max(tables, key=lambda each: len(each.columns)).columns[:12]))
        raise InputError(
            options.path, f"no voltage and current were found among: {listed}", COLUMN_REMEDY
        )
    return pairs


def _curves(table: Table, pair: Pair, file_facts: Sequence[Fact], options: Options) -> list[Curve]:
    notes = [*table.notes, *pair.notes]
    facts = [*table.facts, *constant_facts(table)]
    all_facts = [*facts, *file_facts]
    area_notes: list[str] = []
    stated_cm2 = (
        stated_area_cm2(facts, area_notes)
        or scales.area_from_twins(pair)
        or stated_area_cm2(file_facts, area_notes)
    )
    if options.area_cm2 is None:
        notes += area_notes
    elif stated_cm2 and abs(options.area_cm2 / stated_cm2 - 1) > 0.01:
        notes.append(f"The file states {stated_cm2:g} cm², and {options.area_cm2:g} cm² is used.")
    area_cm2 = options.area_cm2 or stated_cm2
    unit = scales.current_unit(pair, all_facts, stated_cm2, options, notes)
    is_density = unit.quantity == "current density"
    points = Points(
        pair.voltage.values * scales.voltage_scale(pair, all_facts, options, notes),
        pair.current.values * (unit.scale * (area_cm2 if is_density and area_cm2 else 1.0)),
        temperatures_c(table),
    )
    is_isc_voc = pair.is_isc_voc or (
        declares_isc_voc(all_facts, options.path.name) and has_one_sign(pair.current)
    )
    template = Curve(
        points.voltage_v,
        points.current_a,
        name=" ".join(filter(None, (table.title, split_unit(pair.current.label)[0]))),
        file=str(options.path),
        kind="isc-voc" if is_isc_voc else "sweep",
        area_cm2=area_cm2,
        temperature_c=_temperature_c(facts, file_facts, options, notes),
        per_area=is_density and area_cm2 is None,
        notes=tuple(notes),
    )
    curves = curves_of(template, points, row_groups(table))
    if options.temperature_c is None:
        return curves
    return _at_given_temperature(curves, options.temperature_c)


def _temperature_c(
    facts: Sequence[Fact], file_facts: Sequence[Fact], options: Options, notes: list[str]
) -> float | None:
    for each in (facts, file_facts):
        stated_c = stated_temperature_c(each, notes if options.temperature_c is None else [])
        if stated_c is not None and stated_c > -ZERO_CELSIUS_K:
            return stated_c
    return None


def _at_given_temperature(curves: Sequence[Curve], temperature_c: float) -> list[Curve]:
    stated_c = [curve.temperature_c for curve in curves if curve.temperature_c is not None]
    if stated_c and np.ptp(stated_c) > 5:
        note = "The file is a series of temperatures, so each curve keeps its own."
        return [dataclasses.replace(each, notes=(*each.notes, note)) for each in curves]
    notes: tuple[str, ...] = ()
    if stated_c and abs(stated_c[0] - temperature_c) > 1:
        notes = (f"The file states {stated_c[0]:.1f} °C, and {temperature_c:g} °C is used.",)
    return [
        dataclasses.replace(each, temperature_c=temperature_c, notes=each.notes + notes)
        for each in curves
    ]


def _named(curves: Sequence[Curve], path: Path, notes: Sequence[str]) -> list[Curve]:
    """Each curve with the file's name, and what tells it from the file's other curves."""
    details = [curve.name.split() for curve in curves]
    shared = set.intersection(*map(set, details))
    endings = [" ".join(word for word in words if word not in shared) for words in details]
    if len(set(endings)) < len(curves):
        endings = [f"{ending} #{number}".strip() for number, ending in enumerate(endings, 1)]
    return [
        dataclasses.replace(
            curve,
            name=f"{path.name}: {ending}" if ending else path.name,
            notes=tuple(dict.fromkeys((*curve.notes, *notes))),
        )
        for curve, ending in zip(curves, endings, strict=True)
    ]
