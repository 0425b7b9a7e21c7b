"""A result's folder changes whole or not at all.

A run writes into a hidden folder, on which it holds a lock, and renames the files into place when
all are whole. A hidden folder without a lock is what a killed run left.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import unwritable
from lrrs.mapping.storage.earlier import earlier_result
from lrrs.mapping.storage.names import PARTS_NAME, RESULT_NAMES

_PREFIX = ".lrrs-partial-"
_LOCK_NAME = "lock"
_JOURNAL_NAME = "moves.json"
_EARLIER_NAME = "earlier"


@contextmanager
def staged_result(folder: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a hidden folder. If the block succeeds, its files replace the result in `folder`."""
    is_new = not os.path.exists(folder)  # noqa: PTH110 (Path.exists raises on an overlong name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_to_replace(folder, inputs)
        with _locked_staging(folder.absolute()) as staging:
            for other in staging.parent.glob(f"{_PREFIX}*"):
                if other != staging:
                    _clear_unless_in_use(other)
            yield staging
            _publish(staging)
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _refuse_to_replace(folder: Path, inputs: Collection[Path]) -> None:
    entries = {*earlier_result(folder), *(folder / name for name in RESULT_NAMES)}
    outputs = set(map(_identity, entries)) - {None}
    for file in inputs if outputs else ():
        real = Path(os.path.realpath(file))
        if outputs.intersection(map(_identity, [real, *real.parents])):
            raise InputError(file, "the result would replace this input", "Choose another --out")


def _identity(path: Path) -> tuple[int, int] | str | None:
    """The same for all spellings of a path, also on a disk that ignores case."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


@contextmanager
def _locked_staging(folder: Path) -> Iterator[Path]:
    staging = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
    with ExitStack() as stack:
        stack.callback(_remove, staging)
        with suppress(OSError):  # Workers of a cluster may be other users' processes.
            shutil.copymode(folder, staging)
        _lock(staging, stack)
        stack.callback(_undo, staging)
        yield staging


def _lock(staging: Path, stack: ExitStack) -> None:
    try:
        with suppress(OSError):  # Some network disks have no locks.
            stack.enter_context(locket.lock_file(str(staging / _LOCK_NAME), timeout=0))
    except locket.LockError as error:
        raise InputError(
            staging.parent,
            "another run is writing a result into this folder",
            "Wait for it to end, or choose another --out",
        ) from error


def _clear_unless_in_use(staging: Path) -> None:
    with ExitStack() as stack:
        _lock(staging, stack)
        _undo(staging)
    _remove(staging)


def _remove(staging: Path) -> None:
    if not (staging / _JOURNAL_NAME).exists():  # Otherwise it still holds the earlier result.
        shutil.rmtree(staging, ignore_errors=True)


def _publish(staging: Path) -> None:
    """Move the earlier result aside and the new one in. Until that is done, it can be undone."""
    folder = staging.parent
    places = [*sorted(staging.glob(f"{PARTS_NAME}/*")), staging]
    staged = (place / name for place in places for name in RESULT_NAMES)
    new = [entry.relative_to(staging) for entry in staged if entry.exists()]
    earlier = [entry.relative_to(folder) for entry in earlier_result(folder)]
    others = [name for name in new if name not in earlier and os.path.lexists(folder / name)]
    for name in others:
        if (folder / name).is_dir():
            cause = "the result would replace this folder, which lrrs did not write"
            raise InputError(folder / name, cause, "Move it, or choose another --out")
    hidden = Path(staging.name)
    moves = [(name, hidden / _EARLIER_NAME / name) for name in reversed(others + earlier)]
    moves += [(hidden / name, name) for name in new]
    draft = staging / f"draft-{_JOURNAL_NAME}"
    draft.write_text(json.dumps([[each.as_posix() for each in move] for move in moves]))
    journal = draft.rename(staging / _JOURNAL_NAME)
    for source, target in moves:
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        (folder / source).rename(folder / target)
    journal.unlink()
    _remove_empty_parents(folder, earlier)


def _undo(staging: Path) -> None:
    """Bring back the earlier result, if publishing began and did not end."""
    folder, journal = staging.parent, staging / _JOURNAL_NAME
    if not journal.exists():
        return
    moves = [tuple(map(Path, move)) for move in json.loads(journal.read_text())]
    moves = [move for move in moves if not any(".." in each.parts or each.anchor for each in move)]
    for source, target in reversed(moves):
        if os.path.lexists(folder / target) and not os.path.lexists(folder / source):
            (folder / target).rename(folder / source)
    journal.unlink()
    _remove_empty_parents(folder, [target for _, target in moves])


def _remove_empty_parents(folder: Path, names: Collection[Path]) -> None:
    for parent in sorted({each for name in names for each in name.parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
