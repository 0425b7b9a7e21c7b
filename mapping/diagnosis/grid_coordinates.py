"""A map in the grid's own coordinates: `along` the fingers and `across` them, in cm."""

import math
from dataclasses import dataclass, replace

import dask.array as da
import numpy as np
from scipy import ndimage

from lrrs.core.arrays.binning import bin_factor, bin_nanmean, unbinned_position
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.errors import InputError
from lrrs.core.parallel.execution import compute
from lrrs.mapping.diagnosis.findings import Direction, StatedGrid
from lrrs.mapping.result.summary import CellSummary

# This leaves at least four pixels to each of 250 fingers.
_LARGEST_SIDE = 2048
_WHOLE_FINGER = 0.97
_WIDEST_BUSBAR_CM = 0.3


@dataclass(frozen=True, eq=False)
class GridMap:
    """The map, binned by `factor`. `along_cm` is 0 at the cell's edge and `width_cm` at the other.

    `whole_rows_cm` is the range of `across_cm` in which fingers have their full length.
    """

    rs: FloatArray
    factor: int
    pixel_cm: float
    direction: Direction
    along_cm: FloatArray
    across_cm: FloatArray
    width_cm: float
    whole_rows_cm: tuple[float, float]
    busbars_cm: tuple[float, ...]
    busbar_width_cm: float = 0.0

    def busbar_distance_cm(self) -> FloatArray:
        """From each pixel to the edge of the nearest busbar."""
        nearest = np.full(self.rs.shape, np.inf, np.float32)
        for position_cm in self.busbars_cm:
            np.minimum(nearest, np.abs(self.along_cm - position_cm), out=nearest)
        return nearest - self.busbar_width_cm / 2


def binned_map(rs: Array | da.Array) -> tuple[FloatArray, int]:
    """A map that fits in memory whatever its size, and the factor by which it was binned."""
    factor = bin_factor(rs.shape, _LARGEST_SIDE)
    if isinstance(rs, da.Array):
        tiles = rs.rechunk([-(-size // factor) * factor for size in rs.chunksize])
        chunks = [tuple(-(-size // factor) for size in sizes) for sizes in tiles.chunks]
        binned = tiles.map_blocks(bin_nanmean, factor, chunks=chunks, dtype="f4")
        return compute("Reading the map", binned)[0], factor
    return bin_nanmean(rs, factor), factor


def place_on_grid(
    rs: Array | da.Array, cell: CellSummary, stated: StatedGrid, source: str
) -> GridMap:
    direction = stated.busbar_direction or cell.busbar_direction
    found_px = cell.busbar_positions_px if direction == cell.busbar_direction else ()
    if direction is None or not (found_px or stated.busbars or stated.busbars_mm):
        raise InputError(
            source,
            "no busbars are found in the map, and the grid model needs them",
            "State --busbar-direction, with --busbars or --busbar-at-mm",
        )
    if cell.pixel_mm is None:
        raise InputError(source, "the size of a pixel is not known", "State pixel_mm in [camera]")
    binned, factor = binned_map(rs)
    pixel_cm = factor * cell.pixel_mm / 10
    angle = math.radians(cell.angle_deg or 0.0)
    along, across = _turned(binned.shape, direction, angle)
    first, last, rows = _extent(along, across, np.isfinite(binned))
    width_cm = (last - first) * pixel_cm
    busbars_cm = _stated_busbars_cm(stated, width_cm, source) or [
        (unbinned_position(position, 1 / factor) * math.cos(angle) - first) * pixel_cm
        for position in found_px
    ]
    grid_map = GridMap(
        rs=binned,
        factor=factor,
        pixel_cm=pixel_cm,
        direction=direction,
        along_cm=(along - first) * pixel_cm,
        across_cm=across * pixel_cm,
        width_cm=width_cm,
        whole_rows_cm=(rows[0] * pixel_cm, rows[1] * pixel_cm),
        busbars_cm=tuple(sorted(set(busbars_cm))),
    )
    return replace(grid_map, busbar_width_cm=_hidden_width_cm(grid_map))


def _turned(
    shape: tuple[int, ...], direction: Direction, angle: float
) -> tuple[FloatArray, FloatArray]:
    """Pixel positions along and across the fingers of a cell that is turned anticlockwise."""
    across, along = np.indices(shape, np.float32, sparse=True)
    if direction == "horizontal":
        across, along, angle = along, across, -angle
    across = across - across.max() / 2
    cosine, sine = math.cos(angle), math.sin(angle)
    return along * cosine - across * sine, across * cosine + along * sine


def _extent(
    along: FloatArray, across: FloatArray, on_cell: BoolArray
) -> tuple[float, float, tuple[float, float]]:
    """Where the longest fingers begin and end, and the first and last row that has them."""
    start = float(across[on_cell].min())
    row = np.rint(across[on_cell] - start).astype(np.intp)
    firsts, lasts = np.full((2, row.max() + 1), [[np.inf], [-np.inf]], np.float32)
    np.minimum.at(firsts, row, along[on_cell])
    np.maximum.at(lasts, row, along[on_cell])
    lengths = np.maximum(lasts - firsts, 0)
    whole = np.flatnonzero(lengths >= _WHOLE_FINGER * np.percentile(lengths, 80))
    first, last = float(np.median(firsts[whole])), float(np.median(lasts[whole]))
    return first - 0.5, last + 0.5, (start + float(whole[0]), start + float(whole[-1]))


def _stated_busbars_cm(stated: StatedGrid, width_cm: float, source: str) -> list[float]:
    positions_cm = [position_mm / 10 for position_mm in stated.busbars_mm]
    if not all(-_WIDEST_BUSBAR_CM <= at <= width_cm + _WIDEST_BUSBAR_CM for at in positions_cm):
        raise InputError(
            source,
            f"a stated busbar lies off the cell, which is {10 * width_cm:.4g} mm wide",
            "Count --busbar-at-mm from the cell's left or top edge",
        )
    count = stated.busbars or 0
    return positions_cm or [(index + 0.5) * width_cm / count for index in range(count)]


def _hidden_width_cm(grid_map: GridMap) -> float:
    """The width that the mask leaves out about a busbar."""
    reach_cm = min([_WIDEST_BUSBAR_CM, *np.diff(grid_map.busbars_cm) / 2])
    low, high = grid_map.whole_rows_cm
    near = (
        (grid_map.busbar_distance_cm() < reach_cm)
        & (grid_map.across_cm > low)
        & (grid_map.across_cm < high)
    )
    near &= (grid_map.along_cm > 0) & (grid_map.along_cm < grid_map.width_cm)
    hidden_cm2 = np.count_nonzero(near & np.isnan(grid_map.rs)) * grid_map.pixel_cm**2
    return float(hidden_cm2 / max(high - low, grid_map.pixel_cm) / len(grid_map.busbars_cm))


def local_mean(values: FloatArray, counted: BoolArray, size_px: float) -> FloatArray:
    """The mean of the counted pixels about each pixel, with weights that end `size_px` away."""
    size = max(round(size_px), 1)
    total, weight = np.where(counted, values, 0).astype("f4"), counted.astype("f4")
    for _ in range(2):
        total = ndimage.uniform_filter(total, size, mode="constant")
        weight = ndimage.uniform_filter(weight, size, mode="constant")
    return np.where(weight > 1e-3, total / np.maximum(weight, 1e-3), 0)
