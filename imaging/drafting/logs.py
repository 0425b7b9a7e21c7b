"""A lab's log of its frames or curves: a table with a column of file names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from unicodedata import normalize

from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.core.tables import read_records
from lrrs.core.tables.sheets import read_sheets
from lrrs.core.units import split_unit
from lrrs.imaging.drafting.entries import DENSITY_KEYS
from lrrs.imaging.drafting.names import numbers_in, words_in

# The key of the measurement file comes first, then other headers that mean the same.
_TEXT_COLUMNS = (
    ("file", "file_name", "image", "image_file", "datei", "dateiname", "bild", "fichier"),
    ("mode",),
    ("unit",),
    ("current_unit",),
)
_NUMBER_COLUMNS = (
    ("page", "seite"),
    ("voltage_v", "v_v", "u_v", "bias_v", "spannung_v", "tension_v"),
    ("current_a", "i_a", "strom_a", "courant_a"),
    ("photocurrent_a", "iph_a", "isc_a", "il_a", "photostrom_a", "fotostrom_a"),
    ("suns", "light_suns", "intensity_suns", "illumination_suns", "light_level_suns", "sonnen"),
    (
        *("exposure_s", "exposure_time_s", "exp_s", "t_exp_s", "integration_time_s"),
        *("belichtung_s", "belichtungszeit_s"),
    ),
    ("temperature_c", "temp_c", "t_c", "temperatur_c"),
    ("area_cm2", "cell_area_cm2", "fläche_cm2"),
    ("x_mm",),
    ("y_mm",),
    ("power_w", "laser_power_w", "leistung_w"),
)
# Other headers, without blanks and punctuation. A set value or a lamp's current is not the cell's.
_OF_CELL = "(?:term(?:inal)?|cell|zell(?:en?)?|module?|meas(?:ured)?|sense|ext(?:ernal)?|bias|dut)?"
_CURRENT = f"{_OF_CELL}(?:[ij]|current(?:density)?|strom(?:dichte)?){_OF_CELL}"
_PHOTOCURRENT = "[ij](?:sc|ph|l)|(?:photo|shortcircuit)current(?:density)?"
_LIGHT = "(?:light|lamp|licht)?(?:level|intensity|intensität|illumination|irradiance)?(?<=.)"
_MEANINGS = (
    ("voltage", f"{_OF_CELL}(?:[uv]|voltage|spannung){_OF_CELL}", "voltage_v"),
    ("current", _CURRENT, "current_a"),
    ("current", _PHOTOCURRENT, "photocurrent_a"),
    ("current density", _CURRENT, "current_a_cm2"),
    ("current density", _PHOTOCURRENT, "photocurrent_a_cm2"),
    ("share", _LIGHT, "suns"),
    ("time", "t?(?:exp(?:osure)?|int(?:egration)?|shutter)(?:time)?", "exposure_s"),
)
_SUNS_PER_UNIT = {"sun": 1.0, "suns": 1.0, "wm2": 1e-3, "mwcm2": 1e-2}
_TITLE_ROWS = 20
_KEYS = {name: names[0] for names in _TEXT_COLUMNS + _NUMBER_COLUMNS for name in names}
_TEXT_NAMES = [name for names in _TEXT_COLUMNS for name in names]


@dataclass(frozen=True)
class LogRow:
    """`file` is the file that the row names, or None if the folder has none such."""

    file: Path | None
    numbers: dict[str, float]
    texts: dict[str, str]


def read_log(path: Path, files: Sequence[Path], notes: list[Note]) -> list[LogRow] | None:
    """The rows of a log of some of `files`, or None if `path` is no such log."""
    index = _index(files)
    try:
        as_text = read_records(path, (), _KEYS)
    except InputError:
        return None
    if not any(_find(_file_named(record), path, index) for record in as_text):
        return None
    others = dict.fromkeys(name for record in as_text for name in record if name not in _KEYS)
    stated = {_KEYS[name] for record in as_text for name in record if name in _KEYS}
    columns = {name: (key, 1.0) for name, key in _KEYS.items()} | _by_meaning(others, stated)
    if unused := [name for name in others if name not in columns]:
        text = f"{path.name}: these columns were not used: {', '.join(unused)}. "
        text += "A value needs its unit in the header, as in Voltage (mV)."
        notes.append(Note("columns-not-used", "info", text))
    if read_as := [f"{name} as {columns[name][0]}" for name in others if name in columns]:
        notes.append(Note("columns-read-as", "info", f"{path.name}: read {', '.join(read_as)}."))
    rows = []
    cell = _area_above(path)
    for record in filter(_file_named, read_records(path, columns, _TEXT_NAMES)):
        file = _find(_file_named(record), path, index)
        if file is None:
            text = f"{path.name} lists {_file_named(record)}, which was not found."
            notes.append(Note("logged-file-missing", "limit", text))
        known = [(*columns[name], value) for name, value in record.items() if name in columns]
        numbers = {
            key: float(f"{value * scale:.12g}")
            for key, scale, value in known
            if isinstance(value, float)
        }
        texts = {key: value for key, _, value in known if isinstance(value, str) and key != "file"}
        rows.append(LogRow(file, cell | numbers, texts))
    return rows


def _by_meaning(labels: Iterable[str], stated: set[str]) -> dict[str, tuple[str, float]]:
    """The key and scale of each column that alone gives a quantity, by its words and its unit."""
    found = {label: meaning for label in labels if (meaning := _meaning(label))}
    given = [*stated, *(DENSITY_KEYS.get(key, key) for key, _ in found.values())]
    return {
        label: (key, scale)
        for label, (key, scale) in found.items()
        if given.count(DENSITY_KEYS.get(key, key)) == 1
    }


def _meaning(label: str) -> tuple[str, float] | None:
    stem, unit = split_unit(label)
    if unit and split_unit(stem)[1] == unit:  # in the header, and again in a row below it
        stem = split_unit(stem)[0]
    letters = re.sub(r"[\W_]", "", normalize("NFKC", label).casefold())
    for ending, suns in _SUNS_PER_UNIT.items():
        if letters.endswith(ending) and re.fullmatch(_LIGHT, letters.removesuffix(ending)):
            return "suns", suns
    for quantity, words, key in _MEANINGS:
        if (
            unit
            and unit.quantity == quantity
            and re.fullmatch(words, re.sub(r"[\W_]", "", stem.casefold()))
        ):
            return key, unit.scale
    return None


def _area_above(path: Path) -> dict[str, float]:
    """The area in a line such as `Cell area: 243.4 cm²` above the table."""
    for sheet in read_sheets(path):
        for row in sheet.rows[:_TITLE_ROWS]:
            text = re.sub(r"[\t;\"]+|,(?!\d)|(?<!\d),", " ", row.text[:200])
            if words_in(text) & {"area", "fläche"} and (area := numbers_in(text).get("area_cm2")):
                return {"area_cm2": area}
    return {}


def _file_named(record: dict[str, str | float]) -> str:
    return next((str(record[name]) for name in _TEXT_COLUMNS[0] if name in record), "")


def _folded(name: str) -> str:
    return normalize("NFC", name).casefold().replace("\\", "/")


def _index(files: Sequence[Path]) -> dict[str, list[Path]]:
    index: dict[str, list[Path]] = {}
    for file in files:
        for key in {file.as_posix(), file.name, file.stem}:
            index.setdefault(_folded(key), []).append(file)
    return index


def _find(name: str, log: Path, index: dict[str, list[Path]]) -> Path | None:
    """The one file that a log means, also by a path on the lab's computer or with no ending."""
    for key in (f"{log.parent.as_posix()}/{name}", PurePosixPath(_folded(name)).name):
        if len(found := index.get(_folded(key), [])) == 1:
            return found[0]
    return None
