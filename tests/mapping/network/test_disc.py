"""The disc of Wagner et al. (2020), whose small-signal solution is known exactly."""

import numpy as np
import pytest
from scipy.special import i0, i1

from lrrs.core.constants import thermal_voltage_v
from lrrs.mapping.network import Cell, Network, disc_layout, joule_heat, small_signal

RADIUS_CM = 0.5
AREA_CM2 = np.pi * RADIUS_CM**2
SHEET_OHM_SQ = 100.0


def open_disc(depth, pixels):
    """The disc at the open circuit at which z = r·√(ρK) is `depth`, and K there."""
    siemens_cm2 = (depth / RADIUS_CM) ** 2 / SHEET_OHM_SQ
    layout = disc_layout(RADIUS_CM, pixels)
    network = Network(Cell(layout, SHEET_OHM_SQ, jph_a_cm2=siemens_cm2 * thermal_voltage_v()))
    return network, network.solve(current_a=0.0), siemens_cm2


def equation_23_ohm(siemens_cm2):
    diode_ohm = 1 / (siemens_cm2 * AREA_CM2)
    depth = np.sqrt(SHEET_OHM_SQ / (np.pi * diode_ohm))
    factor = np.sqrt(np.pi * SHEET_OHM_SQ * diode_ohm) / (2 * np.pi)
    return factor * i0(depth) / i1(depth) - diode_ohm


def errors(depth, pixels):
    """The largest relative error of R(r) against eq. 20, and that of Rs against eq. 23."""
    network, point, siemens_cm2 = open_disc(depth, pixels)
    response = small_signal(network, point)
    radius = np.hypot(*(np.indices((pixels, pixels)) + 0.5 - pixels / 2)) / (pixels / 2)
    factor = np.sqrt(SHEET_OHM_SQ / siemens_cm2) / (2 * np.pi * RADIUS_CM)
    exact_ohm = factor * i0(depth * radius) / i1(depth)
    return (
        np.nanmax(np.abs(response.r_ohm_cm2 / AREA_CM2 / exact_ohm - 1)),
        abs(response.rs_lumped_ohm_cm2 / AREA_CM2 / equation_23_ohm(siemens_cm2) - 1),
    )


@pytest.mark.parametrize("depth", [0.3, 1, 3, 5])
def test_matches_equations_20_and_23(depth):
    assert max(errors(depth, 100)) < 0.005


def test_error_falls_with_the_square_of_the_mesh():
    coarse, middle, fine = (np.array(errors(3, pixels)) for pixels in (25, 50, 100))
    assert (middle < coarse / 3).all()
    assert (fine < middle / 3).all()


def test_small_dark_current_gives_rho_over_8_pi():
    network, point, _ = open_disc(0.05, 80)
    rs_ohm = small_signal(network, point).rs_lumped_ohm_cm2 / AREA_CM2
    assert rs_ohm == pytest.approx(SHEET_OHM_SQ / (8 * np.pi), rel=0.002)


def joule_over_drop(depth):
    network, point, _ = open_disc(depth, 80)
    nudged = network.solve(current_a=1e-3 * point.photocurrent_a, start=point)
    drop_ohm_cm2 = small_signal(network, point).rs_lumped_ohm_cm2
    return joule_heat(network, nudged).resistance_ohm_cm2 / drop_ohm_cm2


def test_joule_and_voltage_drop_resistance_agree_in_linear_order():
    assert joule_over_drop(0.2) == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("depth", [1, 3, 5])
def test_they_part_beyond_linear_order_as_the_exact_solution_does(depth):
    # Heat is ∫ |∇R|²/ρ dA with the R(r) of eq. 20, and ∫ x·I1² dx = x²·(I1² − I0·I2)/2.
    second = i0(depth) - 2 * i1(depth) / depth
    joule_ohm = SHEET_OHM_SQ / (4 * np.pi) * (1 - i0(depth) * second / i1(depth) ** 2)
    exact = joule_ohm / equation_23_ohm((depth / RADIUS_CM) ** 2 / SHEET_OHM_SQ)
    assert exact < 0.97
    assert joule_over_drop(depth) == pytest.approx(exact, rel=0.005)
