import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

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


@pytest.mark.parametrize("sheet_ohm_sq", [0.1, 1.0])
def test_the_linear_disc_misses_a_ladder_of_rings_in_second_order_only(sheet_ohm_sq):
    rings, r_diode_ohm = 2000, 2.0
    area_fraction = (np.arange(rings) + 0.5) / rings
    voltage_v, current_a = [1.0], 0.0
    for inner, outer in zip(area_fraction, area_fraction + 1 / rings, strict=True):
        current_a += voltage_v[-1] / (r_diode_ohm * rings)
        voltage_v.append(
            voltage_v[-1] + current_a * sheet_ohm_sq * np.log(outer / inner) / 4 / np.pi
        )
    ladder_ohm = np.array(voltage_v[:-1]) / current_a
    line_ohm = theory.disc_linear_r_ohm(area_fraction, sheet_ohm_sq, r_diode_ohm)
    first_order = sheet_ohm_sq / (8 * np.pi * r_diode_ohm)
    assert line_ohm == pytest.approx(ladder_ohm, rel=first_order**2)


def test_the_linear_disc_gives_the_circuit_with_a_g_of_one():
    mean_ohm, rim_ohm = theory.disc_linear_r_ohm(np.array([0.5, 1]), 8 * np.pi * 3, 6.0)
    assert (mean_ohm, rim_ohm - mean_ohm) == pytest.approx((6, 1 / (1 / 3 + 1 / 6)))


@pytest.mark.parametrize(
    ("heavy_ohm_sq", "heavy_cm", "ratio"), [(77, 0.01, 0.98), (20, 0.04, 0.5), (130, 0.01, 1)]
)
def test_the_selective_emitter_against_the_joule_heat_of_a_mesh(heavy_ohm_sq, heavy_cm, ratio):
    # A quarter of Micard and Hahn's cell, from a finger and a busbar to midway between two.
    across, along = 38, 250
    step_x, step_y = 0.095 / across, 2.5 / along
    is_heavy = (np.arange(across) + 0.5) * step_x < heavy_cm
    sheet, source = np.where(is_heavy, heavy_ohm_sq, 130.0), np.where(is_heavy, ratio, 1.0)

    def chain(cells_ohm):
        links = 2 / (cells_ohm + np.r_[0, cells_ohm[:-1]])
        return sparse.diags([-links[1:], links + np.r_[links[1:], 0], -links[1:]], [-1, 0, 1])

    mesh = sparse.kron(chain(sheet * step_x / step_y), sparse.eye(along)) + sparse.kron(
        sparse.diags(1 / sheet), chain(np.full(along, step_y / step_x))
    )
    source_a = np.repeat(source, along)
    heat_w = source_a @ spsolve(mesh.tocsc(), source_a)
    found = theory.selective_rs_ohm_cm2(130, 0.19, 5.0, heavy_ohm_sq, heavy_cm, ratio)
    assert found == pytest.approx(heat_w / source_a.sum() ** 2 * 0.095 * 2.5, rel=0.01)


def test_heavy_zones_that_overlap_are_refused():
    with pytest.raises(ValueError, match="heavy_width_cm"):
        theory.selective_rs_ohm_cm2(130, 0.19, 5.0, 77, 0.1)
