"""The colour filters on a sensor's pixels, as a flat field.

Luminescence has one colour, so each filter passes a fixed share of it. That share cancels in the
ratio of two frames, but its chequered pattern would hide the cell's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.imaging.camera.frame import Frame

_REACH_PERIODS = 256


@dataclass(frozen=True, eq=False)
class _Repeating:
    shares: FloatArray
    chunk: tuple[int, int] = (1, 1)

    def fetch(self, path: Path, rows: range, columns: range) -> FloatArray:
        return self.shares.take(rows, 0, mode="wrap").take(columns, 1, mode="wrap")


def mosaic_response(frames: Sequence[Frame], dark_counts: float = 0.0) -> Frame | None:
    """What each pixel sees of the light, over the most that any does. None without filters."""
    period, shape = frames[0].mosaic_px, frames[0].shape
    if period == 1 or min(shape) < period:
        return None
    spans = ((size // period // 2, size // period) for size in shape)
    window = [
        slice(max(middle - _REACH_PERIODS, 0) * period, min(middle + _REACH_PERIODS, end) * period)
        for middle, end in spans
    ]
    middles = (frame.read(*window) for frame in frames)
    sites = (each.reshape(len(each) // period, period, -1, period) for each in middles)
    light = max((np.nanmean(each, axis=(0, 2)) - dark_counts for each in sites), key=np.sum)
    if not light.min() > 0:
        return None
    shares = (light / light.max()).astype(np.float32)
    return Frame(frames[0].path, shape, shares.dtype, _Repeating(shares))
