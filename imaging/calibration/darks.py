"""The dark signal at any exposure, from the dark frames that were taken."""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.calibration.frame_files import FrameFiles
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.measurement.model import Measurement

Recipe = tuple[tuple[int, float], ...]
"""The weight of each dark frame, by its index."""


@dataclass(frozen=True)
class Darks:
    sources: tuple[Frame, ...] = ()
    exposures_s: tuple[float | None, ...] = ()
    level_counts: float = 0.0
    """The typical dark value. Where there is no dark frame, this is subtracted."""

    def recipe(self, exposure_s: float | None) -> Recipe:
        """The mean of the darks of this exposure, else a line through the two nearest exposures."""
        stated = sorted({each for each in self.exposures_s if each is not None})
        if exposure_s is None:
            return self._mean_of(self.exposures_s[0]) if self.sources else ()
        for each in stated:
            if math.isclose(each, exposure_s, rel_tol=0.01):
                return self._mean_of(each)
        if len(stated) < 2 or None in self.exposures_s:
            return self._mean_of(None if None in self.exposures_s or not stated else stated[0])
        above = int(np.clip(np.searchsorted(stated, exposure_s), 1, len(stated) - 1))
        share = (exposure_s - stated[above - 1]) / (stated[above] - stated[above - 1])
        return self._mean_of(stated[above - 1], 1 - share) + self._mean_of(stated[above], share)

    def _mean_of(self, exposure_s: float | None, weight: float = 1.0) -> Recipe:
        members = [index for index, each in enumerate(self.exposures_s) if each == exposure_s]
        return tuple((index, weight / len(members)) for index in members)

    def read(self, recipe: Recipe, window: Window) -> FloatArray:
        if not recipe:
            shape = tuple(part.stop - part.start for part in window)
            return np.full(shape, self.level_counts, np.float32)
        terms = (
            np.multiply(self.sources[index].read(*window), weight, dtype=np.float32)
            for index, weight in recipe
        )
        total: FloatArray = next(terms)
        for term in terms:
            total += term
        return total


def variance_factor(recipe: Recipe) -> float:
    """The variance of this dark, in units of one frame's read variance."""
    return sum(weight**2 for _, weight in recipe)


def read_darks(measurement: Measurement, files: FrameFiles) -> Darks:
    """All pages of a dark file are repeats, unless one is named or the file also holds frames."""
    frame_files = {frame.file for frame in measurement.frames}
    sources: list[Frame] = []
    exposures_s: list[float | None] = []
    for dark in measurement.camera.dark:
        page = dark.page or 0 if dark.file in frame_files else dark.page
        pages = files.pages(dark.file, page)
        sources += pages
        exposures_s += [
            source.exposure_s if dark.exposure_s is None else dark.exposure_s for source in pages
        ]
    return Darks(tuple(sources), tuple(exposures_s), measurement.camera.dark_level_counts or 0.0)
