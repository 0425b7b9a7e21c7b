"""The table that gives each cell of a lot its own values."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import Path, PurePosixPath
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.tables import read_records
from lrrs.imaging.measurement.model import Frame

Row = dict[str, Any]

_CELL_COLUMNS = ("name", "area_cm2", "temperature_c")
_FRAME_VALUES = ("voltage_v", "current_a", "photocurrent_a", "exposure_s", "temperature_c")
_TEXT_COLUMNS = ("cell", "name", "file", "mode", "unit")
_WHOLE_CELL = -1
_FAULT = "\0fault"

_Place = tuple[int, str]
"""A frame's position in the recipe, or `_WHOLE_CELL`, and the name of a value."""


class LotTable:
    """Rows by cell: one for each frame, or one for each cell with columns like `open.voltage_v`.

    `frames` are those of the recipe. Where it lists none, the rows are the frames.
    """

    def __init__(self, path: Path, frames: Sequence[Mapping[str, Any]]) -> None:
        self.path, self._frames = path, frames
        self._wide = dict(_wide_columns(frames))
        known = dict.fromkeys(["cell", *_CELL_COLUMNS, *Frame.model_fields, *self._wide])
        records = read_records(path, known, _TEXT_COLUMNS, _FAULT)
        known[_FAULT] = None
        self.unused_columns = list(
            dict.fromkeys(k for row in records for k in row if k not in known)
        )
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for record in records:
            if row := {key: value for key, value in record.items() if key in known}:
                self._add(row)
        self._by_number = defaultdict(list)
        for key in self._rows:
            self._by_number[_without_zeros(key)].append(key)
        self._given = {
            place
            for rows in self._rows.values()
            for row in rows
            for place, _ in self._entries(row, strict=False)
        }

    def _add(self, row: Row) -> None:
        if "cell" not in row:
            raise InputError(
                self.path,
                "a row names no cell",
                "Give every row the name of its cell's folder, in a column called cell",
            )
        self._rows[_folded(row["cell"])].append(row)

    def gives_voltage(self, frame_index: int) -> bool:
        return (frame_index, "voltage_v") in self._given

    def cells_beyond(self, names: Iterable[str]) -> list[str]:
        """The cells of the table that are not among `names`."""
        present = set(map(self._key, names))
        return [rows[0]["cell"] for key, rows in self._rows.items() if key not in present]

    def twins(self, names: Iterable[str]) -> dict[str, str]:
        """The cells whose rows may as well be another's, as with 7 and 007, and that other."""
        by_key = defaultdict(list)
        for name in names:
            by_key[self._key(name)].append(name)
        return {
            name: other
            for key, alike in by_key.items()
            for name, other in permutations(alike, 2)
            if any(row["cell"] != name for row in self._rows.get(key, ()))
        }

    def values(self, cell: str) -> tuple[Row, list[Row]]:
        """A cell's own entries for `[cell]`, and its frames."""
        rows = self._rows.get(self._key(cell))
        if not rows:
            raise InputError(self.path, f"no row is for {cell}", "Add the cell's values")
        for row in (row for row in rows if _FAULT in row):
            raise InputError(self.path, row[_FAULT], "Correct that row")
        values: dict[_Place, Any] = {}
        for place, value in (entry for row in rows for entry in self._entries(row)):
            if values.setdefault(place, value) != value:
                raise InputError(
                    self.path,
                    f"two rows give {self._describe(place)} of {cell}, and differ",
                    "Keep one. A repeated measurement needs a folder of its own",
                )
        # The recipe's own value is some other cell's, so it must not fill a gap.
        if lacking := sorted(self._given - values.keys() - {(_WHOLE_CELL, "name")}):
            raise InputError(
                self.path,
                f"{cell} lacks {', '.join(map(self._describe, lacking))}",
                "Give every cell the same values",
            )

        def at(index: int) -> Row:
            return {key: value for (place, key), value in values.items() if place == index}

        frames = [{**frame, **at(index)} for index, frame in enumerate(self._frames)]
        return at(_WHOLE_CELL), frames or _rows_as_frames(rows)

    def _key(self, cell: str) -> str:
        """A spreadsheet drops the zeros of 007, so such a name matches 7 where that is unique."""
        key = _folded(cell)
        alike = self._by_number.get(_without_zeros(key), [])
        return alike[0] if key not in self._rows and len(alike) == 1 else key

    def _entries(self, row: Row, strict: bool = True) -> Iterator[tuple[_Place, Any]]:
        is_frame = "file" in row
        index = self._frame_index(row) if is_frame else None
        if strict and is_frame and self._frames and index is None:
            raise InputError(
                self.path,
                f"{row['file']} of {row['cell']} is not one frame of the recipe",
                "Name the file, and its page, as the recipe does",
            )
        for key, value in row.items():
            if key in self._wide:
                yield self._wide[key], value
            elif is_frame and key in _FRAME_VALUES:
                if index is not None:
                    yield (index, key), value
            elif key in _CELL_COLUMNS:
                yield (_WHOLE_CELL, key), value
            elif strict and key in _FRAME_VALUES:
                raise InputError(
                    self.path,
                    f"a row of {row['cell']} gives {key}, but names no frame",
                    "Name the frame in a column called file",
                )

    def _frame_index(self, row: Row) -> int | None:
        def names(frame: Mapping[str, Any]) -> set[str]:
            written = str(frame.get("file"))
            files = written, with_cell_name(written, row["cell"])
            return {_folded(name) for file in files for name in (file, _stem(file))}

        found = [
            index
            for index, frame in enumerate(self._frames)
            if _folded(row["file"]) in names(frame) and row.get("page") in (None, frame.get("page"))
        ]
        return found[0] if len(found) == 1 else None

    def _describe(self, place: _Place) -> str:
        index, key = place
        return key if index == _WHOLE_CELL else f"{key} for {self._frames[index].get('file')}"


def with_cell_name(file: str, cell: str) -> str:
    """A file name of the recipe, with the name of the cell's folder in place of `{cell}`."""
    return file.replace("{cell}", PurePosixPath(cell.replace("\\", "/")).name)


def _wide_columns(frames: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, _Place]]:
    """Column names match whatever their punctuation, so open_0.1 and open_01 get none."""
    stems = [_stem(str(frame.get("file")).replace("{cell}", "")) for frame in frames]
    letters = [re.sub(r"[\W_]", "", stem.casefold()) for stem in stems]
    for index, stem in enumerate(stems):
        if letters[index] and letters.count(letters[index]) == 1:
            yield from ((f"{stem}.{key}", (index, key)) for key in _FRAME_VALUES)


def _rows_as_frames(rows: Sequence[Row]) -> list[Row]:
    frames = [{key: row[key] for key in Frame.model_fields if key in row} for row in rows]
    return [frame for frame in frames if frame.keys() - {"temperature_c"}]


def _stem(file: str) -> str:
    return PurePosixPath(file).stem


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold().replace("\\", "/").strip("/")


def _without_zeros(key: str) -> str:
    return key.lstrip("0") if key.isdigit() else key
