"""The diagnosis of a result, step by step."""

import math
from dataclasses import replace

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.formatting import count_of
from lrrs.core.notes import noted
from lrrs.core.parallel.execution import report_progress
from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.imaging.measurement.model import Measurement
from lrrs.imaging.optics.spread import UNMEASURED_HALO_SIGMA, Optics
from lrrs.mapping.checks.finger_resolution import REAL_PITCHES_MM
from lrrs.mapping.diagnosis.cautions import cautions, check_fit, is_blurred
from lrrs.mapping.diagnosis.correlation import check_correlation
from lrrs.mapping.diagnosis.dataset import diagnosis_maps
from lrrs.mapping.diagnosis.findings import Diagnosis, DiagnosisSummary, FittedGrid, StatedGrid
from lrrs.mapping.diagnosis.grid_coordinates import place_on_grid
from lrrs.mapping.diagnosis.grid_fit import GridFit, GridFitter
from lrrs.mapping.diagnosis.losses import (
    ideal_cell,
    mw_per_ohm_cm2,
    scaled,
    total_ohm_cm2,
    with_losses,
)
from lrrs.mapping.diagnosis.shares import Causes, causes_of, with_bench_errors
from lrrs.mapping.luminescence.flux import luminescence_flux
from lrrs.mapping.network import ConvergenceError
from lrrs.mapping.result.conditions import conditions_of, stated_cells
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.result.verdicts import Check
from lrrs.mapping.rivals.junction import junction_voltages

_MOST_BUSBARS = 100


def diagnose_result(
    result: MapResult,
    stated: StatedGrid,
    measurement: Measurement | None = None,
    photocurrent_a: float | None = None,
) -> Diagnosis:
    """Fit the grid model to the result of one cell.

    Args:
        result: A map in ohms, from luminescence or CELLO.
        stated: What need not be found from the map.
        measurement: What the result was made from. Its frames give the junction voltages and the
            check of correlation.
        photocurrent_a: The losses hold at this; by default, at the largest of the measurement.

    Returns:
        The grid's resistances and their losses with 95 % intervals, and the maps.

    Raises:
        InputError: The result is no map in ohms of one cell with fingers and busbars.
    """
    mapped, source = result.summary, str(result.maps.attrs.get("source", "the result"))
    refuse_impossible(stated, photocurrent_a, source)
    name = next((name for name in ("Rs", "Rs_distributed") if name in result.maps), None)
    if mapped.kind not in ("luminescence", "cello") or not name or not mapped.cell.area_cm2:
        raise no_map_in_ohms(source, mapped.kind)
    _refuse_module(result, source)
    if mapped.kind != "luminescence" or name != "Rs":
        measurement = None  # it has no frames, or those of a whole module
    conditions = conditions_of(result, mapped.cell.area_cm2)
    point = mapped.working_points[conditions.index]
    grid_map = place_on_grid(result.maps[name].data[conditions.index], mapped.cell, stated, source)
    report_progress("Fitting the grid", 0.0)
    photocurrent_a = photocurrent_a or mapped.cell.photocurrent_a
    fitter = GridFitter(grid_map, _optics(mapped), conditions, stated, mapped.defects, source)
    try:
        grid = with_bench_errors(fitter.fit(), point)
        causes = causes_of(grid, point, photocurrent_a, mapped.has_unseen_defect)
    except ConvergenceError as error:
        raise InputError(
            source,
            f"no grid of fingers and busbars fits this map ({error})",
            "Check area_cm2, pixel_mm, the currents and the stated grid",
        ) from error
    _refuse_fingers_as_busbars(grid, stated, source)
    correlation = check_correlation(measurement, grid_map, conditions, grid.strip.pitch_cm)
    checks = {"fit": check_fit(grid, name == "Rs"), "correlation": correlation}
    found = _summary(grid, causes, stated, mapped, checks)
    lost_mw_cm2 = None
    if photocurrent_a:
        cell = ideal_cell(conditions, photocurrent_a)
        found = with_losses(found, causes, cell, knows_voc=bool(conditions.junction_v))
        price = mw_per_ohm_cm2(cell, total_ohm_cm2(causes.shares_ohm_cm2)) / cell.area_cm2
        lost_mw_cm2 = np.float32(price) * causes.costly_ohm_cm2 if name == "Rs" else None
    maps = diagnosis_maps(grid, result, lost_mw_cm2)
    if measurement and point.rs_mean_ohm_cm2 is not None:
        flux, mask = luminescence_flux(measurement), result.maps["mask"].data
        maps.update(junction_voltages(flux, mask, mapped.cell, point.rs_mean_ohm_cm2))
    notes = cautions(found, grid, mapped, "junction_voltage" in maps)
    return Diagnosis(replace(found, **noted(notes)), maps, result)


def _refuse_module(result: MapResult, source: str) -> None:
    """Only the whole of a module has a total Rs; each of its cells has the distributed part."""
    if (cells := len(result.summary.cells) or stated_cells(result)) > 1 and "Rs" in result.maps:
        raise InputError(
            source,
            f"this is a module of {cells} cells, and the grid is fitted to one cell",
            "Run lrrs map, and diagnose the sub-folder of one cell in its result",
        )


def _refuse_fingers_as_busbars(grid: GridFit, stated: StatedGrid, source: str) -> None:
    """Lines with nothing between them would put the emitter's loss down to fingers."""
    gaps_mm = 10 * np.diff(grid.strip.grid_map.busbars_cm)
    is_stated = stated.busbars or stated.busbars_mm
    if grid.pitch_cm or is_stated or not gaps_mm.size or np.median(gaps_mm) > REAL_PITCHES_MM[1]:
        return
    raise InputError(
        source,
        f"the cell's lines lie {np.median(gaps_mm):.2g} mm apart with no fingers across them, so "
        "it does not have the pattern of fingers and busbars that the model needs",
        "If these lines are its fingers, state --busbar-direction and --busbar-at-mm for the metal "
        "that joins them. If they are busbars, state --finger-pitch-mm",
    )


def _optics(mapped: Summary) -> Optics:
    """A scanning spot has no halo. A camera may have one that its frames do not show."""
    unknown = UNMEASURED_HALO_SIGMA * (mapped.kind == "luminescence")
    return mapped.optics or Optics(0.0, halo_share_sigma=unknown)


def no_map_in_ohms(source: str, kind: str) -> InputError:
    causes = {
        "image": "a single image gives no map in ohms",
        "irradiation": "a spot scan does not resolve the grid",
    }
    return InputError(
        source,
        f"{causes.get(kind, 'the result holds no map of Rs')}, so no grid can be fitted",
        "Diagnose a luminescence measurement, or CELLO maps that include the short-circuit one",
    )


def refuse_impossible(stated: StatedGrid, photocurrent_a: float | None, source: str) -> None:
    positive = {
        "finger pitch": stated.finger_pitch_mm,
        "finger width": stated.finger_width_um,
        "photocurrent": photocurrent_a,
    }
    for name, value in positive.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(source, f"a {name} of {value} was stated", "Give one above 0")
    if stated.busbars is not None and not 1 <= stated.busbars <= _MOST_BUSBARS:
        remedy = f"Give 1 to {_MOST_BUSBARS}"
        raise InputError(source, f"{stated.busbars} busbars were stated", remedy)
    if stated.busbars and stated.busbars_mm and stated.busbars != len(stated.busbars_mm):
        positions = count_of(len(stated.busbars_mm), "position")
        cause = f"{stated.busbars} busbars were stated, with {positions}"
        raise InputError(source, cause, "Give --busbar-at-mm once for each, or leave it out")
    if stated.busbar_direction not in (None, "vertical", "horizontal"):
        cause = f"the busbar direction {stated.busbar_direction!r} is not known"
        raise InputError(source, cause, "Give vertical or horizontal")


def _summary(
    grid: GridFit, causes: Causes, stated: StatedGrid, mapped: Summary, checks: dict[str, Check]
) -> DiagnosisSummary:
    fit, values, shares = grid.fit, grid.fit.values, causes.shares_ohm_cm2
    inseparable = {
        ("sheet_ohm_sq", "remainder_ohm_cm2"): not grid.has_sheet,
        ("finger_ohm_per_cm", "finger_pitch_mm"): grid.pitch_cm is None,
    }
    sheet_sigma = values.sheet_ohm_sq * fit.sheet_sigma_share if grid.has_sheet else None
    finger_sigma = fit.finger_sigma_ohm_per_cm if grid.pitch_cm else None
    widths = scaled(causes.sigmas_ohm_cm2, COVERAGE_FACTOR)
    return DiagnosisSummary(
        name=mapped.cell.name,
        simulated=mapped.cell.simulated,
        dark_current_a=grid.strip.conditions.dark_current_a,
        sheet_ohm_sq=values.sheet_ohm_sq if grid.has_sheet else None,
        sheet_sigma_ohm_sq=sheet_sigma,
        sheet_u95_ohm_sq=sheet_sigma and COVERAGE_FACTOR * sheet_sigma,
        finger_ohm_per_cm=values.finger_ohm_per_cm if grid.pitch_cm else None,
        finger_sigma_ohm_per_cm=finger_sigma,
        finger_u95_ohm_per_cm=finger_sigma and COVERAGE_FACTOR * finger_sigma,
        remainder_ohm_cm2=shares["remainder"],
        remainder_sigma_ohm_cm2=causes.sigmas_ohm_cm2["remainder"],
        remainder_u95_ohm_cm2=widths["remainder"],
        busbar_spread_ohm_cm2=grid.spread_ohm_cm2,
        inseparable=tuple(terms for terms, holds in inseparable.items() if holds),
        shares_ohm_cm2=shares,
        shares_u95_ohm_cm2=widths,
        losses_mw=dict.fromkeys(shares),
        losses_u95_mw=dict.fromkeys(shares),
        ff_losses=dict.fromkeys(shares),
        ff_losses_u95=dict.fromkeys(shares),
        grid=_fitted_grid(grid, stated),
        fitted_share=float(grid.counted.sum() / np.isfinite(grid.model).sum()),
        checks=checks,
    )


def _fitted_grid(grid: GridFit, stated: StatedGrid) -> FittedGrid:
    grid_map, optics = grid.strip.grid_map, grid.strip.optics
    blur_px = grid.strip.blur_cm(grid.fit.values.fading) / grid_map.pixel_cm * grid_map.factor
    is_seen = grid.has_stripes and grid.pitch_cm is not None
    return FittedGrid(
        busbar_direction=grid_map.direction,
        busbars_mm=tuple(10 * float(position_cm) for position_cm in grid_map.busbars_cm),
        finger_pitch_mm=stated.finger_pitch_mm or (grid.pitch_cm and 10 * grid.pitch_cm),
        finger_pitch_is_stated=stated.finger_pitch_mm is not None,
        finger_width_um=stated.finger_width_um,
        fingers="unresolved" if not is_seen else "blurred" if is_blurred(grid) else "resolved",
        blur_px=blur_px if grid.has_sheet else None,
        halo_share=optics.halo_share if optics.seen_at else None,
    )
