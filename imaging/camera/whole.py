"""Pixels that can only be decoded in one piece."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from lrrs.imaging.camera.piece_cache import PieceCache

PIECES = PieceCache(memory_bytes=2**27, disk_bytes=2**33, large_bytes=2**22)


def file_version(path: Path) -> Hashable:
    """A key that changes when the file is written again."""
    status = path.stat()
    return path.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@dataclass(frozen=True)
class DecodedWhole:
    """The page at `index` of the array that `decode` makes of the file."""

    decode: Callable[[Path], NDArray[Any]]
    chunk: tuple[int, int]
    index: tuple[int, ...] = ()

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        page: NDArray[Any] = decode_cached(path, self.decode)[self.index]
        return page[rows.start : rows.stop, columns.start : columns.stop].copy()


def decode_cached(path: Path, decode: Callable[[Path], NDArray[Any]]) -> NDArray[Any]:
    """`decode(path)`, through the cache."""
    return PIECES.get((file_version(path), decode), lambda: decode(path))
