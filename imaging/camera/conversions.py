"""What headers state about their stored values: scale, gaps, orientation and tone curve."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.notes import Note
from lrrs.imaging.camera.frame import Curve, Frame, Storage


def rescaled(frame: Frame, scale: float, zero: float, blank: float | None = None) -> Frame:
    """The frame whose counts are stored × `scale` + `zero`, and NaN where `blank` is stored."""
    if (scale, zero, blank) == (1, 0, None):
        return frame
    stored = frame.stored_dtype
    dtype, top = np.dtype(float), None
    if stored.kind != "f":
        top = int(np.iinfo(stored).max * scale + zero) if scale >= 1 else None
        other, sign = ("u", 1) if stored.kind == "i" else ("i", -1)
        # A shift by half the range is how formats hold the kind of integer that they lack.
        if (scale, zero, blank) == (1, sign * 2 ** (8 * stored.itemsize - 1), None):
            dtype, top = np.dtype(f"{other}{stored.itemsize}"), None
    storage = _Rescaled(frame.storage, scale, zero, blank, dtype)
    return replace(
        frame, stored_dtype=dtype, storage=storage, bits=None, palette=None, white_level=top
    )


@dataclass(frozen=True)
class _Rescaled:
    stored: Storage
    scale: float
    zero: float
    blank: float | None
    dtype: np.dtype[Any]

    @property
    def chunk(self) -> tuple[int, int]:
        return self.stored.chunk

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        stored = self.stored.fetch(path, rows, columns)
        values = stored.astype(self.dtype)  # Integers wrap round here, and back with the shift.
        if self.scale != 1:
            values *= self.scale
        values += self.dtype.type(self.zero)
        if self.blank is not None:
            values[stored == self.blank] = np.nan
        return values


def upright(frame: Frame, orientation: int | None) -> Frame:
    """The frame as it is meant to be shown, for an `Orientation` of TIFF 6.0."""
    if orientation is None or orientation not in range(2, 9):
        return frame
    turned = _Turned(
        frame.storage,
        frame.shape,
        orientation > 4,
        orientation in (3, 4, 6, 7),
        orientation in (2, 3, 7, 8),
    )
    shape = frame.shape[::-1] if turned.swaps else frame.shape
    return replace(frame, shape=shape, storage=turned, turned_by=orientation)


def orientation_notes(frames: Sequence[Frame]) -> list[Note]:
    """Files of one sensor that were turned unalike may no longer lie on the same pixels."""
    names = {frame.turned_by: frame.path.name for frame in reversed(frames)}
    listed = ", ".join(f"{name} has {orientation}" for orientation, name in sorted(names.items()))
    text = (
        f"The files state different orientations ({listed}), and each was turned by its own. "
        "If the camera did not move, their pixels no longer match: save them all alike."
    )
    return [Note("orientations-differ", "doubt", text)] if len(names) > 1 else []


@dataclass(frozen=True)
class _Turned:
    """The stored rows and columns are reversed first, and then swapped."""

    stored: Storage
    stored_shape: tuple[int, int]
    swaps: bool
    reverses_rows: bool
    reverses_columns: bool

    @property
    def chunk(self) -> tuple[int, int]:
        return self.stored.chunk[::-1] if self.swaps else self.stored.chunk

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        spans = [columns, rows] if self.swaps else [rows, columns]
        axes = [
            axis for axis, does in enumerate((self.reverses_rows, self.reverses_columns)) if does
        ]
        for axis in axes:
            size = self.stored_shape[axis]
            spans[axis] = range(size - spans[axis].stop, size - spans[axis].start)
        block = np.flip(self.stored.fetch(path, spans[0], spans[1]), tuple(axes))
        return np.ascontiguousarray(block.swapaxes(0, 1) if self.swaps else block)


def profile_curve(profile: bytes | None) -> Curve | None:
    """The tone curve of an ICC profile. One that is no plain power is taken for that of sRGB."""
    if not profile:
        return None
    entry = max(profile.find(b"gTRC", 128), profile.find(b"kTRC", 128))
    curve = profile[int.from_bytes(profile[entry + 4 : entry + 8]) :] if entry > 0 else b""
    kind, count, value = struct.unpack(">4s4xII", curve[:16].ljust(16, b"\0"))
    gammas = {(b"curv", 0): 1.0, (b"curv", 1): (value >> 16) / 2**8, (b"para", 0): value / 2**16}
    return gammas.get((kind, count)) or "srgb"
