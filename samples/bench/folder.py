"""Writing a simulated measurement without ever replacing a real one.

A simulated frame looks like a real one, so the record of true values lists a checksum for each
file. A later run replaces or removes only files that still match it.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrrs.core.files.staging import refuse_foreign, staged_folder
from lrrs.core.files.strict_json import to_json
from lrrs.imaging.measurement.model import MEASUREMENT_NAME

TRUTH_FILE = "expected.json"


def refuse_foreign_measurement(folder: Path) -> None:
    """Fail before any work if the folder holds a measurement that was not simulated into it."""
    refuse_foreign({folder / TRUTH_FILE, folder / MEASUREMENT_NAME} - {*_simulated_files(folder)})


def write_folder(folder: Path, files: Mapping[str, bytes], summary: Mapping[str, Any]) -> None:
    """Write `files`, and `summary` with their checksums, in place of an earlier simulation."""
    checksums = {name: _checksum(data) for name, data in files.items()}
    record = (to_json({**summary, "sha256": checksums}) + "\n").encode()
    with staged_folder(folder, (TRUTH_FILE, MEASUREMENT_NAME), proven=_simulated_files) as staging:
        for name, data in {**files, TRUTH_FILE: record}.items():
            (staging / name).write_bytes(data)


def _simulated_files(folder: Path) -> list[Path]:
    try:
        checksums = dict(json.loads((folder / TRUTH_FILE).read_bytes())["sha256"])
        listed = [path for path in folder.iterdir() if path.name in checksums and path.is_file()]
        return [path for path in listed if _checksum(path.read_bytes()) == checksums[path.name]]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
