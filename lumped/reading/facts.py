"""What a file states beside its numbers: area, temperature, units and results."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from lrrs.core.tables.numbers import is_number, split_number
from lrrs.core.tables.sheets import Row
from lrrs.core.units import Unit, parse_unit, split_unit
from lrrs.lumped.reading.roles import SHORT_TEMPERATURE, words
from lrrs.lumped.reading.table import Fact, Table

_BETWEEN_PIECES = re.compile(
    r"[:\uff1a=\t;|](?![^()]*\))|,\s|,(?!\d)|(?<!\d),|(?<=m2),|(?<=[^\d\s])\s+(?=[-+]?\d)"
)
_LISTED = re.compile(r"^\[?([\d.]+)\]?$")
_LONGEST_LINE = 500

_AREA = r"\b(?:area|\w*flache|surface|superficie)\b"
# The lit area counts where a file gives several.
_AREA_KEYS = (
    rf"(?=.*\b(?:illuminated|exposed|aperture|active|mask)\b).*{_AREA}",
    rf"^(?!.*\bmodule\b).*{_AREA}",
    _AREA,
)
_TEMPERATURE = rf"\b(?:\w*temperatur\w*|temp)\b|^(?:t|{SHORT_TEMPERATURE})$"
_TEMPERATURE_KEYS = (
    rf"(?=.*\b(?:cell|module|sample|dut|measured)\b).*(?:{_TEMPERATURE})",
    _TEMPERATURE,
)
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:ref|reference|monitor|coeff\w*|ambient|room|lamp|correct\w*|uncertainty|error|under"
    r"|tolerance|colou?r|spot|beam|stc|step|control\w*|sensor)\b"
)
_CELLS_IN_SERIES = re.compile(
    r"(?:(?:number|no|n|num) (?:of )?)?(?:cells (?:in series|per string)|series cells)"
)
_DEVICE_LABEL = re.compile(
    r"(?:pixel|cell|device|sample|module|serial|substrate|channel)(?: (?:id|name|no|nr|number))?"
)
# In "cell_0.5sun" the number is a light level.
_DEVICE_IN_NAME = re.compile(
    r"(?<![a-z])(pixel|pix|px|cell|device|dev|sample|module)(?:[ _#-]+|(?=\d))([a-h]?\d+|[a-h])"
    r"(?![a-z\d%]|[.,]\d|[ _]suns?\b)"
)
_LOWEST_KELVIN_WITHOUT_UNIT = 150.0


def facts_in(rows: Sequence[Row]) -> list[Fact]:
    """Pairs of key and value, side by side in a row or with the keys in the row above."""
    facts = [fact for row in rows for fact in _facts_in_row(row)]
    for keys, values in pairwise(rows):
        if len(keys.cells) > 1 and not any(split_number(cell)[0] for cell in keys.cells):
            numbers = sum(map(is_number, values.cells))
            if len(values.cells) == len(keys.cells) and numbers > 1:
                facts += map(Fact, keys.cells, values.cells)
    return facts


def constant_facts(table: Table) -> list[Fact]:
    """Columns that hold one value, such as an area that is given on the first row or on all."""
    distinct = (
        (each.label, np.unique(each.values[np.isfinite(each.values)])) for each in table.columns
    )
    return [Fact(label, repr(float(values[0]))) for label, values in distinct if len(values) == 1]


def _facts_in_row(row: Row) -> Iterator[Fact]:
    split = _BETWEEN_PIECES.split(row.text[:_LONGEST_LINE].replace('"', ""))
    pieces = [_LISTED.sub(r"\1", piece.strip()) for piece in split if piece.strip()]
    key = ""
    for position, piece in enumerate(pieces):
        if key:
            following = pieces[position + 1] if position + 1 < len(pieces) else ""
            unit_follows = is_number(piece) and parse_unit(following)
            yield Fact(key, f"{piece} {following}" if unit_follows else piece)
        # A row may list a value for each of several cells behind one key.
        if (not is_number(piece) and not parse_unit(piece)) or piece in ("T", "t") or not key:
            key = split_number(piece)[1]


def measured(fact: Fact) -> tuple[float, Unit | None] | None:
    """A fact's number and unit. None if it has no number, or a unit that we do not know."""
    number, rest = split_number(fact.value)
    if not number or number.count(",") + number.count(".") > 1 or rest[:1] in tuple(":-/"):
        return None
    try:
        value = float(number.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    tokens = rest.split()
    units = (parse_unit(" ".join(tokens[:count])) for count in (3, 2, 1))
    unit = next(filter(None, units), None) or split_unit(fact.key)[1]
    unknown = unit is None and (rest or re.search(r"[(\[]", fact.key))
    return None if unknown or not np.isfinite(value) else (value, unit)


def _matching(
    facts: Sequence[Fact], patterns: Sequence[str], quantity: str
) -> list[tuple[float, Unit | None]]:
    """The values under the first pattern that any key matches."""
    for pattern in patterns:
        found = [
            value
            for fact in facts
            if re.search(pattern, key := _key_words(fact))
            and not _OF_SOMETHING_ELSE.search(key)
            and (value := measured(fact))
            and (value[1] is None or value[1].quantity == quantity)
            and (value[0] > 0 or (value[1] and quantity != "area"))
            and (value[1] or len(key) > 2)
        ]
        if found:
            return found
    return []


def states_conditions(facts: Sequence[Fact]) -> bool:
    return bool(
        _matching(facts, _AREA_KEYS, "area") or _matching(facts, _TEMPERATURE_KEYS, "temperature")
    )


def stated_area_cm2(facts: Sequence[Fact], notes: list[str]) -> float | None:
    found = _matching(facts, _AREA_KEYS, "area")
    areas_cm2 = [value * (unit.scale if unit else 1.0) for value, unit in found]
    if not found:
        return None
    if max(areas_cm2) > 1.02 * min(areas_cm2):
        notes.append("The file states several areas, so none is used: give --area-cm2.")
        return None
    if found[0][1] is None:
        notes.append(f"The stated area, {areas_cm2[0]:g}, has no unit and is taken as cm².")
    return areas_cm2[0]


def to_celsius(value: float, unit: Unit | None) -> float:
    if unit is None and value == 0:
        return np.nan  # What programs write where no sensor is connected.
    unit = unit or parse_unit("K" if value > _LOWEST_KELVIN_WITHOUT_UNIT else "C")
    return value * unit.scale + unit.offset if unit else value


def stated_temperature_c(facts: Sequence[Fact], notes: list[str]) -> float | None:
    found = _matching(facts, _TEMPERATURE_KEYS, "temperature")
    temperatures_c = [to_celsius(value, unit) for value, unit in found]
    if not found:
        return None
    if np.ptp(temperatures_c) > 5:
        notes.append("The file states several temperatures, so none is used: give --temperature-c.")
        return None
    return float(np.mean(temperatures_c))


def stated_cells(facts: Sequence[Fact]) -> int | None:
    """The number of cells in series."""
    counts = {fact.value for fact in facts if _CELLS_IN_SERIES.fullmatch(words(fact.key))}
    count = re.fullmatch(r"([1-9]\d{0,3})(?:\.0*)?", counts.pop()) if len(counts) == 1 else None
    return int(count[1]) if count else None


def stated_device(facts: Sequence[Fact]) -> str:
    """What a line such as `Pixel: 3` or `Sample ID: A17` calls the device."""
    named = dict.fromkeys(fact for fact in facts if _DEVICE_LABEL.fullmatch(words(fact.key)))
    keys = [fact.key for fact in named]
    return " ".join(f"{fact.key} {fact.value}" for fact in named if keys.count(fact.key) == 1)


def device_in(name: str) -> str:
    """The words such as `pixel 3` or `cell B` in the name of a column, a sheet or a file."""
    parted = re.sub(r"(?<=[a-z])(?=[A-H](?![A-Za-z]))", " ", name)  # as in cellB
    return " ".join(" ".join(each) for each in _DEVICE_IN_NAME.findall(parted.casefold()))


def stated_unit(facts: Sequence[Fact], name: str, quantities: Sequence[str]) -> Unit | None:
    """The unit in a line such as `Current unit: mA`."""
    for fact in facts:
        unit = parse_unit(fact.value)
        is_named = re.match(rf"(?=.*\bunits?\b).*\b(?:{name})\b", words(fact.key))
        if unit and unit.quantity in quantities and is_named:
            return unit
    return None


def stated_results(facts: Sequence[Fact], *quantities: str) -> list[tuple[float, Unit]]:
    """The sizes of the instrument's own results for Isc, Jsc or Voc."""
    found = (
        measured(fact) for fact in facts if re.search(r"\b(?:[ij] ?sc|[vu] ?oc)$", _key_words(fact))
    )
    return [
        (abs(each[0]), each[1])
        for each in found
        if each and each[1] and each[1].quantity in quantities
    ]


def _key_words(fact: Fact) -> str:
    return words(split_unit(fact.key)[0])


def declares_isc_voc(facts: Sequence[Fact], file_name: str) -> bool:
    """Whether the file's name, or a line such as `Mode: Isc-Voc`, says that it holds no sweep."""
    modes = [
        fact.value
        for fact in facts
        if re.search(r"\b(?:mode|type|measurement|method)$", words(fact.key))
    ]
    return any(
        re.search(r"\b(?:[ij]sc|suns) ?voc\b(?! \d)", words(text)) for text in (*modes, file_name)
    )
