"""The files of a folder, sorted into frames, calibration images and curves."""

import copy
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lrrs.core.errors import InputError, unreadable
from lrrs.core.notes import Note
from lrrs.imaging.camera import IMAGE_SUFFIXES, open_frames
from lrrs.imaging.camera.headerless import HEADERLESS_SUFFIXES
from lrrs.imaging.drafting.electrical import names_a_condition
from lrrs.imaging.drafting.entries import DENSITY_KEYS, CurveReader, Entry, Role
from lrrs.imaging.drafting.logs import LogRow, read_log
from lrrs.imaging.drafting.names import numbers_in, words_in
from lrrs.imaging.measurement.model import MEASUREMENT_NAME

_DEEPEST_FOLDER = 2
_SMALLEST_TEXT_FRAME = 32
_LARGEST_TABLE_BYTES = 20_000_000
_OWN_FOLDER_MARKS = (MEASUREMENT_NAME, "maps.nc")
_NO_DATA_SUFFIXES = {".toml", ".md", ".html", ".pdf", ".docx", ".pptx", ".nc", ".py", ".db", ".zip"}
_RESULT_WORDS = {"expected", "result", "preview", "thumbnail", "plot", "screenshot"}
_DARK_WORDS = {"dark", "darks", "darkframe", "background", "bg", "bkg", "dunkel", "dunkelbild"}
_ROLE_WORDS: tuple[tuple[Role, set[str]], ...] = (
    ("flat", {"flat", "flatfield"}),
    ("mask", {"mask", "maske"}),
    ("psf_edge", {"edge"}),
    ("psf", {"psf"}),
)
_ELECTRICAL = ("voltage_v", "current_a", "photocurrent_a", "suns", *DENSITY_KEYS)


@dataclass
class Inventory:
    """`unused` gives the reason for each file that the draft leaves out."""

    entries: list[Entry] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def of_role(self, role: Role) -> list[Entry]:
        return [entry for entry in self.entries if entry.role == role]


def take_inventory(folder: Path, read_curve: CurveReader) -> Inventory:
    inventory = Inventory()
    files = list(_data_files(folder, 0))
    logs = {
        file: rows
        for file in files
        if _may_be_table(file) and (rows := read_log(file, files, inventory.notes))
    }
    logged = [row for rows in logs.values() for row in rows]
    for file in (each for each in files if each not in logs):
        name = file.relative_to(folder).as_posix()
        rows = [row for row in logged if row.file == file]
        try:
            inventory.entries += _entries(file, name, rows, read_curve, inventory.notes)
        except InputError as error:
            inventory.unused[name] = error.faults[0].cause
    # A log tells the order of taking, by which drift is taken off.
    order = list(dict.fromkeys([*(row.file for row in logged), *files]))
    inventory.entries.sort(key=lambda entry: order.index(folder / entry.file))
    _find_logged_darks(inventory, logs, folder)
    _leave_out_strangers(inventory, {row.file for row in logged}, folder)
    return inventory


def _data_files(folder: Path, depth: int) -> Iterator[Path]:
    try:
        paths = sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~")))
    except OSError as error:
        raise unreadable(folder, error) from error
    for path in paths:
        suffix = path.suffix.lower()
        if path.is_dir() and suffix not in IMAGE_SUFFIXES:
            within_reach = depth < _DEEPEST_FOLDER and os.access(path, os.R_OK | os.X_OK)
            if within_reach and not any((path / mark).exists() for mark in _OWN_FOLDER_MARKS):
                yield from _data_files(path, depth + 1)
        elif suffix not in _NO_DATA_SUFFIXES and (path.is_file() or path.is_dir()):
            yield path


def _may_be_table(file: Path) -> bool:
    return file.suffix.lower() not in IMAGE_SUFFIXES and file.stat().st_size < _LARGEST_TABLE_BYTES


def _exposures_s(entry: Entry, file: Path) -> list[float | None]:
    """Of each page of a camera file or text matrix. Any other table has no pages."""
    suffix = file.suffix.lower()
    try:
        pages = open_frames(file)
    except InputError:
        entry.is_headerless = suffix in HEADERLESS_SUFFIXES
        if not (entry.is_headerless or _may_be_table(file)):
            raise
        return [None] * entry.is_headerless
    is_frame = suffix in IMAGE_SUFFIXES or min(pages[0].shape) >= _SMALLEST_TEXT_FRAME
    return [page.exposure_s for page in pages if is_frame]


def _entries(
    file: Path, name: str, rows: Sequence[LogRow], read_curve: CurveReader, notes: list[Note]
) -> list[Entry]:
    if not name.isprintable() or "\\" in name:
        raise InputError(file, "its name cannot stand in a measurement file", "Rename it")
    stem = name.removesuffix(file.suffix) if file.suffix[1:2].isalpha() else name
    entry = Entry(name, "frame", words_in(stem), numbers=numbers_in(stem))
    if (entry.words & _RESULT_WORDS or file.name == "rs.tif") and not rows:
        raise InputError(file, "its name is that of a result", "Rename it")
    pages = _exposures_s(entry, file)
    if not pages:
        entry.role, entry.curve = "curve", read_curve(file)
        return [_with_row(entry, rows[0] if rows else None, notes)]
    entries = []
    for page, row in _rows_of_pages(file, len(pages), rows):
        each = copy.deepcopy(entry)
        each.page = page if len(pages) > 1 else None
        if exposure_s := pages[page]:
            notes += each.overrule({"exposure_s": exposure_s}, "the file's metadata")
        each.role = _role(_with_row(each, row, notes))
        entries.append(each)
    return entries


def _rows_of_pages(
    file: Path, page_count: int, rows: Sequence[LogRow]
) -> list[tuple[int, LogRow | None]]:
    """Pages go by the log's numbers, or by its order. One row, or none, stands for all pages."""
    if rows and all("page" in row.numbers for row in rows):
        stated = [row.numbers["page"] for row in rows]
        first = 1 if min(stated) == 1 and max(stated) == page_count else 0
        if all(page.is_integer() and 0 <= page - first < page_count for page in stated):
            return [(int(page) - first, row) for page, row in zip(stated, rows, strict=True)]
    elif len(rows) == page_count:
        return list(enumerate(rows))
    elif len(rows) <= 1:
        return [(page, rows[0] if rows else None) for page in range(page_count)]
    raise InputError(
        file, f"the log's {len(rows)} rows do not fit its {page_count} pages", "Correct the log"
    )


def _with_row(entry: Entry, row: LogRow | None, notes: list[Note]) -> Entry:
    if row:
        for density in (each for each, key in DENSITY_KEYS.items() if key in row.numbers):
            entry.numbers.pop(density, None)  # The log wins over the name.
        notes += entry.overrule(row.numbers, "the log")
        entry.texts.update(row.texts)
    return entry


def _role(entry: Entry) -> Role:
    stated = [entry.numbers[key] for key in _ELECTRICAL if key in entry.numbers]
    named: Role = next((role for role, words in _ROLE_WORDS if entry.words & words), "frame")
    if "voltage_v" not in entry.numbers and named != "frame" and not entry.words & _DARK_WORDS:
        return named
    if any(stated):
        return "frame"  # As in dark_0.6A.tif, which is electroluminescence.
    return "dark" if entry.words & _DARK_WORDS or len(stated) > 2 else named


def _find_logged_darks(inventory: Inventory, logs: dict[Path, list[LogRow]], folder: Path) -> None:
    """Where a log gives the conditions of frames, one with no voltage, current or light is dark."""
    terminal = {"voltage_v", "current_a", "current_a_cm2"}
    telling = [rows for rows in logs.values() if any(row.numbers.keys() & terminal for row in rows)]
    listed = {row.file for rows in telling for row in rows}
    for entry in inventory.of_role("frame"):
        stated = {DENSITY_KEYS.get(key, key) for key in _ELECTRICAL if key in entry.numbers}
        # A voltage of zero alone may be a short circuit, and a current of zero an open one.
        is_off = stated not in ({"voltage_v"}, {"current_a"}) and not names_a_condition(entry)
        if (
            folder / entry.file in listed
            and is_off
            and not any(map(entry.numbers.get, _ELECTRICAL))
        ):
            entry.role = "dark"
            text = f"The log gives {entry.name} no voltage, current or light: it is the dark frame."
            inventory.notes.append(Note("dark-from-log", "info", text))


def _leave_out_strangers(inventory: Inventory, logged: set[Path | None], folder: Path) -> None:
    """Where a log lists frames, an image that it omits and that states no values is none."""
    frames = inventory.of_role("frame")
    unlisted = [entry for entry in frames if folder / entry.file not in logged]
    if len(unlisted) < len(frames):
        for entry in unlisted:
            if not entry.numbers.keys() & set(_ELECTRICAL):
                inventory.entries.remove(entry)
                inventory.unused[entry.file] = "the log does not list it"
        return
    names = [Path(file).name for file in {entry.file for entry in frames}]
    if len(set(names)) < len(names) and not any(
        numbers_in(str(Path(e.file).parent)) for e in frames
    ):
        raise InputError(
            folder,
            "several folders in it hold frames of the same name, so it may hold several cells",
            "Run lrrs init on the folder of each cell",
        )
