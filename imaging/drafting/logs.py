"""A lab's log of its frames or curves: a table with a column of file names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from unicodedata import normalize

from lrrs.core.errors import InputError
from lrrs.core.tables import read_records
from lrrs.core.tables.sheets import read_sheets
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
_TITLE_ROWS = 20
_KEYS = {name: names[0] for names in _TEXT_COLUMNS + _NUMBER_COLUMNS for name in names}
_TEXT_NAMES = [name for names in _TEXT_COLUMNS for name in names]


@dataclass(frozen=True)
class LogRow:
    """`file` is the file that the row names, or None if the folder has none such."""

    file: Path | None
    numbers: dict[str, float]
    texts: dict[str, str]


def read_log(path: Path, files: Sequence[Path], warnings: list[str]) -> list[LogRow] | None:
    """The rows of a log of some of `files`, or None if `path` is no such log."""
    index = _index(files)
    try:
        as_text = read_records(path, (), _KEYS)
    except InputError:
        return None
    if not any(_find(_file_named(record), path, index) for record in as_text):
        return None
    records = read_records(path, _KEYS, _TEXT_NAMES)
    unknown = dict.fromkeys(name for record in records for name in record if name not in _KEYS)
    if unknown:
        warnings.append(
            f"{path.name}: these columns were not used: {', '.join(unknown)}. "
            "A value needs its unit in the header, as in Voltage (mV)."
        )
    rows = []
    cell = _area_above(path)
    for record in filter(_file_named, records):
        file = _find(_file_named(record), path, index)
        if file is None:
            warnings.append(f"{path.name} lists {_file_named(record)}, which was not found.")
        known = {_KEYS[name]: value for name, value in record.items() if name in _KEYS}
        numbers = {key: value for key, value in known.items() if isinstance(value, float)}
        texts = {key: value for key, value in known.items() if isinstance(value, str)}
        del texts["file"]
        rows.append(LogRow(file, cell | numbers, texts))
    return rows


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
