"""A measurement while it is edited, when values may still be missing or wrong."""

import copy
import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from lrrs.core.errors import InputError
from lrrs.core.tables import read_records
from lrrs.imaging.measurement.model import (
    MEASUREMENT_NAME,
    CurveEntry,
    Frame,
    Measurement,
    resolve_file,
)
from lrrs.imaging.measurement.toml_file import parse_measurement, read_measurement_content
from lrrs.mapping.result.map_result import MapResult

TEXT_KEYS = ("name", "file", "mode", "unit", "current_unit", "dark", "flat", "psf", "mask")
_WHOLE_KEYS = ("page", "rows", "columns", "in_series", "busbars")


@dataclass(eq=False)
class Draft:
    """The tables of a measurement file, as if it stood at `path`."""

    path: Path = field(default_factory=lambda: Path(MEASUREMENT_NAME).absolute())
    content: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_file(cls, path: Path) -> Self:
        draft = cls(path.absolute(), read_measurement_content(path))
        for key, model in (("frames", Frame), ("curves", CurveEntry)):
            if isinstance(name := draft.content.get(key), str):
                columns = tuple(model.model_fields)
                records = read_records(draft.resolve(name), columns, TEXT_KEYS)
                draft.content[key] = [
                    {column: record[column] for column in columns if column in record}
                    for record in records
                ]
        return draft

    @classmethod
    def from_result(cls, result: MapResult) -> Self:
        """The settings that made a result; empty for a single image."""
        attributes = result.maps.attrs
        if "settings" not in attributes:
            return cls()
        return cls(Path(attributes["source"]), json.loads(attributes["settings"]))

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def parse(self) -> Measurement:
        return parse_measurement(copy.deepcopy(self.content), self.path)

    def is_valid(self) -> bool:
        with suppress(InputError):
            return bool(self.parse())
        return False

    @property
    def kind(self) -> str:
        return str(self.content.get("kind", "luminescence")).strip().lower()

    def resolve(self, name: str) -> Path:
        return resolve_file(self.path.parent, name)

    def name_for(self, file: Path) -> str:
        """How the draft names a file. The first file of a new draft sets its folder."""
        if not self.path.exists() and not self.lists_files:
            self._move_to(file.absolute().parent)
        folder, file = self.path.parent, file.absolute()
        return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()

    def _move_to(self, folder: Path) -> None:
        if not any(self.setting("camera", key) for key in TEXT_KEYS):
            self.path = folder / MEASUREMENT_NAME

    def rows(self, key: str) -> list[dict[str, Any]]:
        """The entries of `frames` or `curves`. Changes to them change the draft."""
        entries = self.content.get(key)
        listed = entries if isinstance(entries, list) else []
        return [entry for entry in listed if isinstance(entry, dict)]

    @property
    def listed_files(self) -> list[str]:
        return [str(row.get("file", "")) for key in ("frames", "curves") for row in self.rows(key)]

    @property
    def lists_files(self) -> bool:
        return bool(self.listed_files)

    def stated_layout(self) -> tuple[tuple[int, int] | None, int | None]:
        """The rows and columns of cells, and the busbars, as a single image takes them."""
        values = [
            self.setting(*key)
            for key in (("module", "rows"), ("module", "columns"), ("cell", "busbars"))
        ]
        rows, columns, busbars = values
        if not all(isinstance(each, int | None) for each in values) or (rows is None) != (
            columns is None
        ):
            cause = "the layout is not stated in whole numbers"
            raise InputError(
                "Layout", cause, "Give both rows and columns or neither, as in 6 and 10"
            )
        return None if rows is None else (rows, columns), busbars

    def setting(self, section: str, key: str) -> Any:
        table = self.content.get(section)
        return table.get(key) if isinstance(table, dict) else None

    def change(self, section: str, key: str, value: Any) -> None:
        """Set a value of a table such as `cell`. None takes it out."""
        table = self.content.get(section)
        table = self.content[section] = table if isinstance(table, dict) else {}
        put(table, key, value)
        if not table and section != "cell":
            del self.content[section]


def put(table: dict[str, Any], key: str, value: Any) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def typed_value(key: str, text: str) -> str | float | None:
    """What was typed, as a value. Text that is no number stays text, for validation to report."""
    text = text.strip()
    if text and key not in TEXT_KEYS:
        with suppress(ValueError):
            number = float(text.replace(",", ".").replace("−", "-"))
            return int(number) if key in _WHOLE_KEYS and number.is_integer() else number
    return text or None


def shown_value(value: Any) -> str:
    """A value as text. Entries, such as those of several dark frames, show as their files."""
    if isinstance(value, list):
        return "; ".join(map(shown_value, value))
    if isinstance(value, dict):
        return str(value.get("file", ""))
    return "" if value is None else str(value)
