"""From a file to its curves."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np

from lrrs.core.constants import ZERO_CELSIUS_K
from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text
from lrrs.core.tables.limits import refuse_large_file
from lrrs.core.tables.sheets import (
    is_workbook,
    read_sheets,
    separator_of_numbers,
    table_lines,
    text_sheet,
)
from lrrs.core.units import split_unit
from lrrs.lumped.curves.curve import Curve, Direction
from lrrs.lumped.reading import scales
from lrrs.lumped.reading.facts import (
    constant_facts,
    declares_isc_voc,
    device_in,
    stated_area_cm2,
    stated_cells,
    stated_device,
    stated_temperature_c,
)
from lrrs.lumped.reading.json_tables import json_tables, looks_like_json
from lrrs.lumped.reading.layouts import Found, sheet_curves, table_curves
from lrrs.lumped.reading.options import (
    CURRENT_QUANTITIES,
    CURRENT_UNIT_CHOICES,
    Options,
    unit_option,
)
from lrrs.lumped.reading.pairing import Pair, has_one_sign
from lrrs.lumped.reading.roles import words
from lrrs.lumped.reading.row_curves import list_tables, separator_of_lists, trailing_tables
from lrrs.lumped.reading.series import Points, curves_of, row_groups, temperatures_c
from lrrs.lumped.reading.sinton import is_sinton, sinton_curves
from lrrs.lumped.reading.table import Fact, Table

_DIRECTIONS: dict[Direction, str] = {
    "forward": r"\b[ij]?(?:forward|fwd?)\b|\bfor(?: jv| iv)?$",
    "reverse": r"\b[ij]?(?:reverse|rev|rv|backward|bwd?)\b",
}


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
    """Every I–V sweep and Isc–Voc table in a text table, JSON file, workbook or Sinton raw file.

    Args:
        path: The file.
        area_cm2: The area of one cell. It replaces what the file states.
        temperature_c: The cell's temperature. It replaces what the file states.
        current_unit: For a file that states none, such as `mA` or `mA/cm2`.
        voltage_unit: For a file that states none: `V` or `mV`.
        voltage_column: The column's header, or its number from 1.
        current_column: Likewise.

    Returns:
        The curves in the file's order. Each one's `notes` say what was assumed.

    Raises:
        InputError: The file holds no curve, or its columns or units cannot be settled.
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
    refuse_large_file(path)
    text = None if is_workbook(path) else read_text(path)
    if text and is_sinton(text):
        return _named(list(_as_given(sinton_curves(path, text), options)), path, ())
    found, file_facts = _find_curves(text, options)
    curves, errors = list[Curve](), list[InputError]()
    for table, pair in found:
        with _collecting(errors):
            template, points = _in_units(table, pair, file_facts, options)
            of_pair = list[Curve]()
            for group in row_groups(table):
                with _collecting(errors):
                    of_pair += curves_of(template, points, group)
            curves += _as_given(of_pair, options)
    if not curves:
        raise errors[0]
    left_out = [f"A part of the file is left out: {error.faults[0].cause}." for error in errors]
    return _named(curves, path, [*left_out, *scales.contradictions(curves, file_facts)])


@contextmanager
def _collecting(errors: list[InputError]) -> Iterator[None]:
    """One unusable curve does not cost a file its others."""
    try:
        yield
    except InputError as error:
        errors.append(error)


def _find_curves(text: str | None, options: Options) -> tuple[Found, list[Fact]]:
    path = options.path
    if text and looks_like_json(text):
        tables, facts = json_tables(path, text)
        return table_curves(tables, options)[0], facts
    if text is None:
        sheets = read_sheets(path)
    else:
        lines = table_lines(path, text)
        sheets = [text_sheet(path, lines, separator_of_lists(lines) or separator_of_numbers(lines))]
    for along_rows in (list_tables, trailing_tables):
        if listed := [table for sheet in sheets for table in along_rows(path, sheet)]:
            return table_curves(listed, options)
    return sheet_curves(sheets, options)


def _in_units(
    table: Table, pair: Pair, file_facts: Sequence[Fact], options: Options
) -> tuple[Curve, Points]:
    """What all curves in this pair of columns share, and its points in volts and amperes."""
    notes = [*table.notes, *pair.notes]
    facts = [*table.facts, *constant_facts(table)]
    all_facts = [*facts, *file_facts]
    area_notes: list[str] = []
    stated_cm2 = (
        stated_area_cm2(facts, area_notes)
        or scales.area_from_twins(pair)
        or stated_area_cm2(file_facts, area_notes)
    )
    notes += area_notes if options.area_cm2 is None else []
    area_cm2 = options.area_cm2 or stated_cm2
    unit = scales.current_unit(pair, all_facts, stated_cm2, options, notes)
    is_density = unit.quantity == "current density"
    points = Points(
        pair.voltage.values * scales.voltage_scale(pair, unit, all_facts, options, notes),
        pair.current.values * (unit.scale * (area_cm2 if is_density and area_cm2 else 1.0)),
        temperatures_c(table),
    )
    is_isc_voc = pair.is_isc_voc or (
        declares_isc_voc(all_facts, options.path.name) and has_one_sign(pair.current)
    )
    titles = table.title, pair.current.heading, split_unit(pair.current.label)[0]
    name = " ".join(filter(None, titles))
    template = Curve(
        points.voltage_v,
        points.current_a,
        name=name,
        file=str(options.path),
        kind="isc-voc" if is_isc_voc else "sweep",
        area_cm2=stated_cm2,
        temperature_c=_temperature_c(facts, file_facts, options, notes),
        per_area=is_density and area_cm2 is None,
        notes=tuple(notes),
        cells=stated_cells(all_facts),
        device=f"{stated_device(table.facts)} {device_in(name)}".strip(),
        direction=_direction_in(name) or _direction_in(options.path.stem),
    )
    return template, points


def _direction_in(name: str) -> Direction | None:
    """Columns that share their voltages, and sorted files, can show the direction only by name."""
    stated = [
        direction for direction, pattern in _DIRECTIONS.items() if re.search(pattern, words(name))
    ]
    return stated[0] if len(stated) == 1 else None


def _as_given(curves: Sequence[Curve], options: Options) -> Iterator[Curve]:
    """The curves with the user's area and temperature in place of the file's."""
    area_cm2, temperature_c, notes = options.area_cm2, options.temperature_c, []
    stated_cm2 = curves[0].area_cm2 if curves else None
    if stated_cm2 and area_cm2 and abs(area_cm2 / stated_cm2 - 1) > 0.01:
        notes.append(f"The file states {stated_cm2:g} cm², and {area_cm2:g} cm² is used.")
    stated_c = [curve.temperature_c for curve in curves if curve.temperature_c is not None]
    if stated_c and temperature_c is not None:
        if np.ptp(stated_c) > 5:
            notes.append("The file is a series of temperatures, so each curve keeps its own.")
            temperature_c = None
        elif abs(stated_c[0] - temperature_c) > 1:
            notes.append(f"The file states {stated_c[0]:.1f} °C, and {temperature_c:g} °C is used.")
    for curve in curves:
        yield dataclasses.replace(
            curve,
            area_cm2=area_cm2 or stated_cm2,
            temperature_c=curve.temperature_c if temperature_c is None else temperature_c,
            notes=(*curve.notes, *notes),
        )


def _temperature_c(
    facts: Sequence[Fact], file_facts: Sequence[Fact], options: Options, notes: list[str]
) -> float | None:
    for each in (facts, file_facts):
        stated_c = stated_temperature_c(each, notes if options.temperature_c is None else [])
        if stated_c is not None and stated_c > -ZERO_CELSIUS_K:
            return stated_c
    return None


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
