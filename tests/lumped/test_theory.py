import numpy as np
import pytest

from lrrs.lumped import theory
from lrrs.lumped.models.circuit import modified_circuit_rs


@pytest.mark.parametrize("size", [0.1, 1, 5])
def test_the_disc_averages_to_the_diode_resistance(size):
    area_fraction = (np.arange(20_000) + 0.5) / 20_000
    r_ohm = theory.disc_r_ohm(np.sqrt(area_fraction), size**2 * np.pi * 2.0, r_diode_ohm=2.0)
    assert r_ohm.mean() == pytest.approx(2.0, rel=1e-6)


def test_the_disc_matches_tabulated_bessel_functions():
    # I0(1) = 1.2660659 and I1(1) = 0.5651591.
    assert theory.disc_rs_ohm(np.pi, 1.0) == pytest.approx(1.2660659 / 0.5651591 / 2 - 1, rel=1e-5)


@pytest.mark.parametrize("r_diode", [1e4, 1e9, np.inf])
def test_limits_at_small_dark_current(r_diode):
    assert theory.disc_rs_ohm(100, r_diode) == pytest.approx(100 / 8 / np.pi, rel=2e-4)
    assert theory.strip_rs_ohm_cm2(0.2, 100, r_diode) == pytest.approx(100 * 0.04 / 12, rel=2e-4)


def test_nothing_overflows_at_large_dark_current():
    assert theory.disc_rs_ohm(100, 1e-9) == pytest.approx(np.sqrt(1e-7 / 4 / np.pi), rel=1e-4)
    edge = theory.strip_r_ohm_cm2(np.array([0.1]), 0.2, 100, 1e-9)
    assert edge == pytest.approx(0.1 * np.sqrt(1e-7), rel=1e-6)


def test_the_strip_solves_its_differential_equation():
    position_cm = np.linspace(-0.1, 0.1, 2001)
    r_ohm_cm2 = theory.strip_r_ohm_cm2(position_cm, 0.2, 300, 1.5)
    assert np.diff(r_ohm_cm2, 2) / 1e-8 == pytest.approx(300 / 1.5 * r_ohm_cm2[1:-1], rel=1e-4)
    assert np.trapezoid(r_ohm_cm2, position_cm) / 0.2 == pytest.approx(1.5, rel=1e-6)
    assert theory.strip_rs_ohm_cm2(0.2, 300, 1.5) == pytest.approx(r_ohm_cm2[0] - 1.5)


def test_the_circuit_describes_a_disc_and_a_strip_with_their_own_g():
    disc_ohm = modified_circuit_rs(40.0, 100 / 8 / np.pi, 1 / 3, 0.0)
    assert disc_ohm == pytest.approx(theory.disc_rs_ohm(100, 40.0), rel=1e-3)
    strip_ohm_cm2 = modified_circuit_rs(3.0, 1 / 3, 1 / 5, 0.25) - 0.25
    assert strip_ohm_cm2 == pytest.approx(theory.strip_rs_ohm_cm2(0.2, 100, 3.0), rel=1e-3)


@pytest.mark.parametrize(("sheet_ohm_sq", "expected"), [(77, 0.226), (130, 0.382)])
def test_wyeth_on_the_emitters_of_micard_and_hahn(sheet_ohm_sq, expected):
    assert theory.wyeth_rs_ohm_cm2(sheet_ohm_sq, 0.19, 5.0) == pytest.approx(expected, abs=5e-4)


def test_wyeth_on_a_square_is_the_torsion_constant():
    # The same Poisson problem as a twisted square bar, whose constant is 0.1406.
    assert theory.wyeth_rs_ohm_cm2(1, 1, 1) == pytest.approx(0.1406 / 4, rel=1e-3)


def test_the_bulk_of_micard_and_hahn():
    assert theory.bulk_rs_ohm_cm2(2.0, 0.02) == pytest.approx(0.04)
