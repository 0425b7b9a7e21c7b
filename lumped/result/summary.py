"""The lumped result as plain data, with each figure in the units that the input allows."""

from typing import Any

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.files.strict_json import to_plain
from lrrs.core.uncertainty import leading_term
from lrrs.lumped.judging.best_value import BestValue
from lrrs.lumped.methods import HEADLINE, METHODS
from lrrs.lumped.result.lumped_result import CellRow, CurveResult, LumpedResult

SUMMARY_FORMAT = 1

_TOLERANCES = ("temperature_k", "voltage_v", "current")
# Above this it is a module, whose ideality means nothing without its count of cells.
_MOST_CELL_VOC_V = 6.0

# For a key's ending: the ending of its twin per area, the powers of the area and of the count of
# cells, and a factor.
_PER_AREA = {
    "_ohm": ("_ohm_cm2", 1, -1, 1.0),
    "_a": ("_ma_cm2", -1, 0, 1e3),
    "_w": ("_mw_cm2", -1, -1, 1e3),
}
_DENSITY_NAMES = {"isc_ma_cm2": "jsc_ma_cm2", "imp_ma_cm2": "jmp_ma_cm2"}


def lumped_summary(result: LumpedResult) -> dict[str, Any]:
    """What `lrrs lumped --json` prints.

    Every value in Ω, A or W has a twin per area of one cell. What the input cannot give is None.
    """
    methods = {name: _method(result, name) for name in result.methods}
    methods[HEADLINE] |= {"dark_current_a": result.dark_current_a, "pairs": result.pairs}
    satisfactory_ohm, questionable_ohm = sorted(result.grade_limits_ohm or ()) or (None, None)
    cell = {
        "methods": methods,
        "best": _best(result.best),
        "best_reason": result.best_reason,
        "dark_current_a": result.dark_current_a,
        "slopes": result.slopes,
        "isc_voc_slopes": result.table_slopes,
        "circuit": result.circuit,
        "heating": _heating(result),
        "grade_limits": {
            "satisfactory_ohm": satisfactory_ohm,
            "questionable_ohm": questionable_ohm,
        },
    }
    return {
        "format": SUMMARY_FORMAT,
        "area_cm2": result.area_cm2,
        "temperature_c": result.temperature_c,
        "cells_in_series": result.cells,
        "curves": [_curve(each, result) for each in result.curves],
        "cells": [_row(each) for each in result.rows],
        **_with_twins(to_plain(cell), result.area_cm2, result.per_area, result.cells),
        "tolerances": {name: to_plain(getattr(result.tolerances, name)) for name in _TOLERANCES}
        | {"assumed": [name for name in result.tolerances.assumed if name in _TOLERANCES]},
        "skipped": to_plain(result.skipped),
        "notes": to_plain(result.notes),
        "warnings": list(result.warnings),
    }


def _best(best: BestValue | None) -> dict[str, Any] | None:
    return {**to_plain(best), "leading_term": leading_term(best.budget_ohm)} if best else None


def _row(row: CellRow) -> dict[str, Any]:
    curve = row.brightest.trial.curve
    entry = {
        "file": curve.file,
        "name": row.name,
        "curves": row.curves,
        "area_cm2": curve.area_cm2,
        "cells_in_series": row.cells,
        **to_plain(row.brightest.figures),
        "best": _best(row.best),
        "best_reason": row.best_reason,
    }
    return _with_twins(to_plain(entry), curve.area_cm2, curve.per_area, row.cells)


def _method(result: LumpedResult, name: str) -> dict[str, Any]:
    entry: dict[str, Any] = {"title": METHODS[name].title, **to_plain(result.methods[name])}
    if result.per_area and entry["rs_ohm"] is not None:
        entry["reason"] = "without an area there is only Ω·cm²"
    return entry


def _curve(each: CurveResult, result: LumpedResult) -> dict[str, Any]:
    curve = each.trial.curve
    cells = curve.cells if result.rows and curve.cells else result.cells
    entry = {
        "file": curve.file,
        "name": curve.name,
        "kind": each.kind,
        "points": curve.voltage_v.size,
        "area_cm2": curve.area_cm2,
        "temperature_c": curve.temperature_c,
        **to_plain(each.figures),
        "cell_voc_v": each.figures.voc_v / cells if cells and each.figures.voc_v else None,
        "direction": curve.direction,
        "one_diode": _one_diode(each, result.temperature_c, cells),
    }
    area_cm2 = curve.area_cm2 or (result.area_cm2 if curve.kind == "sweep" else None)
    return _with_twins(to_plain(entry), area_cm2, curve.per_area, cells) | {
        "added_ohm": each.trial.added_ohm,
        "notes": list(curve.notes),
    }


def _one_diode(
    each: CurveResult, cell_temperature_c: float, cells: int | None
) -> dict[str, Any] | None:
    if each.fit is None:
        return None
    model, stated_c = each.fit.model, each.trial.curve.temperature_c
    temperature_c = cell_temperature_c if stated_c is None else stated_c
    ideality = model.diode_slope_v / thermal_voltage_v(temperature_c) / (cells or 1)
    return {
        "photocurrent_a": model.photocurrent_a,
        "saturation_current_a": model.saturation_current_a,
        "diode_slope_v": model.diode_slope_v,
        "ideality": ideality if cells or (each.figures.voc_v or 0.0) < _MOST_CELL_VOC_V else None,
        "series_ohm": model.rs_ohm if each.fit.finds_rs else None,
        "shunt_ohm": 1 / model.shunt_siemens if model.shunt_siemens > 0 else None,
        "rmse_a": each.fit.rmse_a,
    }


def _heating(result: LumpedResult) -> dict[str, Any] | None:
    if not result.heating:
        return None
    plain = [each.figures.isc_a or 0.0 for each in result.curves if each.trial.is_plain]
    aberle = result.heating.get("aberle")
    rise_k, sigma_k = (aberle and aberle.rise_k(max(plain))) or (None, None)
    corrected = {
        name: {"rs_ohm": fit.rs_ohm if fit.rs_ohm > 0 else None, "sigma_ohm": fit.sigma_ohm}
        for name, fit in result.heating.items()
    }
    return {"methods": corrected, "isc_a": max(plain), "rise_k": rise_k, "rise_sigma_k": sigma_k}


def _with_twins(
    content: dict[str, Any], area_cm2: float | None, per_area: bool, cells: int | None
) -> dict[str, Any]:
    working_cm2 = 1.0 if per_area else area_cm2

    def inside(value: Any) -> Any:
        if isinstance(value, list):
            return [inside(item) for item in value]
        return _with_twins(value, area_cm2, per_area, cells) if isinstance(value, dict) else value

    twinned = {}
    for key, value in content.items():
        ending = next((each for each in _PER_AREA if key.endswith(each)), None)
        if ending is None:
            twinned[key] = inside(value)
            continue
        twin_ending, area_power, cells_power, factor = _PER_AREA[ending]
        twin = key.removesuffix(ending) + twin_ending
        factor *= (working_cm2 or 1.0) ** area_power * (cells or 1) ** cells_power
        twinned[key] = None if per_area else value
        twinned[_DENSITY_NAMES.get(twin, twin)] = _times(value, factor) if working_cm2 else None
    return twinned


def _times(value: Any, factor: float) -> Any:
    if isinstance(value, dict):
        return {name: term * factor for name, term in value.items()}
    return None if value is None else value * factor
