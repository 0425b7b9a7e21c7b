"""One picture, of which nothing is known but its pixels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lrrs.core.arrays.binning import bin_factor, bin_mean, mosaic
from lrrs.core.constants import FloatArray
from lrrs.core.notes import Note
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Tiling, Window, choose_tiling, collect_tiles
from lrrs.imaging.calibration.frame_files import nonlinearity_note
from lrrs.imaging.calibration.stack import saturation_of, stamp_rows_of
from lrrs.imaging.camera import FrameSource, open_frames, read_colours


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels in memory, or in a file that is read by tile."""

    name: str
    pixels: FrameSource | FloatArray
    saturation: float = np.inf
    is_false_colour: bool = False
    stamp_rows: int = 0
    notes: tuple[Note, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def tiling(self) -> Tiling:
        return choose_tiling(self.shape, 4, getattr(self.pixels, "storage_chunk", None))

    def read(self, window: Window) -> FloatArray:
        """The values in `window`, with NaN under a time stamp."""
        pixels = self.pixels
        raw = pixels[window] if isinstance(pixels, np.ndarray) else pixels.read(*window)
        values: FloatArray = raw.astype(np.float32)
        values[: max(self.stamp_rows - window[0].start, 0)] = np.nan
        return values

    def binned(self, side: int) -> tuple[FloatArray, int]:
        """The picture with at most `side` pixels a side, and the factor that it was binned by."""
        factor = bin_factor(self.shape, side)
        work = collect_tiles(_BinTile(self, factor), self.tiling, [])
        return mosaic(compute("Reading the picture", work)[0], len(self.tiling.columns)), factor


@dataclass(frozen=True, eq=False)
class _BinTile:
    picture: Picture
    factor: int

    def __call__(self, window: Window) -> FloatArray:
        return bin_mean(self.picture.read(window), self.factor)


def open_picture(path: Path) -> Picture:
    """The first page of an image file. A false-colour picture gives its colour index."""
    pages = open_frames(path)
    source = pages[0]
    notes = (
        [Note("first-page-used", "info", f"{path.name} has {len(pages)} pages: page 0 was used.")]
        if len(pages) > 1
        else []
    )
    if source.colour:
        from lrrs.imaging.pictures.false_colour import read_false_colour

        if (recovered := read_false_colour(read_colours(path))) is not None:
            notes.append(
                Note(
                    "false-colour",
                    "limit",
                    f"{path.name} is a false-colour picture ({recovered.colour_map}, taken to run "
                    "from dark to bright). Its index was recovered, but the offset and scale of "
                    "the counts are lost, so it is not linear in the light and gives no voltages.",
                )
            )
            return Picture(path.stem, recovered.index, is_false_colour=True, notes=(*notes,))
    notes += filter(None, [nonlinearity_note(source, path.name)])
    return Picture(
        path.stem, source, saturation_of(source), False, stamp_rows_of(source), tuple(notes)
    )
