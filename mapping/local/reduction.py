"""One pass over the maps, which leaves all that the checks need in a few megabytes.

Every partial result merges across tiles, and none depends on where the tiles are cut.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor, bin_sum, middle_window, mosaic
from lrrs.core.arrays.robust import median_of_finite
from lrrs.core.constants import Array, FloatArray
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window, collect_tiles, tiling_of
from lrrs.mapping.local.local_maps import Exclusion, ResistanceMaps

_SAMPLE_PIXELS = 2**18
_PREVIEW_SIDE = 640
_FEW_POINTS = 4
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class BinnedMaps:
    """Maps averaged over the counted pixels of squares of `factor` pixels."""

    factor: int
    rs_ohm_cm2: FloatArray
    sigma_ohm_cm2: FloatArray
    """The rms standard error of the single pixels in each square."""
    pixels: FloatArray


@dataclass(frozen=True, eq=False)
class Reduction:
    mean_ohm_cm2: FloatArray
    """Over every counted pixel, for each working point."""
    sorted_ohm_cm2: FloatArray
    """An even sample of each map, sorted: its cumulative histogram."""
    sigma_ohm_cm2: FloatArray
    """The median standard error at each working point."""
    low_end_sigma_ohm_cm2: FloatArray
    """The same among the lowest values of each map, which are its darkest pixels under load."""
    exclusions: dict[Exclusion, int]
    lead: int
    """The working point with the largest current step, which shows the most."""
    overview: BinnedMaps
    """The lead working point."""
    signal_free: FloatArray
    """The number of pixels without signal in each square of the overview."""
    preview: BinnedMaps
    """All working points, coarser."""
    patch_ohm_cm2: FloatArray
    """The middle of the lead map, unbinned."""


@dataclass(frozen=True, eq=False)
class _TileReducer:
    lead: int
    overview_factor: int
    preview_factor: int
    sample_stride: int
    patch: Window

    def __call__(
        self, window: Window, rs: FloatArray, sigma: FloatArray, exclusion: Array
    ) -> dict[str, Array]:
        excluded = exclusion != 0
        pixels = bin_sum(~excluded, self.overview_factor)
        coarser = self.preview_factor // self.overview_factor
        overview, preview, totals = None, [], []
        for index in range(len(rs)):
            planes = np.empty((2, *excluded.shape), np.result_type(rs, sigma))
            planes[0] = rs[index]
            np.square(sigma[index], out=planes[1])
            np.copyto(planes, 0, where=excluded)
            sums = bin_sum(planes, self.overview_factor)
            overview = sums if index == self.lead else overview
            preview.append(bin_sum(sums, coarser))
            totals.append(sums[0].sum(dtype=float))
        sample = self._sample(window)
        sample = sample[~excluded.take(sample)]
        patch = tuple(
            slice(max(part.start - own.start, 0), max(part.stop - own.start, 0))
            for part, own in zip(self.patch, window, strict=True)
        )
        return {
            "totals": np.array(totals),
            "exclusions": np.array([np.count_nonzero(exclusion == why.value) for why in Exclusion]),
            "pixels": pixels,
            "silent": bin_sum(exclusion == Exclusion.SIGNAL_FREE.value, self.overview_factor),
            "overview": np.asarray(overview),
            "preview": np.stack(preview, axis=1),
            "sample": rs.reshape(len(rs), -1).take(sample, axis=1),
            "sigma_sample": sigma.reshape(len(rs), -1).take(sample, axis=1).astype(np.float32),
            "patch": rs[self.lead][patch].copy(),
        }

    def _sample(self, window: Window) -> Array:
        """Flat indices: every n-th pixel of a row, from a start that keeps step with no pattern."""
        stride = self.sample_stride
        rows = np.arange(window[0].start, window[0].stop)
        width = window[1].stop - window[1].start
        starts = ((rows * _GOLDEN % 1 * stride).astype(int) - window[1].start) % stride
        columns = starts[:, None] + np.arange(0, width, stride)
        return np.extract(columns < width, columns + width * np.arange(len(rows))[:, None])


def reduce_maps(local: ResistanceMaps, *alongside: Any) -> Reduction:
    """Reduce the maps. Lazy work `alongside`, such as storing them, shares the pass."""
    arrays = [local.rs_ohm_cm2, local.sigma_ohm_cm2, local.exclusion]
    shape = local.exclusion.shape
    reducer = _plan_reduction(local, shape)
    if isinstance(local.exclusion, da.Array):
        tiling = tiling_of(local.exclusion)
        lazy = collect_tiles(reducer, tiling, [da.asarray(each) for each in arrays])
        tiles, tiles_in_row = compute("Mapping", lazy, *alongside)[0], len(tiling.columns)
    else:
        whole = (slice(0, shape[0]), slice(0, shape[1]))
        tiles, tiles_in_row = [reducer(whole, *map(np.asarray, arrays))], 1

    def take(name: str) -> list[Array]:
        return [tile.pop(name) for tile in tiles]

    exclusions = dict(zip(Exclusion, np.sum(take("exclusions"), axis=0).tolist(), strict=True))
    pixels = mosaic(take("pixels"), tiles_in_row)
    preview_pixels = bin_sum(pixels, reducer.preview_factor // reducer.overview_factor)
    samples, sigmas = (np.concatenate(take(name), axis=1) for name in ("sample", "sigma_sample"))
    ordered = np.sort(samples)
    low_end = samples <= ordered[:, [ordered.shape[1] // 10]] if ordered.size else samples > 0
    return Reduction(
        mean_ohm_cm2=np.sum(take("totals"), axis=0) / max(exclusions[Exclusion.NONE], 1),
        sorted_ohm_cm2=ordered,
        sigma_ohm_cm2=_medians(sigmas),
        low_end_sigma_ohm_cm2=_medians(map(np.compress, low_end, sigmas)),
        exclusions=exclusions,
        lead=reducer.lead,
        overview=_binned(mosaic(take("overview"), tiles_in_row), pixels, reducer.overview_factor),
        preview=_binned(
            mosaic(take("preview"), tiles_in_row), preview_pixels, reducer.preview_factor
        ),
        signal_free=mosaic(take("silent"), tiles_in_row),
        patch_ohm_cm2=mosaic(take("patch"), tiles_in_row),
    )


def _plan_reduction(local: ResistanceMaps, shape: tuple[int, ...]) -> _TileReducer:
    # Samples and previews shrink with many working points, so that memory stays constant.
    crowding = max(1.0, len(local.points) / _FEW_POINTS)
    return _TileReducer(
        lead=int(np.argmax([point.current_step_a for point in local.points])),
        overview_factor=bin_factor(shape, OVERVIEW_SIDE),
        preview_factor=bin_factor(shape, max(_PREVIEW_SIDE / math.sqrt(crowding), 256)),
        sample_stride=math.ceil(math.prod(shape) * crowding / _SAMPLE_PIXELS),
        patch=middle_window(shape),
    )


def _medians(rows: Iterable[FloatArray]) -> FloatArray:
    return np.array([median_of_finite(row) if row.size else 0.0 for row in rows])


def _binned(sums: FloatArray, pixels: FloatArray, factor: int) -> BinnedMaps:
    with np.errstate(invalid="ignore"):
        sums /= pixels
    return BinnedMaps(factor, sums[0], np.sqrt(sums[1], out=sums[1]), pixels)
