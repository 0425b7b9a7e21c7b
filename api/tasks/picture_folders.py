"""A folder of unrelated pictures: each is mapped by itself, and an index lists them."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lrrs.core.errors import Fault, InputError, unreadable
from lrrs.imaging.camera import IMAGE_SUFFIXES
from lrrs.imaging.drafting.names import numbers_in, words_in
from lrrs.imaging.measurement.model import ELECTRICAL_KEYS, MEASUREMENT_NAME, resolve_file
from lrrs.imaging.measurement.toml_file import refuse_misnamed
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.storage.names import MAPS_NAME
from lrrs.tasks.results import map_to_folder

_CALIBRATION_NAMES = ({"dark"}, {"flat"}, {"darkframe"}, {"flatfield"})


@dataclass(frozen=True)
class MappedPicture:
    """One picture of a folder.

    Attributes:
        file: Its name.
        folder: That of its result, below the output folder.
        summary: Its figures, or None if it could not be mapped.
        error: Why not.
    """

    file: str
    folder: str
    summary: Summary | None = None
    error: str | None = None


def loose_pictures(folder: Path) -> list[Path]:
    """The pictures of a folder. None of a result, or of what looks like one measurement."""
    if not os.path.isdir(folder) or folder.suffix.lower() == ".zarr":  # noqa: PTH112
        return []
    if any(resolve_file(folder, name).exists() for name in (MEASUREMENT_NAME, MAPS_NAME)):
        return []
    refuse_misnamed(folder)
    try:
        files = sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~")))
    except OSError as error:
        raise unreadable(folder, error) from error
    pictures = [each for each in files if each.suffix.lower() in IMAGE_SUFFIXES]
    return [] if _are_one_measurement(pictures) else pictures


def _are_one_measurement(pictures: list[Path]) -> bool:
    """They have a dark frame or flat field, or their names differ only in the stated values."""
    words = [words_in(each.stem) for each in pictures]
    if any(each in _CALIBRATION_NAMES for each in words):
        return True
    values = [tuple(map(numbers_in(each.stem).get, ELECTRICAL_KEYS)) for each in pictures]
    return len(set(words)) == 1 and len(set(values)) == len(pictures) > 1


def map_pictures(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    report: bool = True,
    **options: Any,
) -> list[MappedPicture]:
    """Map each picture of a folder by itself, as `lrrs map FOLDER` does.

    Args:
        folder: It holds pictures, and no measurement file.
        out: Gets a folder for each picture and, with `report`, a page that lists them.
        report: Whether to write the reports and that page.
        **options: Further keywords of `map_to_folder`, for every picture.

    Returns:
        Each picture with its summary, or with the reason why it has none.

    Raises:
        InputError: If there is no picture, or none can be mapped.
    """
    pictures = loose_pictures(Path(folder))
    if not pictures:
        cause = "the folder holds no unrelated pictures"
        raise InputError(folder, cause, f'For the frames of one cell, run: lrrs init "{folder}"')
    mapped, faults = list[MappedPicture](), list[Fault]()
    for picture, name in zip(pictures, _folder_names(pictures), strict=True):
        try:
            summary = map_to_folder(picture, Path(out, name), report=report, **options)
            mapped.append(MappedPicture(picture.name, name, summary))
        except InputError as error:
            faults += error.faults
            mapped.append(MappedPicture(picture.name, name, error=error.faults[0].cause))
    if all(each.summary is None for each in mapped):
        raise InputError.from_faults(faults)
    if report:
        from lrrs.viewer.reports.index import Entry, write_index

        write_index(Path(out), [Entry(**vars(each)) for each in mapped])
    return mapped


def _folder_names(pictures: list[Path]) -> list[str]:
    """The stems, or the whole names where two stems are one folder on some file system."""
    stems = [each.stem.strip(" .") for each in pictures]
    are_distinct = len({stem.casefold() for stem in stems}) == len(stems)
    return stems if are_distinct and all(stems) else [each.name for each in pictures]
