"""Writing a simulated measurement without ever replacing a real one.

The record of true values lists a checksum for each file. A later run replaces or removes only files
that still match it.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError, unreadable
from lrrs.core.files.safe_write import atomic_file, unwritable, write_text
from lrrs.core.files.strict_json import to_json
from lrrs.imaging.measurement.model import MEASUREMENT_NAME

TRUTH_FILE = "expected.json"


def refuse_foreign_measurement(folder: Path) -> None:
    """Fail before any work if the folder holds a measurement that was not simulated into it."""
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "this is a file, not a folder", "Choose a new or empty folder")
    _refuse_foreign(folder, {MEASUREMENT_NAME: ""}, _earlier_checksums(folder))


def write_folder(folder: Path, files: Mapping[str, bytes], summary: Mapping[str, Any]) -> None:
    """Write `files`, and `summary` with their checksums, in place of an earlier simulation."""
    checksums = {name: _checksum(data) for name, data in files.items()}
    earlier = _earlier_checksums(folder)
    _refuse_foreign(folder, checksums, earlier)
    # The measurement file goes first and comes back last, so that no mixture can be mapped.
    for path in sorted(_listing(folder), key=lambda path: path.name != MEASUREMENT_NAME):
        if path.name in earlier and _checksum_of(path) == earlier[path.name]:
            try:
                path.unlink()
            except OSError as error:
                raise unwritable(path, error) from error
    write_text(folder / TRUTH_FILE, to_json({**summary, "sha256": checksums}) + "\n")
    for name in sorted(files, key=lambda name: name == MEASUREMENT_NAME):
        with atomic_file(folder / name) as partial:
            partial.write_bytes(files[name])


def _refuse_foreign(folder: Path, wanted: Mapping[str, str], earlier: Mapping[str, str]) -> None:
    for name, checksum in wanted.items():
        path = folder / name
        if path.exists() and _checksum_of(path) not in (checksum, earlier.get(name)):
            raise _foreign(path)


def _foreign(path: Path) -> InputError:
    return InputError(
        path,
        "this file was not simulated here, or has been changed since, so it is not replaced",
        "Choose a new or empty folder",
    )


def _earlier_checksums(folder: Path) -> dict[str, str]:
    path = folder / TRUTH_FILE
    if not path.exists():
        return {}
    try:
        return dict(json.loads(path.read_bytes())["sha256"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _foreign(path) from error


def _listing(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise unwritable(folder, error) from error


def _checksum_of(path: Path) -> str:
    try:
        return _checksum(path.read_bytes())
    except OSError as error:
        raise unreadable(path, error) from error


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
