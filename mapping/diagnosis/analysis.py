"""The diagnosis of a result, step by step."""

import math
from dataclasses import replace

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.formatting import count_of
from lrrs.core.parallel.execution import report_progress
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.defects.cost import equivalent_ohm_cm2
from lrrs.mapping.diagnosis.cautions import cautions, check_fit, is_blurred
from lrrs.mapping.diagnosis.correlation import check_correlation
from lrrs.mapping.diagnosis.dataset import diagnosis_maps
from lrrs.mapping.diagnosis.findings import (
    Diagnosis,
    DiagnosisSummary,
    FittedGrid,
    Power,
    Shares,
    StatedGrid,
)
from lrrs.mapping.diagnosis.grid_coordinates import grid_view
from lrrs.mapping.diagnosis.grid_fit import GridFit, GridFitter
from lrrs.mapping.diagnosis.losses import IdealCell, best_pitch, losses_w, total_ohm_cm2
from lrrs.mapping.network import ConvergenceError
from lrrs.mapping.result.conditions import Bias, Conditions, conditions_of
from lrrs.mapping.result.map_result import MapResult

# The current at maximum power hardly depends on Voc, so this serves where none is stated.
_USUAL_VOC_V = 0.66
_MOST_BUSBARS = 100


def diagnose_result(
    result: MapResult,
    stated: StatedGrid,
    measurement: Measurement | None = None,
    photocurrent_a: float | None = None,
) -> Diagnosis:
    """Fit the grid model to a result. Its `measurement` serves only the check of correlation."""
    mapped, source = result.summary, str(result.maps.attrs.get("source", "the result"))
    refuse_impossible(stated, photocurrent_a, source)
    name = next((name for name in ("Rs", "Rs_distributed") if name in result.maps), None)
    if mapped.kind not in ("luminescence", "cello") or not name or not mapped.cell.area_cm2:
        raise no_map_in_ohms(source, mapped.kind)
    conditions = conditions_of(result, mapped.cell.area_cm2)
    view = grid_view(result.maps[name].data[conditions.index], mapped.cell, stated, source)
    report_progress("Fitting the grid", 0.0)
    photocurrent_a = photocurrent_a or mapped.cell.photocurrent_a
    try:
        grid = GridFitter(view, conditions, stated, mapped.defects, source).fit()
        shares = _shares(grid, photocurrent_a, has_total=name == "Rs")
    except ConvergenceError as error:
        raise InputError(
            source,
            f"no grid of fingers and busbars fits this map ({error})",
            "Check area_cm2, pixel_mm, the currents and the stated grid",
        ) from error
    found = _summary(grid, shares, stated, result)
    correlation = check_correlation(measurement, view, conditions, grid.strip.pitch_cm)
    found = replace(found, checks={"fit": check_fit(grid), "correlation": correlation})
    if photocurrent_a:
        found = _with_losses(found, conditions, photocurrent_a)
    found = replace(found, warnings=tuple(cautions(found, grid, mapped)))
    return Diagnosis(found, diagnosis_maps(grid, result), result)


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


def _shares(grid: GridFit, photocurrent_a: float | None, has_total: bool) -> Shares:
    """Each part's contribution to the series resistance near the maximum power point."""
    strip, values = grid.strip, grid.fit.values
    lit_a_cm2 = (photocurrent_a or strip.conditions.dark_current_a) / strip.conditions.area_cm2
    bias = Bias.at_maximum_power(lit_a_cm2)
    emitter, fingers = strip.joule_ohm_cm2(values, bias)
    emitter *= float(grid.stripes.swell[np.isfinite(grid.model)].mean())
    residual = (strip.view.rs - grid.model)[grid.defect_zones]
    costs = equivalent_ohm_cm2(residual, strip.conditions, bias)
    excess = np.nansum(costs) / np.isfinite(grid.model).sum()
    shares: Shares = {
        "emitter": emitter if grid.has_sheet else None,
        "fingers": fingers,
        "remainder": values.remainder_ohm_cm2 if grid.has_sheet and has_total else None,
        "defects": max(float(excess), 0.0),
    }
    if has_total and not grid.has_sheet:
        shares["emitter_and_remainder"] = emitter + values.remainder_ohm_cm2
    return shares


def _summary(
    grid: GridFit, shares: Shares, stated: StatedGrid, result: MapResult
) -> DiagnosisSummary:
    fit, values, view = grid.fit, grid.fit.values, grid.strip.view
    inseparable = {
        ("sheet_ohm_sq", "remainder_ohm_cm2"): not grid.has_sheet,
        ("finger_ohm_per_cm", "finger_pitch_mm"): grid.pitch_cm is None,
    }
    has_remainder = shares["remainder"] is not None
    return DiagnosisSummary(
        name=result.summary.cell.name,
        simulated=result.summary.cell.simulated,
        dark_current_a=grid.strip.conditions.dark_current_a,
        sheet_ohm_sq=values.sheet_ohm_sq if grid.has_sheet else None,
        sheet_sigma_ohm_sq=values.sheet_ohm_sq * fit.sheet_sigma_share if grid.has_sheet else None,
        finger_ohm_per_cm=values.finger_ohm_per_cm if grid.pitch_cm else None,
        finger_sigma_ohm_per_cm=fit.finger_sigma_ohm_per_cm if grid.pitch_cm else None,
        remainder_ohm_cm2=shares["remainder"],
        remainder_sigma_ohm_cm2=fit.remainder_sigma_ohm_cm2 if has_remainder else None,
        inseparable=tuple(terms for terms, holds in inseparable.items() if holds),
        shares_ohm_cm2=shares,
        losses_mw=dict.fromkeys(shares),
        ff_losses=dict.fromkeys(shares),
        power=None,
        best_pitch_mm=None,
        best_pitch_gain_mw=None,
        grid=_fitted_grid(grid, stated),
        fitted_share=float(grid.counted.sum() / np.isfinite(view.rs).sum()),
        checks={},
        warnings=(),
    )


def _fitted_grid(grid: GridFit, stated: StatedGrid) -> FittedGrid:
    view = grid.strip.view
    blur_px = grid.strip.blur_cm(grid.fit.values.fading) / view.pixel_cm * view.factor
    is_seen = grid.has_stripes and grid.pitch_cm is not None
    return FittedGrid(
        busbar_direction=view.direction,
        busbars_mm=tuple(10 * float(position_cm) for position_cm in view.busbars_cm),
        finger_pitch_mm=stated.finger_pitch_mm or (grid.pitch_cm and 10 * grid.pitch_cm),
        finger_pitch_is_stated=stated.finger_pitch_mm is not None,
        finger_width_um=stated.finger_width_um,
        fingers="unresolved" if not is_seen else "blurred" if is_blurred(grid) else "resolved",
        blur_px=blur_px if grid.has_sheet else None,
    )


def _with_losses(
    found: DiagnosisSummary, conditions: Conditions, photocurrent_a: float
) -> DiagnosisSummary:
    slope_v = conditions.ideality * conditions.thermal_v
    rise_v = slope_v * math.log(photocurrent_a / conditions.dark_current_a)
    voc_v = conditions.junction_v and conditions.junction_v + rise_v
    cell = IdealCell(photocurrent_a, voc_v or _USUAL_VOC_V, slope_v, conditions.area_cm2)
    shares = found.shares_ohm_cm2
    lost_w = losses_w(cell, shares)
    pmax_w, imp_a = cell.maximum_power(total_ohm_cm2(shares))
    power = Power(photocurrent_a, voc_v, imp_a, None, None)
    found = replace(found, losses_mw=_scaled(lost_w, 1e3), power=power)
    if not voc_v:
        return found
    square_w = voc_v * photocurrent_a
    if shares["remainder"] is not None or "emitter_and_remainder" in shares:
        power = replace(power, pmax_mw=1e3 * pmax_w, ff=pmax_w / square_w)
    found = replace(found, ff_losses=_scaled(lost_w, 1 / square_w), power=power)
    pitch_mm, width_um = found.grid.finger_pitch_mm, found.grid.finger_width_um
    if pitch_mm and width_um and found.sheet_ohm_sq:
        best_cm, gain_w = best_pitch(cell, shares, pitch_mm / 10, width_um / 1e4)
        return replace(found, best_pitch_mm=10 * best_cm, best_pitch_gain_mw=1e3 * gain_w)
    return found


def _scaled(shares: Shares, factor: float) -> Shares:
    return {name: None if value is None else factor * value for name, value in shares.items()}
