"""Cells run side by side, so each computes on one thread."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


class _SharedSetting:
    """Dask's configuration belongs to the process, and a cluster's worker runs several cells.

    The first cell that enters changes it, and the last one that leaves puts it back.
    """

    def __init__(self) -> None:
        self._lock, self._undo, self._users = threading.Lock(), ExitStack(), 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        import dask

        with self._lock:
            if not self._users:
                self._undo.enter_context(dask.config.set(scheduler="synchronous"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


one_thread = _SharedSetting()
