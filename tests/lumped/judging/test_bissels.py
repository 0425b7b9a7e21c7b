import dataclasses

import numpy as np
import pytest
from diode_cell import DiodeCell

from lrrs.lumped.analysis import analyse_curves
from lrrs.lumped.judging.bissels import Heating, fit_heating, grade, weighted_mean
from lrrs.lumped.judging.trials import judge
from lrrs.lumped.methods import METHODS
from lrrs.lumped.result.summary import lumped_summary
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.study_file import Study, Trial

CELL = DiodeCell()
LIMITS_OHM = 1e-4, 5e-4


def test_the_weighted_value_of_bissels():
    mean = weighted_mean([26.0, 25.6, 23, 24, 27.3], [0.3, 0.3, 3, 2, 0.5])
    assert (round(mean.rs_ohm, 1), round(mean.sigma_ohm, 1)) == (26.0, 0.2)


def test_the_heating_of_bissels_at_500_suns():
    rise_k, sigma_k = Heating(26.1e-3, 0.3e-3, 3.55e-5, 0.07e-5, 1.78e-3, 0.06e-3).rise_k(500)
    assert (round(rise_k, 1), round(sigma_k, 1)) == (10.0, 0.4)


def test_the_heating_fit_finds_the_plane_of_bissels():
    suns = np.array([100, 200, 300, 400, 500, 500, 500, 550])
    offset_k = np.array([0, 0, 0, 0, 0, 1, 4, 2])
    fit = fit_heating(suns, 26.1 + 3.55e-2 * suns + 1.78 * offset_k, offset_k)
    assert (fit.rs_ohm, fit.rise_k(500)[0]) == pytest.approx((26.1, 500 * 3.55e-2 / 1.78))
    assert fit_heating(suns[:5], 26.1 + 3.55e-2 * suns[:5]).rise_k(500) is None
    assert fit_heating([1, 2], [3, 4]) is None


def test_the_grades_of_bissels():
    grades = [grade(milliohm * 1e-3) for milliohm in (1.0, 1.2, 4.2, 6.1)]
    assert grades == ["satisfactory", "questionable", "questionable", "inadequate"]


def judged(name, *trials):
    trials = tuple(each if isinstance(each, Trial) else Trial(each) for each in trials)
    return judge(METHODS[name], arrange(Study(trials)), LIMITS_OHM)


def test_precision_is_three_sigma_over_the_repeats():
    repeats = [CELL.plus(step * 1e-4).sweep(name=f"run {step}") for step in (-1, 0, 1)]
    precision = judged("one-diode-fit", *repeats).precision
    assert (precision.deviation_ohm, precision.grade) == (pytest.approx(3e-4), "questionable")


def test_a_test_that_the_sweeps_do_not_allow_is_not_passed():
    lit = [CELL.sweep(suns, name=f"{suns} {run}") for suns in (1, 0.5) for run in "ab"]
    assert judged("dark-dynamic", *lit, CELL.sweep(0)).marks == (None, None, None)
    assert judged("swanson", *lit).convergence is None


def test_convergence_fails_for_a_wrong_ideality():
    sweeps = [DiodeCell(ideality=1.3).sweep(suns) for suns in (1, 0.5)]
    assert judged("picciano", *sweeps).convergence.grade == "satisfactory"
    failed = judged("slope-at-voc", *sweeps).convergence
    assert failed.grade == "inadequate"
    assert failed.deviation_ohm == pytest.approx(0.3 * 0.02569 * (1 / 2.5 - 1 / 5), rel=0.01)


@pytest.mark.parametrize(
    ("stated_ohm", "expected"), [(0.01, "satisfactory"), (0.012, "inadequate")]
)
def test_recovery_of_an_added_resistor(stated_ohm, expected):
    behind = [Trial(CELL.plus(0.01).sweep(suns), stated_ohm) for suns in (1, 0)]
    mark = judged("two-light-level", CELL.sweep(1), CELL.sweep(0), *behind).added_resistor
    assert mark.grade == expected
    assert mark.deviation_ohm == pytest.approx(stated_ohm - 0.01, abs=1e-5)


def test_heating_is_corrected_on_sweeps_that_follow_the_plane_of_bissels():
    def trial(suns, offset_k=0.0):
        curve = CELL.plus(1e-4 * (10 * suns + offset_k)).sweep(suns, name=f"{suns} {offset_k}")
        return Trial(curve, sensor_offset_k=offset_k)

    trials = [trial(suns) for suns in (0, 0.4, 0.6, 0.8, 1)] + [trial(1, 2), trial(1, 4)]
    summary = lumped_summary(analyse_curves(Study(tuple(trials))))
    assert summary["heating"]["rise_k"] == pytest.approx(10, abs=0.4)
    assert summary["methods"]["two-light-level"]["rs_ohm"] > 0.0059
    assert summary["best"]["rs_ohm"] == pytest.approx(0.005, rel=0.05)


def test_heating_in_proportion_to_the_light_is_a_constant_that_is_warned_of():
    def warm(suns):
        curve = CELL.sweep(suns)
        return Trial(dataclasses.replace(curve, voltage_v=curve.voltage_v - 0.004 * suns))

    result = analyse_curves(Study(tuple(map(warm, (1, 0.8, 0.6, 0.4))), correct_heating=True))
    assert result.heating["swanson"].rs_ohm == pytest.approx(0.005 + 0.004 / 5, rel=0.01)
    assert any("adds a constant" in warning for warning in result.warnings)
