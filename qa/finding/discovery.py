"""Which folders of a lot are cells."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lrrs.core.errors import unreadable
from lrrs.imaging.measurement.model import MEASUREMENT_NAME
from lrrs.mapping.storage.names import MAPS_NAME, SUMMARY_NAME
from lrrs.qa.names import natural_key, writable
from lrrs.qa.records.out_folder import LOCK_NAME

_MOST_LEVELS = 4
_SYSTEM_NAMES = {
    "__macosx",
    "__pycache__",
    "$recycle.bin",
    "@eadir",
    "desktop.ini",
    "lost+found",
    "system volume information",
    "thumbs.db",
}
_MAP_RESULT = {MAPS_NAME, SUMMARY_NAME}


@dataclass(frozen=True)
class CellFolder:
    name: str
    """The path from the lot's folder, with forward slashes."""
    path: Path
    has_own_file: bool


@dataclass(frozen=True)
class _Listing:
    files: set[str] = field(default_factory=set)
    """In lower case."""
    folders: list[Path] = field(default_factory=list)
    is_output: bool = False


def find_cells(
    lot: Path, recipe_files: Collection[str] = (), shared: Collection[Path] = ()
) -> list[CellFolder]:
    """The cells below `lot`, in natural order. One that lacks its files is still a cell.

    `recipe_files` are names that mark a cell's folder. Folders that hold `shared` files, results
    or only other cells are no cells.
    """
    try:
        folders = _list(lot).folders
    except OSError as error:
        raise unreadable(lot, error) from error
    marks = {MEASUREMENT_NAME, *(name.lower() for name in recipe_files)}
    holders = {parent for file in shared for parent in file.parents}
    found = [
        CellFolder(writable(path.relative_to(lot).as_posix()), path, has_own_file)
        for folder in folders
        for path, has_own_file, _ in _cells_in(folder, marks, holders, _MOST_LEVELS)
    ]
    return sorted(found, key=lambda cell: natural_key(cell.name))


def _cells_in(
    folder: Path, marks: set[str], holders: set[Path], levels: int
) -> Iterator[tuple[Path, bool, bool]]:
    """Each cell's folder, whether it has a measurement file, and whether it has any mark."""
    try:
        listing = _list(folder)
    except OSError:
        listing = _Listing({MEASUREMENT_NAME})  # Whoever opens the cell reports the cause.
    has_own_file = MEASUREMENT_NAME in listing.files
    if not has_own_file and (listing.is_output or listing.files >= _MAP_RESULT):
        return
    names = listing.files.union(each.name.lower() for each in listing.folders)
    if has_own_file or (marks & names and folder not in holders):
        yield folder, has_own_file, True
        return
    below = [
        cell
        for each in (listing.folders if levels > 1 else ())
        for cell in _cells_in(each, marks, holders, levels - 1)
    ]
    holds_only_results = listing.folders and not (below or listing.files or levels == 1)
    if any(is_marked for *_, is_marked in below):
        yield from below
    elif folder not in holders and not holds_only_results:
        yield folder, False, False


def _list(folder: Path) -> _Listing:
    files, folders, is_output = set(), [], False
    with os.scandir(folder) as entries:
        for entry in entries:
            name = entry.name.lower()
            is_output |= name == LOCK_NAME
            if name.startswith(".") or name in _SYSTEM_NAMES:
                continue
            # A broken link was a cell, and must not vanish in silence.
            is_broken = entry.is_symlink() and not os.path.exists(entry)  # noqa: PTH110
            if (is_broken and not Path(name).suffix) or (not is_broken and entry.is_dir()):
                leads_back = entry.is_symlink() and _real(folder).is_relative_to(_real(entry))
                folders += [] if leads_back else [Path(entry.path)]
            else:
                files.add(name)
    return _Listing(files, folders, is_output)


def _real(path: os.PathLike[str]) -> Path:
    return Path(os.path.realpath(path))
