"""The maps of all working points on one tile of the stack."""

from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.calibration.counts import Calibration, Flag
from lrrs.mapping.local.cell_region import PixelMask
from lrrs.mapping.local.local_maps import Exclusion
from lrrs.mapping.luminescence.response import FrameTerms, Noise, fit_rs

# The fit's temporary arrays then stay in the processor's cache.
_BLOCK_PIXELS = 2**17


@dataclass(frozen=True, eq=False)
class TileMapper:
    groups: tuple[tuple[FrameTerms, ...], ...]
    noise: Noise
    thermal_voltage_v: float
    area_cm2: float
    mask: PixelMask
    flat_fielded: Calibration | None

    def __call__(
        self, window: Window, counts: FloatArray, flags: Array
    ) -> tuple[FloatArray, FloatArray, Array]:
        """Rs and its standard error in Ω·cm², and the `Exclusion` of each pixel."""
        on_cell = self.mask.read(window)
        response = None if self.flat_fielded is None else self.flat_fielded.response(window)
        maps = np.empty((2, len(self.groups), *flags.shape), np.float32)
        exclusion = np.full(flags.shape, Exclusion.OFF_CELL, np.uint8)
        height = max(1, _BLOCK_PIXELS // flags.shape[1])
        for rows in (slice(start, start + height) for start in range(0, len(flags), height)):
            columns = np.flatnonzero(on_cell[rows].any(axis=0))
            left, right = (columns[0], columns[-1] + 1) if columns.size else (0, 0)
            maps[:, :, rows, :left] = maps[:, :, rows, right:] = np.nan
            if columns.size:
                block = rows, slice(left, right)
                fits = self._fit(counts[:, *block], None if response is None else response[block])
                exclusion[block] = _exclusion(on_cell[block], flags[block], [rs for rs, _ in fits])
                area = np.where(exclusion[block] == 0, np.float32(self.area_cm2), np.float32("nan"))
                for index, (rs, sigma) in enumerate(fits):
                    np.multiply(rs, area, out=maps[0, index][block])
                    np.multiply(sigma, area, out=maps[1, index][block])
        return maps[0], maps[1], exclusion

    def _fit(
        self, counts: FloatArray, response: FloatArray | None
    ) -> list[tuple[FloatArray, FloatArray]]:
        with np.errstate(all="ignore"):  # pixels without signal, which end as NaN
            return [
                fit_rs(counts, frames, self.noise, self.thermal_voltage_v, response)
                for frames in self.groups
            ]


def _exclusion(on_cell: Array, flags: Array, rs_maps: list[FloatArray]) -> Array:
    """One mask serves all working points, so a pixel that fails in any frame is left out."""
    is_lost = np.asarray(~np.all([np.isfinite(rs) for rs in rs_maps], axis=0))
    exclusion: Array = is_lost.view(np.uint8) * np.uint8(Exclusion.SIGNAL_FREE)
    flagged = np.flatnonzero(flags != 0)
    for flag, why in (
        (Flag.NO_DATA, Exclusion.SIGNAL_FREE),
        (Flag.HOT, Exclusion.HOT),
        (Flag.SATURATED, Exclusion.SATURATED),
    ):
        exclusion.flat[flagged[flags.flat[flagged] & flag.value != 0]] = why
    np.copyto(exclusion, np.uint8(Exclusion.OFF_CELL), where=~on_cell)
    return exclusion
