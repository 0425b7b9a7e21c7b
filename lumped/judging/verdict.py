"""From one cell's sorted curves to each method's judged result and the recommended value."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrrs.core.notes import Note
from lrrs.lumped.curves.shape import TOO_FEW_POINTS
from lrrs.lumped.judging.best_value import Recommendation, recommend
from lrrs.lumped.judging.bissels import Heating, scaled_limits_ohm
from lrrs.lumped.judging.headline import Headline, headline
from lrrs.lumped.judging.method_result import MethodResult
from lrrs.lumped.judging.noise import noise_sigmas_ohm
from lrrs.lumped.judging.screening import against_best, screen
from lrrs.lumped.judging.slope_course import swing, table_course
from lrrs.lumped.judging.trials import heating_of, judge, over_repeats
from lrrs.lumped.methods import HEADLINE, METHODS, ONE_SWEEP
from lrrs.lumped.study.arranging import Arrangement
from lrrs.lumped.study.curve_set import CurveSet
from lrrs.lumped.study.study_file import Study

_DISTURBED_BY_HEATING = ("aberle", "wolf-rauschenbach", "swanson")
_MAY_BE_RECOMMENDED = (HEADLINE, "isc-voc", "swanson", ONE_SWEEP)


@dataclass(frozen=True)
class Verdict:
    methods: dict[str, MethodResult]
    head: Headline | None
    recommendation: Recommendation
    heating: dict[str, Heating]
    grade_limits_ohm: tuple[float, float] | None
    notes: tuple[Note, ...]


def judge_cell(
    study: Study, sets: Arrangement, dark_current_a: float | None, only_best: bool = False
) -> Verdict:
    """Run, grade and screen the methods. `only_best` spares what the best value does not need."""
    cell = sets.plain
    head = headline(cell, dark_current_a) if dark_current_a else None
    methods = _raw_results(cell, dark_current_a, head, only_best)
    limits_ohm = study.grade_limits_ohm or _default_limits_ohm(methods)
    if limits_ohm:
        methods = {
            name: dataclasses.replace(each, judgement=judge(METHODS[name], sets, limits_ohm))
            for name, each in methods.items()
        }
    methods["isc-voc"] = methods["isc-voc"].withheld(swing(table_course(cell)))
    methods = screen(methods, cell, cell.inputs(dark_current_a=dark_current_a), head)

    wants_heating = (study.correct_heating or bool(sets.by_offset)) and not (
        only_best or (head and head.flag)
    )
    disturbed = _DISTURBED_BY_HEATING if wants_heating else ()
    heating = {name: fit for name in disturbed if (fit := heating_of(METHODS[name], sets))}
    recommendation = recommend(cell, head, methods, study.tolerances, heating)
    notes = (
        *_headline_notes(methods[HEADLINE], head, cell),
        *(_heating_notes(heating) if wants_heating else ()),
        *recommendation.notes,
    )
    methods = {name: against_best(each, recommendation.best) for name, each in methods.items()}
    return Verdict(methods, head, recommendation, heating, limits_ohm, notes)


def _raw_results(
    cell: CurveSet, dark_current_a: float | None, head: Headline | None, only_best: bool
) -> dict[str, MethodResult]:
    """Each method's mean over the repeats, with its standard error."""
    names = _MAY_BE_RECOMMENDED if only_best else METHODS
    repeats = {name: over_repeats(METHODS[name], cell, 0, dark_current_a) for name in names}
    working = [METHODS[name] for name, results in repeats.items() if results[0].rs_ohm is not None]
    noise_ohm = (
        dict.fromkeys(names, 0.0)
        if only_best or not working
        else noise_sigmas_ohm(working, cell, dark_current_a)
    )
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


def _default_limits_ohm(methods: dict[str, MethodResult]) -> tuple[float, float] | None:
    positive_ohm = [each.rs_ohm for each in methods.values() if each.rs_ohm and each.rs_ohm > 0]
    if not positive_ohm:
        return None
    headline_ohm = max(methods[HEADLINE].rs_ohm or 0.0, 0.0)
    return scaled_limits_ohm(headline_ohm or float(np.median(positive_ohm)))


def _headline_notes(result: MethodResult, head: Headline | None, cell: CurveSet) -> Iterator[Note]:
    if any(flaw.code != TOO_FEW_POINTS for flaw in cell.flaws.values()):
        return  # The flaw is the cause, and all else follows from it.
    if result.withheld_ohm is not None:
        text = f"The two-light-level result is no resistance: {result.reason}."
        yield Note("headline-withheld", "doubt", text)
    yield from head.notes if head else ()


def _heating_notes(heating: dict[str, Heating]) -> Iterator[Note]:
    if heating:
        yield Note(
            "heating-corrected",
            "limit",
            "The heating correction removes only what grows with the light. A temperature rise in "
            "proportion to the light also adds a constant to Rs, which it cannot find.",
        )
    else:
        text = "Heating is not corrected: that needs results at three light levels."
        yield Note("heating-not-corrected", "limit", text)
