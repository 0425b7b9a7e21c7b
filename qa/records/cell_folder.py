"""A cell's folder of results, which changes as a whole, its record last."""

import hashlib
import json
import os
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from pathlib import Path

from lrrs.core.files.authorship import is_ours
from lrrs.core.files.staging import staged_folder
from lrrs.imaging.measurement.model import MEASUREMENT_NAME
from lrrs.mapping.storage.names import MAPS_NAME, REPORT_NAME, RESULT_NAMES, SUMMARY_NAME, TIFF_NAME
from lrrs.mapping.storage.replacing import files_of_parts
from lrrs.qa.records.record import RECORD_NAME, CellRecord
from lrrs.qa.records.thumbnails import THUMBNAIL_NAME

RECIPE_COPY_NAME = "from_recipe.toml"

_VERDICT_RESTS_ON = (SUMMARY_NAME, THUMBNAIL_NAME)


def staged_cell(folder: Path, inputs: Collection[Path] = ()) -> AbstractContextManager[Path]:
    names = (THUMBNAIL_NAME, *RESULT_NAMES, RECORD_NAME)
    return staged_folder(folder, names, inputs=inputs, proven=_further_files)


def output_checksums(folder: Path) -> dict[str, str]:
    """What a record keeps of the files beside it."""
    names = (*_VERDICT_RESTS_ON, RECIPE_COPY_NAME)
    return {name: checksum for name in names if (checksum := _checksum(folder / name))}


def is_intact(record: CellRecord, folder: Path) -> bool:
    """Whether the result in `folder` is still the one that `record` speaks of."""
    if not record.result.is_mapped:
        return not is_ours(folder / SUMMARY_NAME)
    return bool(record.outputs) and all(
        _checksum(folder / name) == record.outputs.get(name) for name in _VERDICT_RESTS_ON
    )


def users_files(folder: Path) -> list[str]:
    """The names that the user's own files have taken, of those that a verdict can do without."""
    taken = [name for name in (MAPS_NAME, TIFF_NAME, REPORT_NAME) if not is_ours(folder / name)]
    taken += [RECIPE_COPY_NAME] * (not _has_our_recipe_copy(folder))
    return [name for name in taken if os.path.lexists(folder / name)]


def _further_files(folder: Path) -> Iterator[Path]:
    yield from files_of_parts(folder)
    if _has_our_recipe_copy(folder):
        yield folder / RECIPE_COPY_NAME


def _has_our_recipe_copy(folder: Path) -> bool:
    checksum = _checksum(folder / RECIPE_COPY_NAME)
    if checksum is None or not is_ours(folder / RECORD_NAME):
        return False
    try:
        record = json.loads((folder / RECORD_NAME).read_bytes())
    except ValueError:
        return False
    if "outputs" in record:
        return bool(record["outputs"].get(RECIPE_COPY_NAME) == checksum)
    # The first release kept no checksum. It wrote the copy for cells without a file of their own.
    inputs = [name.lower() for name in record.get("inputs", ())]
    return bool(inputs) and MEASUREMENT_NAME not in inputs


def _checksum(file: Path) -> str | None:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else None
    except OSError:
        return None
