"""The one value that we recommend, with a budget of all that is known to move it.

It comes from comparing curves at equal dark current where that is possible, and else from the shape
of one lit sweep.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lrrs.core.notes import Note
from lrrs.core.uncertainty import COVERAGE_FACTOR, Tolerances, leading_term, u95
from lrrs.lumped.curves.shape import TOO_FEW_POINTS
from lrrs.lumped.judging.bissels import Heating
from lrrs.lumped.judging.budgets import REMEDIES, comparison_budget, one_sweep_budget
from lrrs.lumped.judging.headline import Comparison, Headline
from lrrs.lumped.judging.method_result import MethodResult
from lrrs.lumped.methods import ONE_SWEEP
from lrrs.lumped.models.open_ideality import rs_range
from lrrs.lumped.study.curve_set import CurveSet

_NOTHING_LIT = (
    "No lit sweep runs from short circuit to open circuit. Measure one, and a dark sweep at the "
    "same temperature."
)


@dataclass(frozen=True)
class BestValue:
    """The recommended Rs.

    Attributes:
        rs_ohm: The value.
        sigma_ohm: Its standard error from noise alone.
        methods: The methods that it is from.
        u95_ohm: The half-width of its 95 % interval, with every term of the budget.
        budget_ohm: The standard uncertainty from each cause.
        dark_current_a: The total dark current for which it holds.
    """

    rs_ohm: float
    sigma_ohm: float
    methods: tuple[str, ...]
    u95_ohm: float = 0.0
    budget_ohm: Mapping[str, float] = field(default_factory=dict)
    dark_current_a: float | None = None


@dataclass(frozen=True)
class Recommendation:
    """A best value, or the reason for having none."""

    best: BestValue | None = None
    reason: str | None = None
    notes: tuple[Note, ...] = ()


def recommend(
    cell: CurveSet,
    head: Headline | None,
    results: Mapping[str, MethodResult],
    tolerances: Tolerances,
    corrected: Mapping[str, Heating],
) -> Recommendation:
    """The best value from the screened `results`, of which heating may have `corrected` some."""
    if fatal := [flaw.text for flaw in cell.flaws.values() if flaw.code != TOO_FEW_POINTS]:
        return Recommendation(reason=fatal[0])
    if head is None:
        return Recommendation(reason=_NOTHING_LIT)
    if head.objection:
        return Recommendation(reason=head.objection)

    def may_count(name: str) -> bool:
        result = results[name]
        return result.rs_ohm is not None and not result.judgement.is_inadequate

    counting = [each for each in head.comparisons if may_count(each.method)]
    counting = [each for each in counting if not each.cause] or counting
    compared = [_compared(each, cell, tolerances) for each in counting]
    votes = [each for each in compared if _is_telling(each)]
    sound = {name: fit for name, fit in corrected.items() if may_count(name) and fit.rs_ohm > 0}
    if votes and sound:
        budget_ohm = votes[0].budget_ohm
        votes = [
            _value(fit.rs_ohm, (name,), {**budget_ohm, "noise": fit.sigma_ohm}, None)
            for name, fit in sound.items()
        ]
    alone = _from_one_sweep(cell, results[ONE_SWEEP], tolerances)
    if votes:
        return _checked(_combined(votes), alone)
    if alone and _is_telling(alone):
        return Recommendation(alone)
    return Recommendation(reason=_why_none(cell, head, results, compared[0] if compared else alone))


def _value(
    rs_ohm: float,
    methods: tuple[str, ...],
    budget_ohm: Mapping[str, float],
    dark_current_a: float | None,
) -> BestValue:
    terms = {name: float(term) for name, term in budget_ohm.items() if term}
    return BestValue(rs_ohm, terms.get("noise", 0.0), methods, u95(terms), terms, dark_current_a)


def _is_telling(value: BestValue) -> bool:
    """An interval that reaches zero says nothing that the slope at Voc does not."""
    return value.u95_ohm < value.rs_ohm


def _compared(comparison: Comparison, cell: CurveSet, tolerances: Tolerances) -> BestValue:
    point = comparison.reading
    budget_ohm = comparison_budget(comparison, cell, tolerances)
    return _value(point.slope_ohm, (comparison.method,), budget_ohm, point.dark_current_a)


def _from_one_sweep(
    cell: CurveSet, result: MethodResult, tolerances: Tolerances
) -> BestValue | None:
    if result.rs_ohm is None or result.judgement.is_inadequate:
        return None
    lit = cell.levels[0][0]
    span = rs_range(lit, cell.ideality * cell.junction_slope_v)
    if span is None:
        return None
    noise_ohm = max(span.noise_ohm, result.sigma_ohm or 0.0)
    span = dataclasses.replace(span, rs_ohm=result.rs_ohm, noise_ohm=noise_ohm)
    budget_ohm = one_sweep_budget(span, cell, tolerances)
    return _value(result.rs_ohm, (ONE_SWEEP,), budget_ohm, lit.mpp_dark_current_a)


def _combined(votes: Sequence[BestValue]) -> BestValue:
    """The weighted mean. The methods share their sweeps, so no term averages down."""
    weights = np.array([each.u95_ohm**-2 for each in votes])
    weights /= weights.sum()
    values_ohm = np.array([each.rs_ohm for each in votes])
    mean_ohm = float(weights @ values_ohm)
    names = dict.fromkeys(name for each in votes for name in each.budget_ohm)
    budget_ohm = {
        name: weights @ [each.budget_ohm.get(name, 0.0) for each in votes] for name in names
    }
    budget_ohm["methods"] = math.hypot(
        budget_ohm.get("methods", 0.0), math.sqrt(weights @ (values_ohm - mean_ohm) ** 2)
    )
    methods = tuple(each.methods[0] for each in votes)
    return _value(mean_ohm, methods, budget_ohm, votes[int(np.argmax(weights))].dark_current_a)


def _checked(best: BestValue, alone: BestValue | None) -> Recommendation:
    """A sweep's own shape is blind to temperature and drift, so it can expose them."""
    gap_ohm = abs(best.rs_ohm - alone.rs_ohm) if alone else 0.0
    if alone is None or gap_ohm <= math.hypot(best.u95_ohm, alone.u95_ohm):
        return Recommendation(best)
    budget_ohm = {**best.budget_ohm, "methods": gap_ohm / COVERAGE_FACTOR}
    text = (
        f"The gap between the curves gives {best.rs_ohm / alone.rs_ohm:.1f} times the Rs that the "
        "brightest sweep's own shape gives. Check that temperature and contacts stayed the same, "
        "and that light does not change the diode."
    )
    widened = _value(best.rs_ohm, best.methods, budget_ohm, best.dark_current_a)
    if not _is_telling(widened):
        return Recommendation(reason=text)
    return Recommendation(widened, notes=(Note("methods-disagree", "doubt", text),))


def _why_none(
    cell: CurveSet, head: Headline, results: Mapping[str, MethodResult], vague: BestValue | None
) -> str:
    if doubts := [note.text for note in head.notes if note.severity == "doubt"]:
        return doubts[0]
    if cell.levels and (flaw := cell.flaws.get(cell.levels[0][0].sweep.curve.name)):
        return flaw.text
    if vague and vague.rs_ohm > 0:
        cause, remedy = REMEDIES[leading_term(vague.budget_ohm)]
        share = vague.u95_ohm / vague.rs_ohm
        return f"The interval would be ±{share:.0%}, mostly from {cause}. {remedy}"
    if not cell.levels:
        return _NOTHING_LIT
    why = results[ONE_SWEEP].reason or "it changes too much between light levels or repeats"
    return (
        f"No comparison of curves holds, nor does the value from one sweep: {why}. Measure a lit "
        "and a dark sweep slowly, with four wires and at one temperature."
    )
