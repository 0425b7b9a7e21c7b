"""How every command writes: whole or not at all, and never over a file of the user's.

A folder of results. `names` are all that such a folder may hold, its summary last. Those that an
earlier run wrote go, also if this run does not write them. All other files stay:

    with staged_folder(out, ("diff.nc", "diff.html", "diff.json"), inputs=files) as staging:
        write_text(staging / "diff.html", page)
        write_text(staging / "diff.json", to_json(summary))

One file, or with `replace=False` one that must be new, such as a draft to fill in:

    with staged_file(out / "record.pdf", inputs=files) as path:
        figure.savefig(path, metadata={"Creator": SOFTWARE})

If a file of the user's is in the way, both raise `InputError` and change nothing. Before long
work, `refuse_foreign` tells that early. `authorship.py` says how a file is known to be ours.

A run writes into a hidden folder, on which it holds a lock, and renames the files into place when
all are whole. A hidden folder without a lock is what a killed run left, and its journal brings
back the earlier files.
"""

import json
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from lrrs.core.errors import Fault, InputError
from lrrs.core.files.authorship import is_ours, may_replace
from lrrs.core.files.safe_write import unwritable

Proven = Callable[[Path], Iterable[Path]]

_PREFIX = ".lrrs-partial-"
_HIDDEN_NAME = re.compile(re.escape(_PREFIX) + r"([0-9a-f]{4}-)?[a-z0-9_]{8}")
_LOCK_NAME = "lock"
_JOURNAL_NAME = "moves.json"
_NEW_NAME = "new"
_EARLIER_NAME = "earlier"


@contextmanager
def staged_folder(
    folder: Path,
    names: Sequence[str],
    *,
    inputs: Collection[Path] = (),
    proven: Proven = lambda _folder: (),
) -> Iterator[Path]:
    """Yield a hidden folder. If the block succeeds, all in it replaces the output in `folder`.

    Args:
        folder: It is made if need be.
        names: What this kind of output may hold. They come into place in this order, after any
            other files. Two runs with the same last name cannot write at the same time.
        inputs: Files that must stay, even if lrrs wrote them.
        proven: Gives further files below `folder` that the caller can prove an earlier run to
            have written, as by a checksum. They go too.
    """
    with _hidden_folder(folder, names[-1]) as hidden:
        _refuse_inputs([*proven(folder), *(folder / name for name in names)], inputs)
        yield hidden / _NEW_NAME
        marked = filter(is_ours, (folder / name for name in names))
        earlier = [each.relative_to(folder) for each in (*proven(folder), *marked)]
        _publish(hidden, names, earlier, inputs)


@contextmanager
def staged_file(
    path: Path, *, inputs: Collection[Path] = (), replace: bool = True
) -> Iterator[Path]:
    """Yield a hidden path of the same name. If the block succeeds, its file moves to `path`.

    Args:
        path: Its folder is made if need be.
        inputs: Files that must stay, even if lrrs wrote them.
        replace: Whether an earlier file that lrrs wrote may be replaced.
    """
    if os.path.isdir(path) or not path.name:  # noqa: PTH112 (Path.is_dir raises on a long name)
        raise InputError(path, "this is a folder, not a file", "Name a file to write")
    _refuse_inputs([path], inputs)
    with _hidden_folder(path.parent, path.name, named=path) as hidden:
        yield (new := hidden / _NEW_NAME / path.name)
        if os.path.lexists(path) and not replace:
            raise InputError(path, "this file exists already", "Move it, or choose another place")
        _refuse_foreign([(path, new)])
        new.replace(path)


def refuse_foreign(paths: Iterable[Path]) -> None:
    """Raise if one of these, which the run is sure to write, exists and is not from lrrs."""
    _refuse_foreign((path, None) for path in paths)


def recover(folder: Path) -> None:
    """Clear away what killed runs left in `folder`, and bring back what they were replacing."""
    with suppress(OSError):
        _recover(folder)


def _refuse_foreign(files_and_successors: Iterable[tuple[Path, Path | None]]) -> None:
    if foreign := [path for path, new in files_and_successors if not may_replace(path, new)]:
        cause = "lrrs did not write this, or another program has changed it, so it is not replaced"
        remedy = "Move or rename it, or choose another --out"
        raise InputError.from_faults(Fault(str(path), cause, remedy) for path in foreign)


def _refuse_inputs(outputs: Iterable[Path], inputs: Collection[Path]) -> None:
    identities = set(map(_identity, outputs)) - {None}
    for file in inputs if identities else ():
        real = Path(os.path.realpath(file))
        if identities.intersection(map(_identity, [real, *real.parents])):
            raise InputError(file, "the result would replace this input", "Choose another --out")


def _identity(path: Path) -> tuple[int, int] | str | None:
    """The same for all spellings of a path, also on a disk that ignores case."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


@contextmanager
def _hidden_folder(folder: Path, kind: str, named: Path | None = None) -> Iterator[Path]:
    is_new = not os.path.exists(folder)  # noqa: PTH110 (Path.exists raises on an overlong name)
    prefix = f"{_PREFIX}{zlib.crc32(os.fsencode(kind)) % 2**16:04x}-"
    hidden = folder.absolute() / f"{prefix}{uuid.uuid4().hex[:8]}"
    try:
        # Not mkdtemp: on Windows, files keep its owner-only rights when they move out of it.
        hidden.mkdir(parents=True)
        with ExitStack() as stack:
            stack.callback(_remove, hidden)
            is_locked = _lock(hidden, stack)
            stack.callback(_undo, hidden)
            if not is_locked or any(name.startswith(prefix) for name in _recover(folder, hidden)):
                cause = "another run is writing here"
                raise InputError(folder, cause, "Wait for it to end, or choose another --out")
            (hidden / _NEW_NAME).mkdir()
            for each in (hidden, hidden / _NEW_NAME):
                with suppress(OSError):  # Workers of a cluster may be other users' processes.
                    shutil.copymode(folder, each)
            yield hidden
    except OSError as error:
        raise unwritable(named or folder, error) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _lock(hidden: Path, stack: ExitStack) -> bool:
    """False if another run holds the folder."""
    try:
        with suppress(OSError):  # Some network disks have no locks.
            stack.enter_context(locket.lock_file(os.path.realpath(hidden / _LOCK_NAME), timeout=0))
    except locket.LockError:
        return False
    return True


def _recover(folder: Path, own: Path | None = None) -> list[str]:
    """Gives the names of the hidden folders that are in use."""
    in_use = []
    for hidden in folder.glob(f"{_PREFIX}*"):
        is_other = not (own and own.name == hidden.name) and not hidden.is_symlink()
        if is_other and _HIDDEN_NAME.fullmatch(hidden.name) and (hidden / _LOCK_NAME).is_file():
            with ExitStack() as stack:
                if not _lock(hidden, stack):
                    in_use.append(hidden.name)
                    continue
                _undo(hidden)
            _remove(hidden)
    return in_use


def _remove(hidden: Path) -> None:
    if not (hidden / _JOURNAL_NAME).exists():  # Otherwise it still holds the earlier files.
        for name in (_NEW_NAME, _EARLIER_NAME, ""):  # The lock goes last: it marks the folder.
            shutil.rmtree(hidden / name, ignore_errors=True)


def _entries(folder: Path) -> Iterator[Path]:
    """The files below a folder. A Zarr store counts as one."""
    for entry in sorted(folder.iterdir()):
        yield from _entries(entry) if entry.is_dir() and entry.suffix != ".zarr" else [entry]


def _publish(
    hidden: Path, names: Sequence[str], earlier: list[Path], inputs: Collection[Path]
) -> None:
    """Move the earlier files aside and the new ones in. Until that is done, it can be undone."""
    folder, staging = hidden.parent, hidden / _NEW_NAME
    new = [entry.relative_to(staging) for entry in _entries(staging)]
    going = {name for name in (*earlier, *new) if os.path.lexists(folder / name)}
    _refuse_inputs([folder / name for name in going], inputs)
    _refuse_foreign((folder / name, staging / name) for name in sorted(going.difference(earlier)))
    ranks = {Path(name): rank for rank, name in enumerate(names, 1)}

    def ordered(entries: Iterable[Path]) -> list[Path]:
        return sorted(entries, key=lambda name: (ranks.get(name, 0), name))

    moves = [(name, Path(hidden.name, _EARLIER_NAME, name)) for name in reversed(ordered(going))]
    moves += [(Path(hidden.name, _NEW_NAME, name), name) for name in ordered(new)]
    draft = hidden / f"draft-{_JOURNAL_NAME}"
    draft.write_text(json.dumps([[each.as_posix() for each in move] for move in moves]))
    journal = draft.rename(hidden / _JOURNAL_NAME)
    for parent in {target.parent for _, target in moves}:
        (folder / parent).mkdir(parents=True, exist_ok=True)
    for source, target in moves:
        (folder / source).rename(folder / target)
    journal.unlink()
    _remove_empty_parents(folder, going)


def _undo(hidden: Path) -> None:
    """Bring back the earlier files, if publishing began and did not end."""
    folder, journal = hidden.parent, hidden / _JOURNAL_NAME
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
