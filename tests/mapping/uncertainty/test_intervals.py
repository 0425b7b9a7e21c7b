"""Each error of a bench moves the mean by what theory says, and the budget knows as much."""

import math

import numpy as np
import pytest
from folders import Folder
from modern_cells import FLAWS, solved_modern_cell
from random_benches import random_bench
from scipy.stats import binom

from lrrs.core.errors import InputError
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import photograph

EXACT = {
    "temperature_k": 0.0,
    "voltage_v": 0.0,
    "current": 0.0,
    "linearity": 0.0,
    "exposure_s": 0.0,
}


@pytest.fixture
def bench(tmp_path_factory):
    """The one working point of an open and a loaded frame, with its truth and its summary."""

    def bench(stated=None, **flaws):
        out = tmp_path_factory.mktemp("bench")
        shot = photograph(
            solved_modern_cell(), out, 0, uncertainty=stated, **FLAWS["two-frames"] | flaws
        )
        summary = map_measurement(shot.measurement).summary
        return summary.working_points[0], shot.truth.working_points[0], summary

    return bench


@pytest.fixture
def folder(tmp_path):
    photograph(solved_modern_cell(), tmp_path / "original", 0, **FLAWS["two-frames"])
    return Folder(tmp_path / "original", tmp_path / "cell")


def test_a_warming_lamp_lies_inside_the_interval_and_leads_it(bench):
    point, truth, summary = bench(**FLAWS["warm"])
    error = point.rs_mean_ohm_cm2 - truth.rs_mean_ohm_cm2
    assert 0.08 * truth.rs_mean_ohm_cm2 < error < point.rs_mean_u95_ohm_cm2
    assert point.rs_mean_u95_ohm_cm2 < 0.3 * truth.rs_mean_ohm_cm2
    assert summary.uncertainty.leading_term == "temperature"
    assert "temperature_k" in summary.uncertainty.assumed
    assert "0.25 K" in summary.uncertainty.advice
    assert (
        point.distributed_budget_ohm_cm2["temperature"] < 0.05 * point.budget_ohm_cm2["temperature"]
    )


def test_a_good_bench_gives_a_narrow_interval(bench):
    stated = {"temperature_k": 0.02, "voltage_v": 2e-5, "current": 0.002}
    point, truth, summary = bench(stated, **FLAWS["halo"])
    error = abs(point.rs_mean_ohm_cm2 - truth.rs_mean_ohm_cm2)
    assert error < point.rs_mean_u95_ohm_cm2 < 0.06 * truth.rs_mean_ohm_cm2
    assert summary.uncertainty.assumed == ("linearity", "exposure_s")


@pytest.mark.parametrize(
    ("term", "tolerance", "flaw", "size"),
    [
        ("temperature", "temperature_k", "warming_k", 1.0),
        ("current", "current", "current_gain_error", 0.02),
        ("exposure", "exposure_s", "shutter_error_s", 0.02),
    ],
)
def test_an_error_of_one_tolerance_moves_the_mean_by_its_term(bench, term, tolerance, flaw, size):
    sound = bench(EXACT | {tolerance: size})[0]
    moved = bench(**{flaw: size})[0].rs_mean_ohm_cm2 - sound.rs_mean_ohm_cm2
    assert abs(moved) == pytest.approx(sound.budget_ohm_cm2[term], rel=0.15)


def test_the_voltage_term_is_that_of_two_readings(bench):
    point, _, summary = bench(EXACT | {"voltage_v": 1e-3})
    step_a_cm2 = point.current_step_a / summary.cell.area_cm2
    assert point.budget_ohm_cm2["voltage"] == pytest.approx(math.sqrt(2) * 1e-3 / step_a_cm2)


def test_rounded_voltages_widen_the_interval(folder):
    for frame in folder.content["frames"]:
        frame["voltage_v"] = round(frame["voltage_v"], 2)
    summary = folder.map().summary
    point = summary.working_points[0]
    assert summary.uncertainty.leading_term == "voltage"
    assert abs(point.rs_mean_ohm_cm2 - np.nanmean(folder.truth())) < point.rs_mean_u95_ohm_cm2


def test_a_total_without_curves_is_unverified(bench):
    summary = bench()[2]
    assert not summary.uncertainty.total_verified
    assert "total-unverified" in [note.code for note in summary.notes]
    assert bench(omit=[])[2].uncertainty.total_verified


def test_a_repeated_frame_takes_the_drift_off(bench):
    steady = bench()[0].rs_mean_ohm_cm2
    drifting = bench(drift_k=0.5)[0].rs_mean_ohm_cm2
    repeated, _, summary = bench(
        drift_k=0.5, repeat_reference=True, omit=["iv_*", "*_0.1*", "*_0.6*"]
    )
    assert abs(drifting / steady - 1) > 0.05
    assert repeated.rs_mean_ohm_cm2 == pytest.approx(steady, rel=0.01)
    assert repeated.checks["linear_response"].verdict == "pass"
    assert "drift-taken-off" in [note.code for note in summary.notes]


def test_intervals_hold_the_truth_on_random_benches(tmp_path):
    """benchmarks/intervals.py measures the coverage. This catches a term that goes missing."""
    benches, held = 16, 0
    for seed in range(benches):
        shot = random_bench(tmp_path / str(seed), seed)
        point = map_measurement(shot.measurement).summary.working_points[-1]
        error = point.rs_mean_ohm_cm2 - shot.truth.working_points[-1].rs_mean_ohm_cm2
        held += abs(error) <= point.rs_mean_u95_ohm_cm2
    assert held >= binom.ppf(0.01, benches, 0.95)


@pytest.mark.parametrize("entry", [{"temperature_k": -1}, {"current": 1}, {"voltage": 1e-4}])
def test_bad_tolerances_are_refused(folder, entry):
    folder.content["uncertainty"] = entry
    with pytest.raises(InputError, match="uncertainty"):
        folder.map()
