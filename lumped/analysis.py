"""Every lumped method on one cell's curves, judged side by side."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.judging.bissels import Heating, scaled_limits_ohm
from lrrs.lumped.judging.headline import Headline, headline
from lrrs.lumped.judging.method_result import MethodResult, best_value
from lrrs.lumped.judging.noise import noise_sigmas_ohm
from lrrs.lumped.judging.screening import screen, unphysical
from lrrs.lumped.judging.slope_course import swing, table_course
from lrrs.lumped.judging.trials import heating_of, judge, over_repeats
from lrrs.lumped.methods import HEADLINE, METHODS, Method
from lrrs.lumped.models.circuit_fit import CircuitFit, fit_circuit
from lrrs.lumped.result.lumped_result import LumpedResult, curve_results, curve_warnings
from lrrs.lumped.study.arranging import Arrangement, arrange
from lrrs.lumped.study.curve_set import CurveSet, evaluate
from lrrs.lumped.study.study_file import Study, Trial

_DISTURBED_BY_HEATING = ("aberle", "wolf-rauschenbach", "swanson")


def analyse_curves(
    curves: Study | Sequence[Curve], dark_current_a: float | None = None
) -> LumpedResult:
    """The Rs of one cell by every method that applies, from its curves or a whole `Study`.

    Methods that can choose work at `dark_current_a`, by default that of the brightest sweep's
    maximum power point.
    """
    study = curves if isinstance(curves, Study) else Study(tuple(map(Trial, curves)))
    _require_positive("--dark-current", dark_current_a)
    _require_positive("--ideality", study.ideality)
    _require_positive("--area-cm2", study.area_cm2)
    sets = arrange(study)
    per_curve = curve_results(study, sets)
    area_cm2, per_area = _area(study, sets)
    result = LumpedResult(
        per_curve,
        {name: MethodResult(reason=sets.conflict) for name in METHODS},
        area_cm2,
        per_area,
        sets.plain.temperature_c,
        skipped=study.skipped,
        warnings=(*curve_warnings(per_curve, study.skipped), *sets.warnings),
    )
    if sets.conflict:
        result = _warned(result, f"No method is applied: {sets.conflict}.")
    else:
        result = _from_curves(result, study, sets, dark_current_a or sets.plain.mpp_dark_current_a)
    stated = {name: _from_values(METHODS[name], study, result) for name in study.values}
    methods = {
        name: dataclasses.replace(each, rs_ohm_cm2=each.rs_ohm_cm2 or result.ohm_cm2(each.rs_ohm))
        for name, each in (result.methods | stated).items()
    }
    return dataclasses.replace(result, methods=methods)


def _from_curves(
    result: LumpedResult, study: Study, sets: Arrangement, dark_current_a: float | None
) -> LumpedResult:
    cell = sets.plain
    head = headline(cell, dark_current_a) if dark_current_a else None
    methods = _raw_results(cell, dark_current_a, head)
    limits_ohm = study.grade_limits_ohm or _default_limits_ohm(methods)
    if limits_ohm:
        methods = {
            name: dataclasses.replace(each, judgement=judge(METHODS[name], sets, limits_ohm))
            for name, each in methods.items()
        }
    against_table = table_course(cell)
    methods["isc-voc"] = methods["isc-voc"].withheld(swing(against_table))
    methods = screen(methods, cell.inputs(dark_current_a=dark_current_a), head)

    flagged = bool(head and head.flag)
    slope_v = study.ideality * thermal_voltage_v(cell.temperature_c)
    circuit = None if flagged else fit_circuit(cell.sweeps, slope_v)
    wants_heating = (study.correct_heating or bool(sets.by_offset)) and not flagged
    heating = _heating(sets) if wants_heating else {}
    result = dataclasses.replace(
        result,
        methods=methods,
        dark_current_a=dark_current_a,
        pairs=head.point.pairs if head else (),
        slopes=head.course if head else (),
        table_slopes=against_table,
        circuit=circuit,
        heating=heating,
        best=best_value(methods, heating),
        grade_limits_ohm=limits_ohm,
    )
    return _warned(
        result,
        *_headline_warnings(methods[HEADLINE], head),
        *_circuit_warnings(circuit),
        *(_heating_warnings(heating) if wants_heating else ()),
    )


def _raw_results(
    cell: CurveSet, dark_current_a: float | None, head: Headline | None
) -> dict[str, MethodResult]:
    """Each method's mean over the repeats, with its standard error."""
    repeats = {name: over_repeats(each, cell, 0, dark_current_a) for name, each in METHODS.items()}
    working = [METHODS[name] for name, results in repeats.items() if results[0].rs_ohm is not None]
    noise_ohm = noise_sigmas_ohm(working, cell, dark_current_a) if working else {}
    methods = {}
    for name, results in repeats.items():
        values_ohm = [each.rs_ohm for each in results if each.rs_ohm is not None]
        if not values_ohm:
            methods[name] = MethodResult(reason=results[0].reason)
            continue
        scatter_ohm = float(np.std(values_ohm, ddof=1)) if len(values_ohm) > 1 else 0.0
        methods[name] = MethodResult(
            float(np.mean(values_ohm)),
            max(noise_ohm.get(name, 0.0), scatter_ohm) / math.sqrt(len(values_ohm)),
            curves=tuple(dict.fromkeys(curve for each in results for curve in each.curves)),
        ).withheld(None if name in noise_ohm else "it fails once the sweeps' noise is added again")
    if head:
        # The headline is one line through all sweeps, and no mean over repeats.
        point = head.point
        reason = point.reason if point.slope_ohm is None else None
        methods[HEADLINE] = MethodResult(
            point.slope_ohm, point.sigma_ohm, reason, curves=point.curves
        )
    return methods


def _from_values(method: Method, study: Study, result: LumpedResult) -> MethodResult:
    if method.from_values is None:
        raise InputError(method.name, "this method takes no stated values", "Give it sweeps")
    value = evaluate(method.from_values, study.values[method.name])
    stated = MethodResult(value.rs_ohm, reason=value.reason)
    stated = stated.withheld(unphysical(stated))
    if stated.rs_ohm is None or not (method.per_area or result.per_area):
        return stated
    if not method.per_area:
        return stated.withheld("the curves hold current densities; state the cell's area")
    if result.working_area_cm2 is None:
        return MethodResult(reason="without an area there is only Ω·cm²", rs_ohm_cm2=stated.rs_ohm)
    return MethodResult(stated.rs_ohm / result.working_area_cm2)


def _require_positive(option: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(option, f"{value:g} is not a positive number", "Give a positive value")


def _area(study: Study, sets: Arrangement) -> tuple[float | None, bool]:
    """The cell's area, as the brightest sweep states it, and whether currents are densities."""
    if sets.conflict:
        return None, False
    used = [*(level[0] for level in sets.plain.sweep_levels), *sets.prepared]
    if used and used[0].curve.per_area:
        return None, True
    stated_cm2 = (sweep.curve.area_cm2 for sweep in used if sweep.curve.kind == used[0].curve.kind)
    return study.area_cm2 or next(filter(None, stated_cm2), None), False


def _default_limits_ohm(methods: dict[str, MethodResult]) -> tuple[float, float] | None:
    positive_ohm = [each.rs_ohm for each in methods.values() if each.rs_ohm and each.rs_ohm > 0]
    if not positive_ohm:
        return None
    headline_ohm = max(methods[HEADLINE].rs_ohm or 0.0, 0.0)
    return scaled_limits_ohm(headline_ohm or float(np.median(positive_ohm)))


def _heating(sets: Arrangement) -> dict[str, Heating]:
    fits = {name: heating_of(METHODS[name], sets) for name in _DISTURBED_BY_HEATING}
    return {name: fit for name, fit in fits.items() if fit}


def _headline_warnings(result: MethodResult, head: Headline | None) -> Iterator[str]:
    if result.withheld_ohm is not None:
        yield f"The two-light-level result is no resistance: {result.reason}."
    if head and (result.rs_ohm or head.flag):
        yield from head.warnings


def _circuit_warnings(circuit: CircuitFit | None) -> Iterator[str]:
    if circuit and not circuit.determined:
        yield (
            "The sweeps do not determine the modified circuit's Rs∞, g and R_nondist one by one. "
            "To split Rs into these parts, use lrrs map."
        )


def _heating_warnings(heating: dict[str, Heating]) -> Iterator[str]:
    if heating:
        yield (
            "The heating correction removes only what grows with the light. A temperature rise in "
            "proportion to the light also adds a constant to Rs, which it cannot find."
        )
    else:
        yield "Heating is not corrected: that needs results at three light levels."


def _warned(result: LumpedResult, *warnings: str) -> LumpedResult:
    return dataclasses.replace(result, warnings=(*result.warnings, *warnings))
