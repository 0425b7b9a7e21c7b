"""Whether a method's number may be reported as a resistance."""

import functools
from collections.abc import Mapping

import numpy as np

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.lit_sweep import LitSweep, as_lit
from lrrs.lumped.curves.shape import TOO_FEW_POINTS
from lrrs.lumped.curves.sweep import prepare
from lrrs.lumped.judging.best_value import BestValue
from lrrs.lumped.judging.causes import exceeds_slope_at_voc
from lrrs.lumped.judging.headline import ABOVE_SLOPE_AT_VOC, Headline
from lrrs.lumped.judging.method_result import MethodResult
from lrrs.lumped.judging.trials import Judgement
from lrrs.lumped.methods import HEADLINE, METHODS, Method
from lrrs.lumped.models.diode_fit import OneDiode, fit_sweep
from lrrs.lumped.study.curve_set import CurveSet, Inputs, estimate

_NO_SUPERPOSITION = "it assumes that light only shifts the curve, which these sweeps contradict"
# The inputs of the methods that read one lit sweep through a fixed model.
_ONE_LIT_SWEEP = {"lit", "ideality", "thermal_voltage_v"}
# As shares of a method's result.
_BIAS_TO_CAUTION = 0.1
_BIAS_TO_WITHHOLD = 0.5
_GAP_TO_CAUTION = 0.25


def screen(
    results: Mapping[str, MethodResult], cell: CurveSet, inputs: Inputs, head: Headline | None
) -> dict[str, MethodResult]:
    """Withhold what is no resistance, and caution where the sweeps put an assumption in doubt."""
    twin = functools.cache(lambda: _fitted_twin(inputs["lit"]))
    screened: dict[str, MethodResult] = {}
    for name, result in results.items():
        method = METHODS[name]
        result = _against_flaws(method, result, cell)
        if head and _is_condemned(method, head):
            result = result.withheld(head.flag if name == HEADLINE else _NO_SUPERPOSITION)
        if head and head.flag:
            result = result.cautioned("the curves disagree, so it holds for its own sweeps only")
        if head and method.compares_voltages:
            result = result.withheld(head.local_flag)
        if head and head.caution and method.compares_voltages:
            result = result.cautioned(head.caution)
        result = result.withheld(unphysical(result))
        # An Rs that falls with the dark current may exceed it further down, and is cautioned.
        falls = method.compares_voltages and result.caution and head and not head.flag
        if exceeds_slope_at_voc(result.rs_ohm or 0.0, cell) and not falls:
            result = result.withheld(ABOVE_SLOPE_AT_VOC)
        if result.rs_ohm and set(method.inputs) <= _ONE_LIT_SWEEP:
            result = _against_twin(method, result, inputs, twin())
        if not method.exact:
            result = result.withheld(_swing_with_light(result.judgement))
        screened[name] = _against_working_point(method, result, inputs)
    return screened


def against_best(result: MethodResult, best: BestValue | None) -> MethodResult:
    """Caution a result that the recommended value does not bear out."""
    if best is None:
        return result.cautioned("no recommended value bears it out")
    gap_ohm = (result.rs_ohm or best.rs_ohm) - best.rs_ohm
    if abs(gap_ohm) <= max(_GAP_TO_CAUTION * best.rs_ohm, best.u95_ohm):
        return result
    return result.cautioned(f"it lies {gap_ohm / best.rs_ohm:+.0%} from the recommended value")


def _against_flaws(method: Method, result: MethodResult, cell: CurveSet) -> MethodResult:
    for flaw in filter(None, map(cell.flaws.get, result.curves)):
        if flaw.code != TOO_FEW_POINTS:
            return result.withheld(f"a sweep that it reads is flawed ({flaw.code})")
        if not method.compares_voltages:
            result = result.cautioned("a sweep that it reads has too few points")
    return result


def unphysical(result: MethodResult) -> str | None:
    """Why a value is no resistance, whatever method gave it."""
    if result.rs_ohm is None:
        return None
    if result.rs_ohm <= 0:
        return "the result is negative" if result.rs_ohm else "the result is zero"
    if result.sigma_ohm and result.rs_ohm < 2 * result.sigma_ohm:
        return "the result is less than twice its standard error"
    return None


def _is_condemned(method: Method, head: Headline) -> bool:
    reads_dark = bool({"dark", "sweeps"} & set(method.inputs))
    return bool(head.flag) and method.reads_light and (reads_dark or not head.dark_to_blame)


def _swing_with_light(judgement: Judgement) -> str | None:
    """Why the two brightest levels rule a value out. A much dimmer level may just be imprecise."""
    if len(judgement.levels) < 2:
        return None
    first, second = judgement.levels[:2]
    steady = first.result_ohm / 2 < second.result_ohm < 2 * first.result_ohm
    if steady or second.isc_a < 0.4 * first.isc_a:
        return None
    return "the result swings by more than a factor of 2 between the two brightest levels"


def _fitted_twin(lit: LitSweep) -> tuple[OneDiode, LitSweep] | None:
    """The one-diode model of a sweep, and that model's own sweep, whose Rs is known."""
    fit = fit_sweep(lit.sweep)
    if fit is None:
        return None
    junction_v = np.linspace(-0.02, 1.02, 400) * lit.voc_v
    current_a = fit.model.current_a(junction_v)
    twin = as_lit(prepare(Curve(junction_v + fit.model.rs_ohm * current_a, current_a)))
    return (fit.model, twin) if twin else None


def _against_twin(
    method: Method, result: MethodResult, inputs: Inputs, twin: tuple[OneDiode, LitSweep] | None
) -> MethodResult:
    """Measure what this cell's ideality and shunt do to a method that neglects them."""
    on_twin_ohm = estimate(method, {**inputs, "lit": twin[1]}).rs_ohm if twin else None
    if not (twin and result.rs_ohm) or on_twin_ohm is None:
        return result.cautioned("no model of this sweep could test its bias")
    bias = (on_twin_ohm - twin[0].rs_ohm) / result.rs_ohm
    cause = "this cell's shunt and ideality"
    if abs(bias) > _BIAS_TO_WITHHOLD:
        return result.withheld(f"{cause} bias it by over {_BIAS_TO_WITHHOLD:.0%} of its value")
    if abs(bias) > _BIAS_TO_CAUTION:
        return result.cautioned(f"{cause} bias it by {bias:+.0%}")
    return result


def _against_working_point(method: Method, result: MethodResult, inputs: Inputs) -> MethodResult:
    if "faint" not in method.inputs or "faint" not in inputs:
        return result
    factor = inputs["faint"].isc_a / inputs["dark_current_a"]
    if 1 / 3 < factor < 3:
        return result
    return result.cautioned(f"it works at {factor:.2g} times the dark current of interest")
