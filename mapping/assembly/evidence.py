"""One pass over the maps, which leaves all that the further steps need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask.array as da
import xarray as xr

from lrrs.core.errors import InputError
from lrrs.core.parallel.execution import compute, report_progress
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.checks.linearity import (
    FEWEST_PIXELS,
    AreaCurve,
    area_curve,
)
from lrrs.mapping.checks.split import Split, split_of_maps
from lrrs.mapping.local.local_maps import Exclusion, LocalMaps, ResistanceMaps
from lrrs.mapping.local.reduction import Reduction, reduce_maps
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, describe
from lrrs.mapping.result.summary import PixelCounts
from lrrs.mapping.storage.netcdf import start_netcdf

_MOST_PIXELS_IN_MEMORY = 2**22


@dataclass(frozen=True, eq=False)
class Evidence:
    """`planes` are the maps as the result holds them, and `split` and the rest their reduction."""

    measurement: Measurement
    resistance: ResistanceMaps
    curves: Sequence[Curve]
    frame: xr.DataArray | None
    """The frame in which the cell was found, binned."""
    planes: dict[str, xr.Variable]
    reduction: Reduction
    pixels: PixelCounts
    split: Split
    area_curves: Sequence[AreaCurve]


def gather_evidence(
    measurement: Measurement, local: LocalMaps, store: Path | None, split: Split | None
) -> Evidence:
    """Reduce the maps. Large ones stay lazy, or go to the NetCDF file `store` on the way."""
    assert local.resistance is not None
    resistance = _loaded_if_small(local.resistance)
    planes = _planes(resistance)
    writes: list[Any] = []
    if store is not None and isinstance(resistance.exclusion, da.Array):
        planes, writes = start_netcdf(store, planes)
    reduction = reduce_maps(resistance, *writes)
    pixels = _pixel_counts(reduction, measurement)
    report_progress("Checking", 0.0)
    split = split or split_of_maps(reduction, resistance, local.summary)
    area_curves = list(map(area_curve, reduction.sorted_ohm_cm2, reduction.sigma_ohm_cm2))
    return Evidence(
        measurement,
        resistance,
        local.curves,
        local.maps.get("frame"),
        planes,
        reduction,
        pixels,
        split,
        area_curves,
    )


def _loaded_if_small(local: ResistanceMaps) -> ResistanceMaps:
    if local.rs_ohm_cm2.size > _MOST_PIXELS_IN_MEMORY:
        return local
    rs, sigma, exclusion = compute(
        "Mapping", local.rs_ohm_cm2, local.sigma_ohm_cm2, local.exclusion
    )
    return replace(local, rs_ohm_cm2=rs, sigma_ohm_cm2=sigma, exclusion=exclusion)


def _pixel_counts(reduction: Reduction, measurement: Measurement) -> PixelCounts:
    found = reduction.exclusions
    counts = PixelCounts(
        counted=found[Exclusion.NONE],
        saturated=found[Exclusion.SATURATED],
        hot=found[Exclusion.HOT],
        signal_free=found[Exclusion.SIGNAL_FREE],
    )
    if counts.counted < FEWEST_PIXELS or reduction.sorted_ohm_cm2.shape[1] == 0:
        raise InputError(
            measurement.path,
            f"only {counts.counted} pixels of the cell can be used: {counts.saturated} are "
            f"saturated, {counts.hot} hot and {counts.signal_free} without signal",
            "Change the exposure, or check the dark frame, the mask and the saturation level",
        )
    return counts


def _planes(local: ResistanceMaps) -> dict[str, xr.Variable]:
    """The full-size variables that need no reduction, and so can be stored while it runs."""
    dims = ("dark_current", "y", "x")
    planes = {
        "Rs": xr.Variable(dims, local.rs_ohm_cm2, describe("total series resistance")),
        "Rs_sigma": xr.Variable(dims, local.sigma_ohm_cm2, describe("standard error of Rs")),
        "mask": xr.Variable(dims[1:], (local.exclusion == 0).astype("u1"), MASK_ATTRIBUTES),
    }
    if not local.has_total:
        del planes["Rs"]
    return planes
