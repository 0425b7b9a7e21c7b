"""Pixels that can only be decoded in one piece, kept for a while so that tiles share the work."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

_CACHE_BYTES = 2**28
_CACHE_PIECES = 256

_pieces: OrderedDict[Hashable, NDArray[Any]] = OrderedDict()
_pieces_lock = threading.Lock()
# Threads that want the same piece wait for one decoding; other pieces mostly go on beside it.
_decoding_locks = [threading.Lock() for _ in range(16)]


def file_version(path: Path) -> Hashable:
    """A key that changes when the file is written again."""
    status = path.stat()
    return path.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def cached_piece(key: Hashable, decode: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    """The result of `decode`, from the cache if it is still there. It must not be changed."""
    with _decoding_locks[hash(key) % len(_decoding_locks)]:
        with _pieces_lock:
            if key in _pieces:
                _pieces.move_to_end(key)
                return _pieces[key]
        piece = decode()
        with _pieces_lock:
            _pieces[key] = piece
            while len(_pieces) > 1 and _is_overfull():
                _pieces.popitem(last=False)
        return piece


def _is_overfull() -> bool:
    held_bytes = sum(piece.nbytes for piece in _pieces.values())
    return held_bytes > _CACHE_BYTES or len(_pieces) > _CACHE_PIECES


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
    return cached_piece((file_version(path), decode), lambda: decode(path))
