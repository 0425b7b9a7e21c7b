"""From local maps to a checked result, the same for every kind of measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.parallel.execution import compute, report_progress
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
from lrrs.lumped.models.two_light_level import two_light_level_curve
from lrrs.mapping.assembly.dataset import build_dataset, lumped_variables, planes_of
from lrrs.mapping.checks.cautions import map_cautions
from lrrs.mapping.checks.circuit import fit_circuit, with_curve_residuals
from lrrs.mapping.checks.linearity import (
    FEWEST_PIXELS,
    AreaCurve,
    Drive,
    area_curve,
    check_linearity,
    sorted_quantiles,
)
from lrrs.mapping.checks.lumped import check_lumped
from lrrs.mapping.checks.split import Split, split_of_maps
from lrrs.mapping.defects.placing import defects_of_map
from lrrs.mapping.local.local_maps import Exclusion, LocalMaps
from lrrs.mapping.local.reduction import Reduction, reduce_maps
from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Circuit, PixelCounts, Summary, WorkingPoint
from lrrs.mapping.storage.netcdf import start_netcdf

_MOST_PIXELS_IN_MEMORY = 2**22
# Without a lamp, recombination alone moves the map by up to this share of its mean.
_RECOMBINATION_LEAK = 0.15


@dataclass(frozen=True, eq=False)
class _Evidence:
    measurement: Measurement
    local: LocalMaps
    curves: Sequence[Curve]
    reduction: Reduction
    split: Split
    area_curves: Sequence[AreaCurve]


def assemble(
    measurement: Measurement, local: LocalMaps, curves: Sequence[Curve], store: Path | None = None
) -> MapResult:
    """Reduce and check the maps. Large ones stay lazy, or go to the NetCDF file `store`."""
    local = _with_photocurrent(_loaded_if_small(local), curves)
    planes = planes_of(local)
    writes: list[Any] = []
    if store is not None and isinstance(local.exclusion, da.Array):
        planes, writes = start_netcdf(store, planes)
    reduction = reduce_maps(local, *writes)
    pixels = _pixel_counts(reduction, measurement)

    report_progress("Checking", 0.0)
    area_curves = list(map(area_curve, reduction.sorted_ohm_cm2, reduction.sigma_ohm_cm2))
    split = split_of_maps(reduction, local.is_image, local.cell)
    evidence = _Evidence(measurement, local, curves, reduction, split, area_curves)
    points = tuple(_working_points(evidence))
    summary = Summary(
        kind=measurement.kind,
        calibration=local.calibration,
        cell=local.cell,
        split="measured" if split.why_bound is None else "bound",
        working_points=points,
        circuit=_circuit(evidence, points),
        defects_searched=local.is_image,
        sites=local.sites,
        pixels=pixels if local.is_image else None,
        shifts=local.shifts,
        figures=local.figures,
    )
    if local.is_image:
        summary = replace(summary, defects=_defects(evidence, summary))
    warnings = [*measurement.notes, *local.warnings, *map_cautions(summary, split, curves)]
    maps = build_dataset(local, planes, reduction, points, area_curves)
    maps.update(lumped_variables(two_light_level_curve(curves), measurement.cell.area_cm2))
    maps.update(local.extra)
    return MapResult(maps, replace(summary, warnings=tuple(dict.fromkeys(warnings))))


def _loaded_if_small(local: LocalMaps) -> LocalMaps:
    if local.rs_ohm_cm2.size > _MOST_PIXELS_IN_MEMORY:
        return local
    rs, sigma, exclusion = compute(
        "Mapping", local.rs_ohm_cm2, local.sigma_ohm_cm2, local.exclusion
    )
    return replace(local, rs_ohm_cm2=rs, sigma_ohm_cm2=sigma, exclusion=exclusion)


def _with_photocurrent(local: LocalMaps, curves: Sequence[Curve]) -> LocalMaps:
    currents = [figures_of_merit(curve).isc_a for curve in curves] + [local.cell.photocurrent_a]
    largest = max(filter(None, currents), default=None)
    return replace(local, cell=replace(local.cell, photocurrent_a=largest))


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


def _working_points(evidence: _Evidence) -> Iterator[WorkingPoint]:
    local, reduction, limits = evidence.local, evidence.reduction, evidence.measurement.checks
    area_cm2 = evidence.measurement.cell.area_cm2
    vt = thermal_voltage_v(_temperature_c(local))
    for index, point in enumerate(local.points):
        mean = float(reduction.mean_ohm_cm2[index])
        lowest = min(evidence.split.lowest_ohm_cm2[index], mean)
        total = mean if local.has_total else None
        r_diode = point.r_diode_ohm_cm2
        drive = Drive(area_cm2, vt, max(point.current_step_a, local.cell.photocurrent_a or 0))
        ratio = (mean - lowest) / r_diode if r_diode else None
        rs_lumped, lumped = check_lumped(
            evidence.curves, point.dark_current_a, total, area_cm2, limits.lumped
        )
        linearity = check_linearity(evidence.area_curves[index], drive, ratio, limits)
        low, high = _percentiles(reduction.sorted_ohm_cm2[index]) if local.has_total else [None] * 2
        yield WorkingPoint(
            dark_current_a=point.dark_current_a,
            rs_mean_ohm_cm2=total,
            rs_distributed_ohm_cm2=mean - lowest,
            rs_nondistributed_ohm_cm2=lowest if local.has_total else None,
            r_diode_ohm_cm2=r_diode,
            rs_lumped_ohm_cm2=rs_lumped,
            r_ext_ohm_cm2=None if total is None or r_diode is None else total + r_diode,
            rs_p05_ohm_cm2=low,
            rs_p95_ohm_cm2=high,
            rs_sigma_ohm_cm2=float(reduction.sigma_ohm_cm2[index]),
            current_step_a=point.current_step_a,
            frames=point.frames,
            checks={"linearity": linearity, "lumped": lumped} | point.checks,
        )


def _defects(evidence: _Evidence, summary: Summary) -> tuple[Defect, ...]:
    reduction = evidence.reduction
    found = defects_of_map(reduction, summary, evidence.measurement.frames)
    if evidence.local.calibration != "approximate":
        return found
    least = _RECOMBINATION_LEAK * reduction.mean_ohm_cm2[reduction.lead]
    return tuple(each for each in found if not 0 < (each.excess_rs_ohm_cm2 or 0) < least)


def _percentiles(ordered: FloatArray) -> list[float]:
    return [float(value) for value in sorted_quantiles(ordered, np.array([0.05, 0.95]))]


def _temperature_c(local: LocalMaps) -> float:
    stated = local.cell.temperature_c
    return STANDARD_TEMPERATURE_C if stated is None else stated


def _circuit(evidence: _Evidence, points: Sequence[WorkingPoint]) -> Circuit:
    limit = evidence.measurement.checks.circuit
    if evidence.local.calibration != "absolute":
        return Circuit(reason="The dark current was not held constant.", limit=limit)
    known = [
        (point.rs_mean_ohm_cm2, point.r_diode_ohm_cm2)
        for point in points
        if point.rs_mean_ohm_cm2 is not None and point.r_diode_ohm_cm2
    ]
    if not known:
        return Circuit(reason="The maps give no total Rs with its R_D.", limit=limit)
    means, diodes = zip(*known, strict=True)
    circuit = fit_circuit(means, diodes, float(np.median(evidence.split.lowest_ohm_cm2)), limit)
    area_cm2 = evidence.measurement.cell.area_cm2
    return with_curve_residuals(circuit, evidence.curves, area_cm2, _temperature_c(evidence.local))
