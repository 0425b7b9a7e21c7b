"""A bounded cache of decoded pieces, so that the windows of one piece share its decoding."""

import contextlib
import shutil
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

_MOST_PIECES = 2**16
_SPILL_FILES = 64
# The result may need the same disk.
_SHARE_OF_FREE_DISK = 0.2


class _SpillFile:
    """A temporary file that goes when the last of its pieces or the process does."""

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def append(self, piece: NDArray[Any]) -> "_OnDisk":
        offset = self.file.seek(0, 2)
        self.file.write(np.ascontiguousarray(piece).data)
        self.file.flush()
        return _OnDisk(self, offset, piece.shape, piece.dtype, piece.nbytes)


@dataclass(frozen=True, slots=True)
class _OnDisk:
    spill: _SpillFile
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    nbytes: int

    def mapped(self) -> NDArray[Any]:
        """A new map each time, so that its pages stop being resident once it is dropped."""
        return np.asarray(np.memmap(self.spill.file, self.dtype, "r", self.offset, self.shape))


_Held = TypeVar("_Held", NDArray[Any], _OnDisk)


class _Queue(Generic[_Held]):
    def __init__(self) -> None:
        self.pieces: OrderedDict[Hashable, _Held] = OrderedDict()
        self.nbytes = 0

    def add(self, key: Hashable, piece: _Held) -> None:
        self.pieces[key] = piece
        self.nbytes += piece.nbytes

    def evict(self, most_bytes: float) -> Iterator[tuple[Hashable, _Held]]:
        """Take out the oldest pieces until the rest fit. The newest always stays."""
        while len(self.pieces) > _MOST_PIECES or (
            len(self.pieces) > 1 and self.nbytes > most_bytes
        ):
            key, piece = self.pieces.popitem(last=False)
            self.nbytes -= piece.nbytes
            yield key, piece


class PieceCache:
    """The latest pieces in memory, and older ones of large frames on disk.

    A pass over a stack visits every frame for each tile, and a tile's margin reaches into the
    pieces around it. Without the disk, a stack that outgrows the memory would be decoded many
    times over.
    """

    def __init__(self, memory_bytes: int, disk_bytes: int, large_bytes: int) -> None:
        self._memory_bytes, self._disk_bytes = memory_bytes, disk_bytes
        self._large_bytes = large_bytes
        self._in_memory: _Queue[NDArray[Any]] = _Queue()
        self._on_disk: _Queue[_OnDisk] = _Queue()
        self._of_large_frames: set[Hashable] = set()
        self._spill: _SpillFile | None = None
        self._room_bytes: float = disk_bytes
        self._lock = threading.Lock()
        # Threads that want the same piece wait for one decoding; others mostly go on beside it.
        self._decoding_locks = [threading.Lock() for _ in range(64)]

    def get(
        self, key: Hashable, decode: Callable[[], NDArray[Any]], frame_bytes: int = 0
    ) -> NDArray[Any]:
        """The result of `decode`, which must not be changed. It is part of `frame_bytes`."""
        with self._decoding_locks[hash(key) % len(self._decoding_locks)]:
            with self._lock:
                if key in self._in_memory.pieces:
                    self._in_memory.pieces.move_to_end(key)
                    return self._in_memory.pieces[key]
                if key in self._on_disk.pieces:
                    return self._on_disk.pieces[key].mapped()
            piece = decode()
            with self._lock:
                if max(piece.nbytes, frame_bytes) >= self._large_bytes:
                    self._of_large_frames.add(key)
                self._keep(key, piece)
            return piece

    def _keep(self, key: Hashable, piece: NDArray[Any]) -> None:
        self._in_memory.add(key, piece)
        for old_key, old_piece in self._in_memory.evict(self._memory_bytes):
            if old_key in self._of_large_frames:
                self._of_large_frames.remove(old_key)
                with contextlib.suppress(OSError):  # A full disk only costs time.
                    self._on_disk.add(old_key, self._spill_file().append(old_piece))
        list(self._on_disk.evict(self._room_bytes))

    def _spill_file(self) -> _SpillFile:
        if self._spill is None or self._spill.file.tell() > self._room_bytes / _SPILL_FILES:
            free_bytes = shutil.disk_usage(tempfile.gettempdir()).free + self._on_disk.nbytes
            self._room_bytes = min(self._disk_bytes, _SHARE_OF_FREE_DISK * free_bytes)
            self._spill = _SpillFile()
        return self._spill
