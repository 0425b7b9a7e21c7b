"""A file whose changes wait in memory.

HDF5 does not survive a failed write: it may crash the process when it closes the file. So it
writes here, where nothing fails, and a full disk becomes an ordinary OSError afterwards.
"""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class _DeferredFile(io.RawIOBase):
    def __init__(self, file: io.BufferedRandom) -> None:
        self._file = file
        self._changes: list[tuple[int, bytes]] = []
        self._position = 0
        self._size = file.seek(0, os.SEEK_END)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        return self._size

    def write(self, buffer: Any) -> int:
        content = bytes(buffer)
        self._changes.append((self._position, content))
        self._position += len(content)
        self._size = max(self._size, self._position)
        return len(content)

    def readinto(self, buffer: Any) -> int:
        start = self._position
        length = max(0, min(len(buffer), self._size - start))
        self._file.seek(start)
        content = bytearray(self._file.read(length).ljust(length, b"\0"))
        for position, change in self._changes:
            first, last = max(start, position), min(start + length, position + len(change))
            if first < last:
                content[first - start : last - start] = change[first - position : last - position]
        memoryview(buffer).cast("B")[:length] = content
        self._position += length
        return length

    def apply(self) -> None:
        for position, content in self._changes:
            self._file.seek(position)
            self._file.write(content)
        self._file.truncate(self._size)


@contextmanager
def deferred_file(path: Path) -> Iterator[Any]:
    """Yield `path`, made if need be, as a file object. It changes only when the block ends."""
    path.touch()
    with path.open("r+b") as file:
        deferred = _DeferredFile(file)
        yield deferred
        deferred.apply()
