"""The recommended value against the known Rs of simulated devices, sound and flawed."""

import dataclasses

import numpy as np
import pytest
from modern_cell import MODULE, PEROVSKITE, TOPCON

from lrrs.lumped.analysis import analyse_curves
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
from lrrs.lumped.methods import HEADLINE
from lrrs.lumped.study.study_file import Study, Trial

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sweeps(cell, *levels, **options):
    return [cell.sweep(suns, **options) for suns in levels]


def findings(result):
    return {note.code for note in result.notes if note.severity != "info"}


def assert_holds_the_truth(result, cell, widest=1.0):
    best = result.best
    assert best.rs_ohm == pytest.approx(cell.true_rs_ohm(best.dark_current_a), abs=best.u95_ohm)
    assert best.sigma_ohm < best.u95_ohm < widest * best.rs_ohm


@pytest.mark.parametrize("levels", [(1,), (1, 0)])
@pytest.mark.parametrize("cell", [TOPCON, TOPCON.having(distributed=0.4), PEROVSKITE, MODULE])
def test_a_sound_device_gets_a_narrow_interval_and_no_doubt(cell, levels):
    result = analyse_curves(sweeps(cell, *levels))
    assert_holds_the_truth(result, cell, widest=0.35 if len(levels) == 1 else 0.2)
    assert not findings(result)


def test_an_unrecorded_half_kelvin_lies_within_the_interval():
    result = analyse_curves([TOPCON.sweep(1, warmer_k=0.5), TOPCON.sweep(0)])
    assert result.best.rs_ohm > 1.06 * TOPCON.rs_ohm
    assert_holds_the_truth(result, TOPCON)


def test_a_far_warmer_sweep_is_exposed_by_its_own_shape():
    result = analyse_curves([TOPCON.sweep(1, warmer_k=5), TOPCON.sweep(0)])
    assert "methods-disagree" in findings(result)
    assert_holds_the_truth(result, TOPCON)


def test_two_directions_give_the_steady_curve():
    lit = [TOPCON.sweep(1, duration_s=each) for each in (0.1, -0.1)]
    result = analyse_curves([*lit, TOPCON.sweep(0)])
    assert findings(result) == {"stored-charge-corrected"}
    assert result.best.rs_ohm == pytest.approx(TOPCON.rs_ohm, rel=0.03)


LOSSY = PEROVSKITE.having(lost_at_voc=0.01)
UNEVEN = MODULE.having(string=(0.993, 1.0, 1.007) * 24)


@pytest.mark.parametrize(
    ("cell", "curves", "cause"),
    [
        (TOPCON, lambda: [TOPCON.sweep(1, duration_s=0.15), TOPCON.sweep(0)], "stored-charge"),
        (LOSSY, lambda: sweeps(LOSSY, 1, 0), "voltage-dependent-collection"),
        (UNEVEN, lambda: sweeps(UNEVEN, 1, 0.5, points=300), "mismatch"),
    ],
)
def test_a_flaw_that_fades_is_named_and_avoided(cell, curves, cause):
    result = analyse_curves(curves())
    assert cause in findings(result)
    assert result.methods[HEADLINE].caution
    assert_holds_the_truth(result, cell)


SHADED = MODULE.having(string=(0.4,) + (1.0,) * 71)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (lambda: TOPCON.sweep(1, duration_s=-0.01), "stored-charge"),
        (lambda: TOPCON.sweep(0, duration_s=-0.01), "stored-charge"),
        (lambda: TOPCON.having(barrier_a=0.5).sweep(), "s-shaped-curve"),
        (SHADED.sweep, "stepped-curve"),
        (MODULE.having(string=(0.1, 0.6, 1.0) + (1.0,) * 69).sweep, "stepped-curve"),
        (lambda: MODULE.sweep(points=9), "too-few-points"),
    ],
)
def test_a_flawed_shape_gives_no_value_and_its_cause(curve, cause):
    result = analyse_curves([curve()])
    (note,) = (note for note in result.notes if note.severity == "doubt")
    assert (result.best, result.best_reason, note.code) == (None, note.text, cause)
    assert all(each.rs_ohm is None or each.caution for each in result.methods.values())
    assert (result.curves[0].figures.ff or 0) < 1


@pytest.mark.parametrize("share", [0.1, 0.2, 0.4, 0.7])
def test_the_maximum_power_of_a_stepped_curve_lies_on_it(share):
    cell = MODULE.having(string=((share,) + (1.0,) * 23) * 2 + (1.0,) * 24)
    voltage_v, current_a = cell.steady(1)
    true_w = np.max(-voltage_v * current_a)
    assert figures_of_merit(cell.sweep(noise=5e-4)).pmax_w == pytest.approx(true_w, rel=0.01)


def test_the_fill_factor_of_nine_points():
    cell = MODULE.having(
        rs_ohm=3e-3, auger=0.0, depletion=0.0, ideality=1.2, shunt_ohm=5.0, voc_v=0.63
    )
    voltage_v, current_a = cell.steady(1)
    sparse_v = np.linspace(0, 45.6, 9)
    curve = dataclasses.replace(
        cell.sweep(), voltage_v=sparse_v, current_a=np.interp(sparse_v, voltage_v, current_a)
    )
    assert figures_of_merit(curve).pmax_w == pytest.approx(
        np.max(-voltage_v * current_a), rel=0.005
    )


def test_a_crossover_falls_back_on_the_lit_sweep():
    result = analyse_curves([PEROVSKITE.sweep(1), PEROVSKITE.having(voc_v=1.21).sweep(0)])
    assert "slope of the curve at Voc" in result.methods[HEADLINE].reason
    assert result.methods["one-diode-fit"].caution is None
    assert result.best.methods == ("one-sweep",)
    assert_holds_the_truth(result, PEROVSKITE)


def test_a_brighter_curve_with_a_lower_voc_is_of_another_cell():
    result = analyse_curves([PEROVSKITE.sweep(1), PEROVSKITE.having(voc_v=1.21).sweep(0.8)])
    assert (result.best, result.methods[HEADLINE].rs_ohm) == (None, None)
    assert "lower Voc" in result.best_reason
    for row in result.rows:
        assert row.best.rs_ohm == pytest.approx(3, abs=row.best.u95_ohm)
    assert len(result.rows) == 2


def test_a_method_that_is_graded_inadequate_is_never_recommended():
    # The sweeps through the resistor show only half of what is stated.
    behind = TOPCON.having(rs_ohm=TOPCON.rs_ohm + 1e-3)
    trials = [
        *map(Trial, sweeps(TOPCON, 1, 0)),
        *(Trial(each, 2e-3) for each in sweeps(behind, 1, 0)),
    ]
    result = analyse_curves(Study(tuple(trials)))
    assert result.methods[HEADLINE].judgement.is_inadequate
    assert result.best is None
