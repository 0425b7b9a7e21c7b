"""The pixels of CELLO maps that count."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor, bin_nanmean
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.cello.reading import ScanMap
from lrrs.mapping.checks.linearity import FEWEST_PIXELS
from lrrs.mapping.local.cell_region import CellRegion, find_region
from lrrs.mapping.local.local_maps import Exclusion

_LEAST_COLLECTION = 0.3
_WIDEST_FINGER = 0.006
_GLITCH_FACTOR = 4.0


@dataclass(frozen=True, eq=False)
class ScannedCell:
    region: CellRegion
    exclusion: Array
    origin_mm: tuple[float, float]


def find_scanned_cell(measurement: Measurement, maps: Sequence[ScanMap]) -> ScannedCell:
    """The cell and its grid, as the short-circuit map shows them, or else the first map."""
    guide = min(maps, key=lambda each: each.frame.mode != "short-circuit")
    raster = guide.raster
    if measurement.camera.pixel_mm is None and raster.pixel_mm is not None:
        camera = measurement.camera.model_copy(update={"pixel_mm": raster.pixel_mm})
        measurement = measurement.model_copy(update={"camera": camera})

    rows, columns = raster.values.shape
    factor = bin_factor((rows, columns), OVERVIEW_SIDE)
    level = _percentile(raster.values, raster.values > 0, 99)
    overview = bin_nanmean(np.minimum(raster.values / level, _GLITCH_FACTOR), factor)
    region = find_region(measurement, overview, (rows, columns), factor)
    exclusion = _exclusion(region.mask.read((slice(0, rows), slice(0, columns))), maps, guide)
    if (counted := np.count_nonzero(exclusion == Exclusion.NONE)) < FEWEST_PIXELS:
        raise InputError(
            measurement.path,
            f"only {counted} pixels of the cell have a usable value in every map",
            f"Scan at least {FEWEST_PIXELS}, and check the maps for overload and empty values",
        )
    scanned = ScannedCell(region, exclusion, (0.0, 0.0))
    if raster.x is None or raster.y is None or raster.pixel_mm is None:
        return scanned
    to_mm = raster.pixel_mm / float(raster.x[1] - raster.x[0])
    return replace(scanned, origin_mm=(to_mm * float(raster.y[0]), to_mm * float(raster.x[0])))


def _exclusion(on_cell: BoolArray, maps: Sequence[ScanMap], guide: ScanMap) -> Array:
    exclusion = np.full(on_cell.shape, Exclusion.NONE, dtype=np.uint8)
    for scan in maps:
        values = scan.raster.values
        exclusion[values > _GLITCH_FACTOR * _percentile(values, on_cell, 99)] = Exclusion.HOT
        exclusion[scan.clipped] = Exclusion.SATURATED
        exclusion[np.isnan(values)] = Exclusion.SIGNAL_FREE

    # A finger that shades part of the spot cancels in the ratios. One that shades most is masked.
    dim = np.zeros_like(on_cell)
    for scan in maps:
        if scan is guide or scan.frame.mode == "short-circuit":
            values = scan.raster.values
            dim |= on_cell & (values <= _LEAST_COLLECTION * _percentile(values, on_cell, 75))
    exclusion[dim | ~on_cell] = Exclusion.OFF_CELL
    # What is too wide for a finger is dead area, of which the user must hear.
    width = max(3, round(_WIDEST_FINGER * max(dim.shape)))
    exclusion[ndimage.grey_opening(dim, size=width)] = Exclusion.SIGNAL_FREE
    return exclusion


def _percentile(values: FloatArray, among: BoolArray, percent: float) -> float:
    known = values[among & np.isfinite(values)]
    return float(np.percentile(known, percent)) if known.size else np.nan
