"""A cell's map on a small grid that all cells share, wherever each lay in its frame."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from lrrs.core.constants import FloatArray
from lrrs.core.files.safe_write import atomic_file
from lrrs.mapping.result.defect import Defect
from lrrs.qa.records.record import PlacedDefect

THUMBNAIL_NAME = "thumbnail.npz"
SIDE = 96

_LEAST_COVER = 0.5


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """Rs in the cell's bounding box, on `SIDE` × `SIDE` pixels for each working point."""

    rs_ohm_cm2: FloatArray
    dark_current_a: FloatArray
    box_px: tuple[int, int, int, int]
    """Left, top, right and bottom, on the input's grid."""

    @property
    def aspect(self) -> float:
        """Width over height."""
        left, top, right, bottom = self.box_px
        return (right - left) / (bottom - top)

    def at(self, dark_current_a: float) -> FloatArray:
        nearest: FloatArray = self.rs_ohm_cm2[np.abs(self.dark_current_a - dark_current_a).argmin()]
        return nearest

    def place(self, defect: Defect) -> PlacedDefect:
        left, top, right, bottom = self.box_px

        def shares(column: float, row: float) -> tuple[float, float]:
            across, down = (column - left) / (right - left), (row - top) / (bottom - top)
            return round(min(max(across, 0), 1), 4), round(min(max(down, 0), 1), 4)

        box = (*shares(defect.left, defect.top), *shares(defect.right, defect.bottom))
        return PlacedDefect(defect.kind, *shares(defect.column + 0.5, defect.row + 0.5), box)


def make_thumbnail(rs_ohm_cm2: FloatArray, dark_current_a: FloatArray, factor: int) -> Thumbnail:
    """From maps on (working point, y, x), whose pixels are `factor` of the input's wide."""
    finite = np.asarray(np.isfinite(rs_ohm_cm2).all(axis=0))
    rows, columns = (np.flatnonzero(finite.any(axis=axis)) for axis in (1, 0))
    if not rows.size:
        rows, columns = (np.arange(size) for size in finite.shape)
    left, top, right, bottom = map(int, (columns[0], rows[0], columns[-1] + 1, rows[-1] + 1))
    window = np.s_[top:bottom, left:right]
    cover = resized(finite[window].astype(np.float32), SIDE)
    cover[cover < _LEAST_COVER] = np.nan
    planes = [resized(np.where(finite[window], each[window], 0), SIDE) for each in rs_ohm_cm2]
    box = left * factor, top * factor, right * factor, bottom * factor
    return Thumbnail(np.stack(planes) / cover, np.asarray(dark_current_a, dtype=float), box)


def resized(plane: FloatArray, side: int) -> FloatArray:
    """`plane` on a square grid. The filter widens with the reduction, so fingers leave no moiré."""
    image = Image.fromarray(plane.astype(np.float32, copy=False))
    return np.array(image.resize((side, side), Image.Resampling.BILINEAR))


def write_thumbnail(thumbnail: Thumbnail, folder: Path) -> None:
    with atomic_file(folder / THUMBNAIL_NAME) as partial:
        np.savez(partial, **vars(thumbnail))


def read_thumbnail(folder: Path) -> Thumbnail | None:
    """The thumbnail in a cell's result folder, if it has a whole one."""
    try:
        with (folder / THUMBNAIL_NAME).open("rb") as file, np.load(file) as stored:
            left, top, right, bottom = map(int, stored["box_px"])
            box = left, top, right, bottom
            return Thumbnail(stored["rs_ohm_cm2"], stored["dark_current_a"], box)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
