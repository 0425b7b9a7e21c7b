import numpy as np
import pytest
from diode_cell import THERMAL_V, DiodeCell

from lrrs.lumped.models.diode_fit import fit_one_diode


@pytest.mark.parametrize("suns", [0, 1])
@pytest.mark.parametrize("amperes_per_unit", [1, 1e-6])
@pytest.mark.parametrize(
    "cell",
    [
        DiodeCell(0.005, 1.2, 20.0),
        DiodeCell(0.0002, 1.0, 500.0),
        DiodeCell(0.06, 1.9, 2.0),
        DiodeCell(0.3, 60.0, 400.0, voc_v=40.0),
    ],
    ids=["typical", "tiny Rs", "poor", "module"],
)
def test_the_fit_recovers_the_parameters_of_a_pvlib_curve(cell, suns, amperes_per_unit):
    curve = cell.sweep(suns, points=100)
    model = fit_one_diode(curve.voltage_v, curve.current_a * amperes_per_unit).model
    assert model.rs_ohm * amperes_per_unit == pytest.approx(cell.rs_ohm, rel=1e-4)
    assert model.diode_slope_v == pytest.approx(cell.ideality * THERMAL_V, rel=1e-4)
    assert amperes_per_unit / model.shunt_siemens == pytest.approx(cell.shunt_ohm, rel=1e-3)
    assert model.photocurrent_a / amperes_per_unit == pytest.approx(5 * suns, abs=1e-5)


def test_a_curve_that_asks_for_a_negative_rs_has_none():
    curve = DiodeCell(rs_ohm=0.0).sweep()
    assert not fit_one_diode(curve.voltage_v - 0.001 * curve.current_a, curve.current_a).finds_rs


def test_too_few_points_in_the_exponential_part_give_no_fit():
    voltage_v = np.r_[np.linspace(0, 0.4, 20), 0.68]
    assert fit_one_diode(voltage_v, DiodeCell().current_a(voltage_v)) is None
