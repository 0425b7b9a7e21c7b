import numpy as np
import pytest
from diode_cell import THERMAL_V, DiodeCell

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import prepare
from lrrs.lumped.models.circuit import circuit_is_better, compare_circuit_on_curves
from lrrs.lumped.models.circuit_fit import fit_circuit


def circuit_sweeps(rs_inf_ohm, g, rs_nondistributed_ohm):
    junction_v = np.linspace(0.1, 0.69, 600)
    dark_a = 5 * np.exp((junction_v - 0.68) / THERMAL_V)
    rs_ohm = 1 / (1 / rs_inf_ohm + g * dark_a / THERMAL_V) + rs_nondistributed_ohm
    return [Curve(junction_v + rs_ohm * (dark_a - isc_a), dark_a - isc_a) for isc_a in (5, 2, 0)]


def test_the_fit_recovers_a_strongly_distributed_circuit():
    fit = fit_circuit([prepare(each) for each in circuit_sweeps(0.02, 1.0, 0.004)], THERMAL_V)
    found = fit.rs_inf_ohm, fit.g, fit.rs_nondistributed_ohm
    assert found == pytest.approx((0.02, 1.0, 0.004), rel=0.01)
    assert fit.determined
    assert fit.circuit_rms_v < 0.01 * fit.constant_rms_v


@pytest.mark.parametrize("g", [0.0, 0.1])
def test_the_fit_says_when_the_sweeps_do_not_determine_it(g):
    fit = fit_circuit([prepare(each) for each in circuit_sweeps(0.003, g, 0.002)], THERMAL_V)
    assert not fit.determined
    assert fit.rs_ohm(np.array(0.25)) == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize("offset_ohm", [0.0, 0.002])
def test_a_true_circuit_beats_a_constant_whatever_its_offset(offset_ohm):
    result = compare_circuit_on_curves(
        circuit_sweeps(0.007, 0.2, 0.003 + offset_ohm), 0.007, 0.2, 0.003
    )
    assert circuit_is_better(result.circuit_rms_v, result.constant_rms_v)
    assert (result.circuit_rms_v < 1e-5) == (offset_ohm == 0)


@pytest.mark.parametrize("g", [0.0, 0.3])
def test_a_circuit_does_not_beat_a_constant_on_a_lumped_cell(g):
    curves = [DiodeCell().sweep(suns) for suns in (1, 0.5, 0)]
    result = compare_circuit_on_curves(curves, 0.004, g, 0.001)
    assert not circuit_is_better(result.circuit_rms_v, result.constant_rms_v)


@pytest.mark.parametrize("curves", [[], [DiodeCell().sweep()], [DiodeCell().sweep(0)] * 2])
def test_too_few_sweeps_allow_no_comparison(curves):
    result = compare_circuit_on_curves(curves, 0.004, 0.2, 0.001)
    assert result.circuit_rms_v is None
    assert "two light levels" in result.reason
