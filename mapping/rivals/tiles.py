"""Running the methods over frames of any size, tile by tile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import dask.array as da
import numpy as np

from lrrs.core.arrays.binning import THUMBNAIL_SIDE, bin_factor, bin_nanmean, mosaic
from lrrs.core.constants import Array, FloatArray
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window, collect_tiles, map_tiles, tiling_of
from lrrs.mapping.rivals.formulas import Shots
from lrrs.mapping.rivals.registry import Rival

# The fits' temporary arrays then stay small.
_BLOCK_PIXELS = 2**14


@dataclass(frozen=True, eq=False)
class Job:
    """A method with the frames that it was given."""

    rival: Rival
    frames: list[int]
    shots: Shots


@dataclass(frozen=True, eq=False)
class MapFigures:
    """Of each map: its mean, its rms difference from the first, its pixels, and a small copy."""

    mean: FloatArray
    rms_from_first: FloatArray
    pixels: Array
    preview: FloatArray
    factor: int


def rival_maps(jobs: Sequence[Job], flux: da.Array, mask: da.Array) -> da.Array:
    """Lazy maps on (job, y, x). The scales that some methods need are computed at once."""
    tiling, inputs = tiling_of(flux), [flux.rechunk({0: -1}), mask]
    sums = collect_tiles(partial(_level_sums, jobs), tiling, inputs)
    totals, pixels = np.sum(compute("Scaling the methods", sums)[0], axis=0).T
    of_tile = partial(_tile_maps, jobs, totals / np.maximum(pixels, 1))
    return map_tiles(of_tile, tiling, inputs, [((len(jobs),), "f4")])[0]


def map_figures(maps: da.Array) -> MapFigures:
    """One pass over maps on (method, y, x)."""
    tiling = tiling_of(maps)
    factor = max(bin_factor(tiling.shape, THUMBNAIL_SIDE) // 2, 1)
    parts = compute("Comparing", collect_tiles(partial(_tile_figures, factor), tiling, [maps]))[0]
    totals, pixels, squares, shared = np.sum([sums for sums, _ in parts], axis=0)
    preview = mosaic([binned for _, binned in parts], len(tiling.columns))
    with np.errstate(invalid="ignore"):
        return MapFigures(totals / pixels, np.sqrt(squares / shared), pixels, preview, factor)


def on_pixels(
    formula: Callable[..., FloatArray], flux: FloatArray, mask: Array, *arguments: object
) -> FloatArray:
    """A formula's values on the pixels that count and give light in each frame; else NaN."""
    values = np.full(mask.shape, np.nan)
    lit = np.flatnonzero((mask != 0) & (flux > 0).all(axis=0))
    rows = flux.reshape(len(flux), 1, -1)
    with np.errstate(all="ignore"):
        for start in range(0, len(lit), _BLOCK_PIXELS):
            block = lit[start : start + _BLOCK_PIXELS]
            values.flat[block] = formula(rows.take(block, axis=2).astype(float), *arguments)
    values[np.isinf(values)] = np.nan
    return values


def _level_sums(jobs: Sequence[Job], _window: Window, flux: FloatArray, mask: Array) -> FloatArray:
    sums = np.zeros((len(jobs), 2))
    for index, job in enumerate(jobs):
        if job.rival.level is not None:
            values = on_pixels(job.rival.level, flux[job.frames], mask, job.shots)
            sums[index] = np.nansum(values), np.isfinite(values).sum()
    return sums


def _tile_maps(
    jobs: Sequence[Job], levels: FloatArray, _window: Window, flux: FloatArray, mask: Array
) -> tuple[FloatArray]:
    maps = np.empty((len(jobs), *mask.shape), np.float32)
    for plane, job, level in zip(maps, jobs, levels, strict=True):
        plane[:] = on_pixels(job.rival.rs, flux[job.frames], mask, job.shots, level)
    return (maps,)


def _tile_figures(factor: int, _window: Window, maps: FloatArray) -> tuple[FloatArray, FloatArray]:
    sums = []
    for values in (maps, np.square(maps - maps[0], dtype=float)):
        sums += [np.nansum(values, (1, 2), float), np.isfinite(values).sum(axis=(1, 2))]
    return np.array(sums), bin_nanmean(maps, factor)
