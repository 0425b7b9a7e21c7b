"""Bissels' three tests and his heating correction, run on the user's own sweeps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.judging.bissels import Grade, Heating, fit_heating, grade
from lrrs.lumped.methods import Method
from lrrs.lumped.study.arranging import Arrangement
from lrrs.lumped.study.curve_set import CurveSet, Estimate, estimate, same_light

_MOST_LEVELS = 12


@dataclass(frozen=True)
class Mark:
    """The outcome of one test."""

    deviation_ohm: float
    grade: Grade


@dataclass(frozen=True)
class LevelValue:
    """A method's result at one light level: the mean over its repeats, and their 3σ."""

    isc_a: float
    result_ohm: float
    three_sigma_ohm: float | None = None


@dataclass(frozen=True)
class Judgement:
    """A test is None where the sweeps do not allow it.

    `convergence` is the change between the two brightest levels, and inadequate if any level gives
    a negative value. `precision` is 3σ over repeats, and `added_resistor` the error in a known
    resistor, both as the rms over the levels.
    """

    levels: tuple[LevelValue, ...] = ()
    convergence: Mark | None = None
    precision: Mark | None = None
    added_resistor: Mark | None = None

    @property
    def marks(self) -> tuple[Mark | None, ...]:
        return self.convergence, self.precision, self.added_resistor

    @property
    def is_inadequate(self) -> bool:
        return any(mark and mark.grade == "inadequate" for mark in self.marks)


def over_repeats(
    method: Method, cell: CurveSet, level: int = 0, dark_current_a: float | None = None
) -> list[Estimate]:
    """The method's results from each distinct choice of repeats, or its first failure."""
    results: dict[tuple[str, ...], Estimate] = {}
    for repeat in range(cell.repeats):
        result = estimate(method, cell.inputs(level, repeat, dark_current_a))
        if result.rs_ohm is None and repeat == 0:
            return [result]
        if result.rs_ohm is not None:
            results.setdefault(result.curves, result)
    return list(results.values())


def judge(method: Method, sets: Arrangement, limits_ohm: tuple[float, float]) -> Judgement:
    """Run the tests that these sweeps allow."""

    def mark(deviations_ohm: Sequence[float]) -> Mark | None:
        if not deviations_ohm:
            return None
        rms_ohm = float(np.sqrt(np.mean(np.square(deviations_ohm))))
        return Mark(rms_ohm, grade(rms_ohm, limits_ohm))

    levels = level_values(method, sets.plain)
    convergence = mark([levels[0].result_ohm - each.result_ohm for each in levels[1:2]])
    if convergence and any(each.result_ohm < 0 for each in levels):
        convergence = Mark(convergence.deviation_ohm, "inadequate")
    resistor_marks = (
        mark(_resistor_errors_ohm(levels, level_values(method, behind), added_ohm))
        for added_ohm, behind in sets.by_resistor.items()
    )
    return Judgement(
        levels,
        convergence,
        mark([each.three_sigma_ohm for each in levels if each.three_sigma_ohm is not None]),
        max(filter(None, resistor_marks), key=lambda each: each.deviation_ohm, default=None),
    )


def level_values(method: Method, cell: CurveSet) -> tuple[LevelValue, ...]:
    """The method at each light level's maximum power point. A dark method has one, at Isc = 0."""
    count = len(cell.levels) if method.reads_light else 1
    values = []
    for level in range(min(count, _MOST_LEVELS)):
        results = over_repeats(method, cell, level)
        if results_ohm := [each.rs_ohm for each in results if each.rs_ohm is not None]:
            isc_a = cell.levels[level][0].isc_a if method.reads_light else 0.0
            three_sigma = 3 * float(np.std(results_ohm, ddof=1)) if len(results_ohm) > 1 else None
            values.append(LevelValue(isc_a, float(np.mean(results_ohm)), three_sigma))
    return tuple(values)


def heating_of(method: Method, sets: Arrangement) -> Heating | None:
    """Bissels' line through the method's values, with Isc as the measure of light."""
    rows = [
        (each.isc_a, each.result_ohm, offset_k)
        for offset_k, cell in {0.0: sets.plain, **sets.by_offset}.items()
        for each in level_values(method, cell)
    ]
    return fit_heating(*zip(*rows, strict=True)) if rows else None


def _resistor_errors_ohm(
    plain: Sequence[LevelValue], behind: Sequence[LevelValue], added_ohm: float
) -> list[float]:
    levels_a = [each.isc_a for each in plain]
    return [
        more.result_ohm - plain[level].result_ohm - added_ohm
        for more in behind
        if (level := same_light(more.isc_a, levels_a)) is not None
    ]
