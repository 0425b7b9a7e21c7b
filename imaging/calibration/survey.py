"""A first pass over the frames, which leaves each at low resolution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.arrays.binning import (
    OVERVIEW_SIDE,
    THUMBNAIL_SIDE,
    bin_factor,
    bin_mean,
    bin_sum,
    mosaic,
)
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window, collect_tiles
from lrrs.imaging.calibration.counts import Calibration
from lrrs.imaging.calibration.stack import stack_tiling


@dataclass(frozen=True, eq=False)
class Survey:
    overview_factor: int
    overviews: dict[int, FloatArray]
    """The mean counts of the shots that were asked for, by their index."""
    thumbnail_factor: int
    thumbnails: FloatArray
    """The mean counts of every shot, coarser."""
    is_sound: BoolArray
    """The thumbnail's pixels in which no frame is saturated or lacks data."""
    saturated: Array
    """The number of saturated pixels in each shot."""
    peak: float


@dataclass(frozen=True, eq=False)
class _SurveyTile:
    calibration: Calibration
    detailed: list[int]
    overview_factor: int
    thumbnail_factor: int

    def __call__(self, window: Window) -> tuple[FloatArray, FloatArray, BoolArray, Array, float]:
        tile = self.calibration.read(window, find_hits=False, binning=self.overview_factor)
        overviews = tile.counts
        thumbnails = bin_mean(overviews, self.thumbnail_factor // self.overview_factor)
        is_sound = np.ones(thumbnails.shape[1:], bool)
        if tile.flags.any():
            is_sound = (
                bin_sum(tile.flags != 0, self.thumbnail_factor) <= 0.02 * self.thumbnail_factor**2
            )
        return overviews[self.detailed], thumbnails, is_sound, tile.saturated, tile.peak


def take_survey(
    calibration: Calibration, detailed: Sequence[int], *, overview_side: int = OVERVIEW_SIDE
) -> Survey:
    """Read every frame once. The shots at `detailed` keep up to `overview_side` pixels a side."""
    overview_factor = bin_factor(calibration.shape, max(overview_side, THUMBNAIL_SIDE))
    thumbnail_factor = bin_factor(calibration.shape, THUMBNAIL_SIDE)
    tiling = stack_tiling(calibration)
    reader = _SurveyTile(calibration, list(detailed), overview_factor, thumbnail_factor)
    (tiles,) = compute("Reading the frames", collect_tiles(reader, tiling, []))
    *images, saturated, peaks = zip(*tiles, strict=True)
    overviews, thumbnails, is_sound = (mosaic(each, len(tiling.columns)) for each in images)
    return Survey(
        overview_factor,
        dict(zip(detailed, overviews, strict=True)),
        thumbnail_factor,
        thumbnails,
        is_sound,
        np.sum(saturated, axis=0),
        max(peaks),
    )
