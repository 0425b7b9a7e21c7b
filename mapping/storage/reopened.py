"""A large map that stays on disk, without keeping its file open.

On Windows, an open file cannot be replaced. So each read opens the file anew, and makes sure that
it still holds the same result.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from lrrs.core.constants import Array
from lrrs.core.errors import InputError

_SAMPLED_ROWS = 16


class ReopenedVariable:
    """A variable on (…, y, x) of a NetCDF-4 file, for `dask.array.from_array`."""

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name = path.absolute(), name
        with self._opened() as (variable, stamp):
            self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim
            self._stamp, self._sample = stamp, _sample(variable)

    def __getitem__(self, window: Any) -> Array:
        with self._opened() as (variable, stamp):
            if stamp != self._stamp and _sample(variable) != self._sample:
                raise self._changed()
            self._stamp = stamp
            values: Array = variable[window]
        return values

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, tuple[int, ...]]]:
        try:
            with self._path.open("rb") as raw, h5py.File(raw, "r") as file:
                status = os.fstat(raw.fileno())
                yield file[self._name], (status.st_ino, status.st_size, status.st_mtime_ns)
        except (OSError, KeyError) as error:
            raise self._changed() from error

    def _changed(self) -> InputError:
        cause = "the result has been replaced, moved or damaged since it was opened"
        return InputError(self._path, cause, "Open it again")


def _sample(variable: Any) -> bytes:
    """The same for a result that was only saved again."""
    rows = variable[..., :: max(variable.shape[-2] // _SAMPLED_ROWS, 1), :]
    return hashlib.sha256(
        str(variable.file.attrs.get("summary")).encode() + rows.tobytes()
    ).digest()
