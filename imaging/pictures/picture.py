"""One picture, of which nothing is known but its pixels."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lrrs.core.arrays.binning import bin_factor, bin_mean, mosaic
from lrrs.core.constants import FloatArray
from lrrs.core.notes import Note
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Tiling, Window, choose_tiling, collect_tiles
from lrrs.imaging.calibration.mosaic import mosaic_response
from lrrs.imaging.calibration.stack import stamp_rows_of
from lrrs.imaging.calibration.tone import ceiling_of, choose_tone
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.camera.formats import open_pages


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
    """The first page of an image file. Its tone curve is undone; false colours give their index."""
    pages = open_pages(path)
    source = pages[0]
    notes = (
        [Note("first-page-used", "info", f"{path.name} has {len(pages)} pages: page 0 was used.")]
        if len(pages) > 1
        else []
    )
    if source.colour and not source.is_sensor_data:
        from lrrs.imaging.pictures.false_colour import read_false_colour

        if (recovered := read_false_colour(source.read_colours())) is not None:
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
    tone = choose_tone([source])
    saturation = float(tone.linear(ceiling_of(source)))
    linear: FrameSource | FloatArray = tone.applied(source)
    if (response := mosaic_response([source])) is not None:
        counts, shares = (each.read(slice(None), slice(None)) for each in (source, response))
        linear = np.where(counts < saturation, counts * shares.min() / shares, saturation).astype(
            "f4"
        )
    # A picture claims no ohms, so an unknown curve casts no doubt on it.
    notes += [replace(it, severity="limit") if it.code == "not-linear" else it for it in tone.notes]
    return Picture(path.stem, linear, saturation, False, stamp_rows_of(source), (*notes,))
