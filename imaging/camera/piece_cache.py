"""A bounded cache of decoded pieces, so that the windows of one piece share its decoding."""

import contextlib
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_MOST_PIECES = 128


class _OnDisk:
    """A piece in a temporary file that goes when this object or the process does."""

    def __init__(self, piece: NDArray[Any]) -> None:
        self.nbytes, self._shape, self._dtype = piece.nbytes, piece.shape, piece.dtype
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        piece.tofile(self._file)
        self._file.flush()

    def mapped(self) -> NDArray[Any]:
        """A new map each time, so that its pages stop being resident once it is dropped."""
        return np.asarray(np.memmap(self._file, self._dtype, "r", shape=self._shape))


_Held = TypeVar("_Held", NDArray[Any], _OnDisk)


class PieceCache:
    """The latest pieces in memory, and older large ones on disk.

    A pass over a stack visits every frame for each tile. Without the disk, a stack that outgrows
    the memory would be decoded once for each tile.
    """

    def __init__(self, memory_bytes: int, disk_bytes: int, large_bytes: int) -> None:
        self._memory_bytes, self._disk_bytes = memory_bytes, disk_bytes
        self._large_bytes = large_bytes
        self._in_memory: OrderedDict[Hashable, NDArray[Any]] = OrderedDict()
        self._on_disk: OrderedDict[Hashable, _OnDisk] = OrderedDict()
        self._lock = threading.Lock()
        # Threads that want the same piece wait for one decoding; others mostly go on beside it.
        self._decoding_locks = [threading.Lock() for _ in range(16)]

    def get(self, key: Hashable, decode: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        """The result of `decode`, which must not be changed."""
        with self._decoding_locks[hash(key) % len(self._decoding_locks)]:
            with self._lock:
                if key in self._in_memory:
                    self._in_memory.move_to_end(key)
                    return self._in_memory[key]
                if key in self._on_disk:
                    self._on_disk.move_to_end(key)
                    return self._on_disk[key].mapped()
            piece = decode()
            with self._lock:
                self._keep(key, piece)
            return piece

    def _keep(self, key: Hashable, piece: NDArray[Any]) -> None:
        self._in_memory[key] = piece
        for old_key, old_piece in _evict(self._in_memory, self._memory_bytes):
            if old_piece.nbytes >= self._large_bytes:
                with contextlib.suppress(OSError):  # A full disk only costs time.
                    self._on_disk[old_key] = _OnDisk(old_piece)
        _evict(self._on_disk, self._disk_bytes)


def _evict(held: OrderedDict[Hashable, _Held], most_bytes: int) -> list[tuple[Hashable, _Held]]:
    """Take out the oldest pieces until the rest fit. The newest always stays."""
    evicted = []
    while len(held) > 1 and (
        len(held) > _MOST_PIECES or sum(piece.nbytes for piece in held.values()) > most_bytes
    ):
        evicted.append(held.popitem(last=False))
    return evicted
