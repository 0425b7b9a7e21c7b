"""The maps of a lot: its median, its defect density, and a small picture of each cell."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from PIL import Image

from lrrs.core.constants import FloatArray
from lrrs.qa.records.out_folder import result_folder
from lrrs.qa.records.record import CellRow
from lrrs.qa.records.thumbnails import SIDE, read_thumbnail, resized
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.qa.statistics.places import defect_density, median_map
from lrrs.viewer.figures import MapPicture, Mark
from lrrs.viewer.figures.chart import padded_range
from lrrs.viewer.figures.colours import NO_DATA, colour_table

COLOUR_MAP = "magma"

_MOST_IN_MEDIAN = 400
_SCALE_PERCENTILES = (0.5, 99.5)
_HEADROOM = 1.0
_LEVELS = 48
_MOST_GALLERY_BYTES = 6_500_000
_BYTES_PER_ROW = 200
_TYPICAL_BYTES_PER_PIXEL = 0.7
_GALLERY_SIDES = (SIDE, SIDE * 2 // 3, SIDE // 2, SIDE // 3, SIDE // 4)
_PLACE_SIZE = 8.0


@dataclass(frozen=True, eq=False)
class LotPictures:
    """`scale` is the one colour scale of the lot. `sampled` cells went into it and the median."""

    out: Path
    median: FloatArray
    scale: tuple[float, float]
    aspect: float
    sampled: int

    def median_picture(self) -> MapPicture:
        values = self._on_cell(self.median, "Ω·cm²")
        return MapPicture(values, "Median Rs", COLOUR_MAP)

    def density_picture(self, summary: LotSummary) -> MapPicture:
        percent = 100 * defect_density(summary.cells)
        marks = [
            Mark(
                f"{place.cells} cells",
                100 * place.x,
                self._height * place.y,
                _PLACE_SIZE,
                _PLACE_SIZE,
            )
            for place in summary.recurring_places
        ]
        # A defect may lie where the median has no value.
        shown = np.where(np.isfinite(self.median) | (percent > percent.max() / 2), percent, np.nan)
        limits = 0.0, float(percent.max()) or 1.0
        values = self._on_cell(shown, "% of the cells")
        return MapPicture(values, "Defect density", "viridis", limits, marks)

    def gallery(self, rows: Sequence[CellRow]) -> list[str | None]:
        """Each cell's map as a PNG in base64.

        In a long lot they shrink, the rejects' less, and those that still find no room are None.
        """
        room = _MOST_GALLERY_BYTES - _BYTES_PER_ROW * len(rows)
        rejects = sum(row.verdict != "pass" for row in rows)
        sides = {True: _side_for(len(rows), room), False: _side_for(3 * rejects, room)}
        palette = colour_table(COLOUR_MAP, _LEVELS).tobytes() + bytes.fromhex(NO_DATA[1:])
        pictures: list[str | None] = [None] * len(rows)
        for at in sorted(range(len(rows)), key=lambda at: rows[at].verdict == "pass"):
            if room > 0 and (found := _cell_map(self.out, rows[at])):
                side = max(sides[True], sides[rows[at].verdict == "pass"])
                pictures[at] = png = self._png(found[0], side, palette)
                room -= len(png)
        return pictures

    def _png(self, rs: FloatArray, side: int, palette: bytes) -> str:
        low, high = self.scale
        if side < SIDE:
            cover = resized(np.isfinite(rs).astype(np.float32), side)
            rs = resized(np.nan_to_num(rs), side) / np.where(cover < 0.5, np.nan, cover)
        shares = np.clip((rs - low) / (high - low), 0, 1)
        image = Image.fromarray(
            np.nan_to_num(shares * (_LEVELS - 1) + 0.5, nan=_LEVELS).astype("u1")
        )
        image.putpalette(palette)
        buffer = io.BytesIO()
        image.save(buffer, "png")
        return base64.b64encode(buffer.getvalue()).decode()

    @property
    def _height(self) -> float:
        return 100 / self.aspect

    def _on_cell(self, values: FloatArray, units: str) -> xr.DataArray:
        shares, axis = (np.arange(SIDE) + 0.5) / SIDE, {"units": "% of the width"}
        places = {"y": ("y", self._height * shares, axis), "x": ("x", 100 * shares, axis)}
        return xr.DataArray(values, places, ("y", "x"), attrs={"units": units})


def lot_pictures(rows: Sequence[CellRow], out: Path) -> LotPictures | None:
    """From an even sample of the lot, so that memory is bounded. None if no cell has a map."""
    mapped = [row for row in rows if row.figures.get("rs_mean_ohm_cm2") is not None]
    # At random, since every n-th cell of a line may come from one of its lanes.
    chosen = np.random.default_rng(0).permutation(len(mapped))[:_MOST_IN_MEDIAN]
    sample = [found for index in chosen if (found := _cell_map(out, mapped[index]))]
    sample = [(rs, aspect) for rs, aspect in sample if np.isfinite(rs).any()]
    if not sample:
        return None
    # The scale is that of a typical cell, so that one wild cell does not flatten the others.
    ends = np.array([np.percentile(rs[np.isfinite(rs)], _SCALE_PERCENTILES) for rs, _ in sample])
    low, high = np.median(ends, axis=0)
    return LotPictures(
        out,
        median_map(rs for rs, _ in sample),
        padded_range(np.array([low, high + _HEADROOM * (high - low)]), margin=0.0),
        float(np.median([aspect for _, aspect in sample])),
        len(sample),
    )


def _cell_map(out: Path, row: CellRow) -> tuple[FloatArray, float] | None:
    """A cell's map at the working point of its row, and its width over its height."""
    current_a = row.figures.get("dark_current_a")
    thumbnail = None if current_a is None else read_thumbnail(out / result_folder(row.cell))
    if thumbnail is None or current_a is None:
        return None
    return thumbnail.at(current_a), thumbnail.aspect


def _side_for(cells: int, room: int) -> int:
    pixels = room / _TYPICAL_BYTES_PER_PIXEL
    fitting = (side for side in _GALLERY_SIDES if cells * side**2 <= pixels)
    return next(fitting, _GALLERY_SIDES[-1])
