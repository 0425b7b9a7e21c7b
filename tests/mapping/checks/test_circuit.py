import numpy as np
import pytest

from lrrs.mapping.checks.circuit import fit_circuit

R_DIODE = np.array([7.0, 2.4, 1.2, 0.7])


@pytest.mark.parametrize("g", [0.2, 1 / 3, 1.0])
def test_known_circuit_is_recovered(g):
    circuit = fit_circuit(1 / (1 / 0.5 + g / R_DIODE) + 0.25, R_DIODE, 0.25, limit=0.03)
    assert (circuit.rs_inf_ohm_cm2, circuit.g) == pytest.approx((0.5, g))
    assert circuit.verdict == "pass"


def test_resistance_that_rises_with_dark_current_fails():
    circuit = fit_circuit(1 / (1 / 0.5 - 0.4 / R_DIODE) + 0.25, R_DIODE, 0.25, limit=0.03)
    assert (circuit.verdict, circuit.g) == ("fail", 0)


def test_nearly_equal_dark_currents_give_no_circuit():
    circuit = fit_circuit([0.7, 0.7, 0.7], [1.0, 1.1, 1.2], 0.25, limit=0.03)
    assert (circuit.verdict, circuit.g) == ("not-checked", None)
