"""The forward model shows the trends of Katz et al. 2006, section IV, with their parameters."""

import numpy as np
import pytest
from scans import KATZ_FRACTION, KATZ_G_A_PER_W, KATZ_SATURATION_A, KATZ_SLOPE_V, spot_current_a

from lrrs.mapping.irradiation import TwoSubcells

MODEL = TwoSubcells(0.080, KATZ_FRACTION, KATZ_SLOPE_V, KATZ_SATURATION_A)
VOLTAGE_V = np.linspace(0, 2.9, 5801)


def delivered_a(power_w):
    return -MODEL.current_a(VOLTAGE_V, KATZ_G_A_PER_W * power_w)


def voltage_at_slope(power_w, share):
    """Where the curve's slope reaches this share of that of its straight part."""
    slope_siemens = -np.gradient(delivered_a(power_w), VOLTAGE_V)
    return VOLTAGE_V[np.argmax(slope_siemens >= share * KATZ_FRACTION / MODEL.rs_ohm)]


def fill_factor(power_w):
    current_a = delivered_a(power_w)
    return (VOLTAGE_V * current_a).max() / (current_a[0] * VOLTAGE_V[current_a > 0][-1])


@pytest.mark.parametrize("power_w", [0, 0.5, 7, 25])
def test_it_solves_the_subcells_equations(power_w):
    assert -delivered_a(power_w) == pytest.approx(
        spot_current_a(VOLTAGE_V, power_w, 0.08), abs=2e-6
    )


def test_the_dark_knee_is_nearly_independent_of_power():
    knees_v = [voltage_at_slope(power_w, 2) for power_w in (2, 4, 7, 10)]
    assert np.ptp(knees_v) < 0.03
    assert knees_v == pytest.approx([MODEL.dark_knee_v] * 4, abs=0.03)


def test_the_lit_knee_falls_to_zero():
    powers_w = [2, 4, 6, 8]
    knees_v = [voltage_at_slope(power_w, 0.5) for power_w in powers_w]
    assert np.all(np.diff(knees_v) < -0.5)
    assert knees_v[-1] == 0
    stated_v = [MODEL.lit_knee_v(KATZ_G_A_PER_W * power_w) for power_w in powers_w]
    # Close to V″ the dark subcell adds a little to the slope that is read here.
    assert stated_v == pytest.approx(knees_v, abs=0.02)


def test_isc_leaves_proportionality_where_the_lit_knee_reaches_zero():
    power_w = next(each for each in np.arange(5, 10, 0.1) if voltage_at_slope(each, 0.5) == 0)
    shares = [
        delivered_a(each)[0] / (KATZ_G_A_PER_W * each) for each in (0.8 * power_w, 1.2 * power_w)
    ]
    assert shares[0] > 0.999
    assert shares[1] < 0.9


def test_the_fill_factor_levels_off_above_a_quarter():
    weak, middle, strong, stronger = map(fill_factor, (0.5, 4, 20, 100))
    assert weak > 0.8 > middle > strong > 0.26
    assert stronger == pytest.approx(strong, abs=0.015)
    assert stronger > 0.26


def test_the_knees_cross_at_the_threshold():
    assert MODEL.lit_knee_v(MODEL.threshold_photocurrent_a) == pytest.approx(MODEL.dark_knee_v)


def test_a_spot_on_most_of_the_cell_has_no_dark_knee():
    wide = TwoSubcells(0.08, 0.6, KATZ_SLOPE_V, KATZ_SATURATION_A)
    assert (wide.dark_knee_v, wide.threshold_photocurrent_a) == (None, None)


@pytest.mark.parametrize(("rs_ohm", "fraction"), [(0, 0.1), (0.1, 1), (0.1, 0)])
def test_impossible_parameters_are_refused(rs_ohm, fraction):
    with pytest.raises(ValueError, match="must"):
        TwoSubcells(rs_ohm, fraction, KATZ_SLOPE_V, KATZ_SATURATION_A)
