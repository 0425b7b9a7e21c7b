"""Every method that the frames allow, beside LR-Rs."""

import json
from collections.abc import Iterator
from dataclasses import replace

import dask.array as da
import numpy as np
import xarray as xr

from lrrs.core.errors import InputError
from lrrs.core.formatting import cell_title
from lrrs.core.notes import Note, noted
from lrrs.core.parallel.execution import compute
from lrrs.core.version import VERSION
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.models.two_light_level import two_light_level
from lrrs.mapping.checks.lumped import read_uniform_curves
from lrrs.mapping.luminescence.flux import luminescence_flux
from lrrs.mapping.result.map_result import axis_coordinate, describe
from lrrs.mapping.rivals.findings import (
    COMPARISON_FORMAT,
    J0_METHOD,
    OWN_METHOD,
    Comparison,
    ComparisonSummary,
    MethodFigures,
)
from lrrs.mapping.rivals.junction import j0_map, junction_voltages, shots_of
from lrrs.mapping.rivals.reference import Reference, module_refusal, reference_of
from lrrs.mapping.rivals.registry import RIVALS, with_lumped_value
from lrrs.mapping.rivals.tiles import Job, MapFigures, map_figures, rival_maps

_MOST_VALUES_IN_MEMORY = 2**23
_LEAST_COVERED = 0.98
_J0_AGREES = 1.15
_OWN = MethodFigures(title="LR-Rs", assumes="linear response at one total dark current")


def compare_measurement(measurement: Measurement) -> Comparison:
    """Map a luminescence measurement of one cell by each method.

    Args:
        measurement: Its stated dark current, or else its middle one, is where the methods meet.

    Returns:
        Each method's figures and map, and maps of the junction. Large maps of Rs stay lazy.

    Raises:
        InputError: It is of another kind or of a module, or its frames allow no method.
    """
    if measurement.kind != "luminescence":
        raise needs_frames(str(measurement.path), f"this is a {measurement.kind} measurement")
    if (module := measurement.module) and module.rows * module.columns > 1:
        raise module_refusal(measurement, module.rows * module.columns)
    reference, flux = reference_of(measurement), luminescence_flux(measurement)
    jobs, methods = _plan(measurement, reference, flux)
    if reference.refusal and not jobs:
        raise reference.refusal
    maps = _all_maps(list(jobs.values()), reference, flux.data)
    names = [name for name, method in methods.items() if method.reason is None]
    if maps.size <= _MOST_VALUES_IN_MEMORY:
        maps = compute("Mapping", maps)[0]
    figures = map_figures(da.asarray(maps, chunks=-1) if isinstance(maps, np.ndarray) else maps)
    cell_pixels = int(figures.pixels[0])  # LR-Rs has a value on every pixel of the mask
    if reference.rs is None:
        cell_pixels = int(compute("Measuring the cell", da.asarray(reference.mask).sum())[0])
    for index, name in enumerate(names):
        methods[name] = _with_figures(methods[name], figures, index, reference, cell_pixels)
    junction, j0_a_cm2, j0_notes = _junction(flux, reference, jobs.get(J0_METHOD), methods)
    summary = ComparisonSummary(
        name=reference.cell.name,
        simulated=reference.cell.simulated,
        dark_current_a=reference.dark_current_a,
        methods=methods,
        j0_median_a_cm2=j0_a_cm2,
        **noted([*_cautions(methods), *j0_notes, *reference.notes]),
    )
    dataset = _dataset(maps, figures, names, reference)
    dataset.update(junction)
    files = json.dumps([file.name for file in measurement.input_files()])
    return Comparison(summary, dataset.assign_attrs(source=str(measurement.path), inputs=files))


def needs_frames(source: str, what_it_is: str) -> InputError:
    return InputError(
        source,
        f"{what_it_is}, and the imaging methods need several luminescence frames",
        "Give a measurement.toml of kind luminescence, or its folder",
    )


def _plan(
    measurement: Measurement, reference: Reference, flux: xr.DataArray
) -> tuple[dict[str, Job], dict[str, MethodFigures]]:
    """The methods that apply, and what is known of every method before its map is made."""
    area_cm2, shots = measurement.cell.area_cm2, shots_of(flux, reference.cell)
    curves = read_uniform_curves(measurement)

    def placed(method: MethodFigures, frames: tuple[str, ...], dark_a: float) -> MethodFigures:
        rs_ohm = two_light_level(curves, dark_a).rs_ohm if curves else None
        lumped = rs_ohm and rs_ohm * area_cm2
        return replace(method, frames=frames, dark_current_a=dark_a, rs_lumped_ohm_cm2=lumped)

    jobs, methods = {}, {OWN_METHOD: placed(_OWN, reference.frames, reference.dark_current_a)}
    if reference.refusal:
        reason = f"Not possible: {reference.refusal.faults[0].cause}"
        methods[OWN_METHOD] = replace(_OWN, reason=reason)
    for name, rival in RIVALS.items():
        method = MethodFigures(title=rival.title, assumes=rival.assumes)
        if not (frames := rival.choose(shots, reference.dark_current_a / area_cm2)):
            methods[name] = replace(method, reason=f"It needs {rival.needs}.")
            continue
        dark_a = reference.dark_current_a
        if rival.lead is not None:
            dark_a = float(shots.dark_a_cm2[frames[rival.lead]]) * area_cm2
        method = placed(method, tuple(map(str, flux["frame"].to_numpy()[frames])), dark_a)
        scaled = with_lumped_value(rival, method.rs_lumped_ohm_cm2)
        jobs[name] = Job(scaled, frames, shots.take(frames))
        methods[name] = replace(method, calibrated_to_lumped=scaled is not rival)
    return jobs, methods


def _all_maps(jobs: list[Job], reference: Reference, flux: da.Array) -> da.Array:
    """Lazy maps on (method, y, x), with LR-Rs first and all methods in each chunk."""
    chunks = flux.chunks[1:]
    planes = [] if reference.rs is None else [da.asarray(reference.rs).rechunk(chunks)[None]]
    if jobs:
        planes.append(rival_maps(jobs, flux, da.asarray(reference.mask).rechunk(chunks)))
    maps: da.Array = da.concatenate(planes).rechunk({0: -1})
    return maps


def _with_figures(
    method: MethodFigures, figures: MapFigures, index: int, reference: Reference, cell_pixels: int
) -> MethodFigures:
    if not figures.pixels[index]:
        return replace(method, reason="No pixel gives a value: a frame may hold no signal.")
    mean, lumped = float(figures.mean[index]), method.rs_lumped_ohm_cm2
    is_rival = reference.rs is not None and index > 0
    return replace(
        method,
        rs_mean_ohm_cm2=mean,
        lumped_deviation=lumped and mean / lumped - 1,
        rms_from_lr_rs_ohm_cm2=float(figures.rms_from_first[index]) if is_rival else None,
        covered_share=float(figures.pixels[index] / cell_pixels),
    )


def _junction(
    flux: xr.DataArray, reference: Reference, job: Job | None, methods: dict[str, MethodFigures]
) -> tuple[xr.Dataset, float | None, list[Note]]:
    """The maps of voltage and J0, the median J0, and whether that fits the terminals."""
    means = [each.rs_mean_ohm_cm2 for each in methods.values() if each.rs_mean_ohm_cm2 is not None]
    if not means:
        return xr.Dataset(), None, []
    maps = junction_voltages(flux, reference.mask, reference.cell, means[0])
    if job is None:
        return maps, None, []
    j0 = j0_map(flux.isel(frame=job.frames), reference.mask, reference.cell)
    if not j0.count():
        return maps, None, []
    median, shots = float(j0.median()), job.shots
    junctions_v = shots.voltage_v - means[0] * shots.current_a_cm2
    terminal = shots.dark_a_cm2 * np.exp(-junctions_v / shots.thermal_v)
    notes = []
    if not terminal.min() / _J0_AGREES < median < terminal.max() * _J0_AGREES:
        text = (
            f"The median of the J0 map is {1e15 * median:.3g} fA/cm², and the terminals give "
            f"{1e15 * terminal.min():.3g} to {1e15 * terminal.max():.3g}. The cell is not the "
            "ideal diode of that fit, or the frames err: read the map as a pattern only."
        )
        notes.append(Note("j0-disagrees", "doubt", text))
    return maps.assign(J0=j0), median, notes


def _cautions(methods: dict[str, MethodFigures]) -> Iterator[Note]:
    mapped = [method for method in methods.values() if method.reason is None]
    if all(method.rs_lumped_ohm_cm2 is None for method in mapped):
        yield Note(
            "means-not-judged",
            "limit",
            "No lumped Rs is known, so the means are not judged: list I–V curves at two light "
            "levels under [[curves]].",
        )
    for method in mapped:
        if method.covered_share and method.covered_share < _LEAST_COVERED:
            yield Note(
                "method-covers-part",
                "limit",
                f"The method {method.title} gives a value on {100 * method.covered_share:.0f} % "
                "of the cell, and its mean holds for that part only.",
            )


def _dataset(
    maps: da.Array, figures: MapFigures, names: list[str], reference: Reference
) -> xr.Dataset:
    cell, attributes = reference.cell, describe("series resistance by each method")
    # A dimension named "method" would clash with that argument of xarray's `sel`.
    coordinates = {"approach": xr.Variable("approach", names, describe("imaging method", "1"))}
    for suffix, planes, factor in (("", maps, 1), ("_preview", figures.preview, figures.factor)):
        for axis, size in zip(("y" + suffix, "x" + suffix), planes.shape[1:], strict=True):
            coordinates[axis] = axis_coordinate(axis, size, cell.pixel_mm, factor)
    return xr.Dataset(
        {
            "Rs": (("approach", "y", "x"), maps, attributes),
            "Rs_preview": (("approach", "y_preview", "x_preview"), figures.preview, attributes),
        },
        coordinates,
        {
            "format": COMPARISON_FORMAT,
            "software": f"lrrs {VERSION}",
            "title": cell_title(cell.name, cell.simulated),
        },
    )
