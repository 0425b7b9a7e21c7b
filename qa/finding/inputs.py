"""A cell's input: its measurement, and what tells whether its files have changed."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError, unreadable
from lrrs.core.files.text import check_regular
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, Measurement, resolve_file
from lrrs.imaging.measurement.toml_file import (
    parse_measurement,
    read_measurement_content,
    refuse_misnamed,
)

MISSING = "missing"


@dataclass(frozen=True)
class CellInput:
    """A cell's folder. With a recipe, also its `content`, or the `problem` that leaves none."""

    name: str
    folder: Path
    content: dict[str, Any] | None = None
    shared_files: tuple[Path, ...] = ()
    problem: InputError | None = None

    def open(self) -> tuple[Measurement, str | None]:
        """The measurement, and the cell's name where it states one."""
        if self.problem is not None:
            raise self.problem
        path = resolve_file(self.folder, MEASUREMENT_NAME)
        if not os.path.lexists(path):
            refuse_misnamed(self.folder)
            if self.content is None:
                raise InputError(
                    self.folder,
                    f"the folder has no {MEASUREMENT_NAME}, and the lot has no recipe",
                    "Draft one with lrrs init, or take the folder out of the lot",
                )
        content = read_measurement_content(path) if self.content is None else self.content
        measurement = parse_measurement(content, path)
        return measurement, measurement.cell.name if content["cell"].get("name") else None

    def files(self, measurement: Measurement) -> list[Path]:
        """The files on which the result depends. A recipe's values count in place of its file."""
        return measurement.input_files()[self.content is not None :]

    def state(self) -> int:
        """A number that changes when anything in the folder, or its part of the recipe, does."""
        files = [self.folder, *self.shared_files]
        return hash((stamp(files), repr(self.content), str(self.problem)))


def stamp(paths: Iterable[Path]) -> tuple[Any, ...]:
    """The names, sizes and times of files, which are quick to compare."""
    return tuple((file, _status(file)) for path in paths for file in _files_in(path))


def checksums(paths: Iterable[Path], folder: Path) -> dict[str, str]:
    """The SHA-256 of each file, by its name in `folder` or else by its full path."""
    names = {
        path: path.relative_to(folder) if path.is_relative_to(folder) else path for path in paths
    }
    return {name.as_posix(): _checksum(path) for path, name in names.items()}


def _files_in(path: Path) -> Iterator[str]:
    """A file itself, or all files below a folder, such as a Zarr store."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        yield str(path)
    for folder, folders, names in os.walk(path):
        folders.sort()
        yield from (f"{folder}{os.sep}{name}" for name in sorted(names))


def _status(file: str) -> tuple[int, ...]:
    try:
        status = os.stat(file)  # noqa: PTH116 (a watch does this for every file of the lot)
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def _checksum(path: Path) -> str:
    try:
        if path.is_dir():
            parts = checksums(map(Path, _files_in(path)), path)
            return hashlib.sha256(repr(parts).encode()).hexdigest()
        if not path.exists():  # A spot scan goes on without a lost site.
            return MISSING
        check_regular(path)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from error
