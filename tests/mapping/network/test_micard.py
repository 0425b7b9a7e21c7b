"""The field between two fingers and two busbars, after Micard and Hahn (2013).

Their diodes come from a device simulation that the paper does not list. These have its current at
maximum power, 37 mA/cm², and an ordinary Voc.
"""

from functools import cache

import numpy as np
import pytest

from lrrs.mapping.network import Cell, Network, iv_curve, joule_heat, small_signal, strip_layout

FINGER_GAP_CM = 0.19
HALF_BUSBAR_GAP_CM = 2.5
PIXEL_CM = 0.005
SHAPE = (19, 500)
JPH_A_CM2 = 0.039
J01_A_CM2 = 6e-13


@cache
def even(sheet_ohm_sq):
    layout = strip_layout(SHAPE, PIXEL_CM, corner=True)
    return Network(Cell(layout, sheet_ohm_sq, j01_a_cm2=J01_A_CM2, jph_a_cm2=JPH_A_CM2))


@cache
def selective(j01_factor=1.0, jph_factor=1.0):
    """77 Ω/sq up to 100 µm from the finger and 150 µm from the busbar, and 130 Ω/sq beyond."""
    rows, columns = np.indices(SHAPE)
    near = (rows < 2) | (columns < 3)
    cell = Cell(
        strip_layout(SHAPE, PIXEL_CM, corner=True),
        np.where(near, 77.0, 130.0),
        j01_a_cm2=J01_A_CM2 * j01_factor**near,
        jph_a_cm2=JPH_A_CM2 * jph_factor**near,
    )
    return Network(cell)


@cache
def maximum_power_point(network):
    curve = iv_curve(network, np.arange(0.4, 0.62, 0.0005))
    return network.solve(voltage_v=curve.voltage_v[np.argmin(curve.voltage_v * curve.current_a)])


def two_light_level_ohm_cm2(network, point):
    """The slope over 0.92, 1 and 1.07 suns at one dark current, as in the paper."""
    points = [
        network.solve(current_a=point.current_a + (1 - suns) * point.photocurrent_a, suns=suns)
        for suns in (0.92, 1.0, 1.07)
    ]
    slope, _ = np.polyfit([p.current_a for p in points], [p.voltage_v for p in points], 1)
    return slope * network.cell.area_cm2


def largest_drop_mv(network):
    point = maximum_power_point(network)
    assert point.current_a / network.cell.area_cm2 == pytest.approx(-0.037, abs=0.0005)
    return 1000 * (point.emitter_v.max() - point.voltage_v)


@pytest.mark.parametrize(("sheet_ohm_sq", "printed"), [(77.0, 0.226), (130.0, 0.382)])
def test_short_circuit_gives_wyeths_value(sheet_ohm_sq, printed):
    odd = np.arange(1, 11, 2)
    aspect = HALF_BUSBAR_GAP_CM / FINGER_GAP_CM
    series = (np.tanh(odd * np.pi * aspect) / odd**5).sum()
    wyeth = sheet_ohm_sq * FINGER_GAP_CM**2 / 12 * (1 - 96 / np.pi**5 / aspect * series)
    assert wyeth == pytest.approx(printed, abs=0.0005)
    network = even(sheet_ohm_sq)
    heat = joule_heat(network, network.solve(voltage_v=0.0))
    assert heat.resistance_ohm_cm2 == pytest.approx(wyeth, rel=0.005)


@pytest.mark.parametrize("build", [lambda: even(77.0), lambda: even(130.0), selective])
def test_two_light_level_and_joule_values_agree_at_the_dark_current_of_maximum_power(build):
    network = build()
    point = maximum_power_point(network)
    joule = joule_heat(network, point).resistance_ohm_cm2
    # Light levels near open circuit keep the lateral voltages, and so the second order, small.
    suns = point.dark_current_a / point.photocurrent_a
    in_dark, at_open_circuit = (
        network.solve(current_a=point.dark_current_a, suns=0.0),
        network.solve(current_a=0.0, suns=suns),
    )
    slope_ohm = (in_dark.voltage_v - at_open_circuit.voltage_v) / in_dark.current_a
    assert slope_ohm * network.cell.area_cm2 == pytest.approx(joule, abs=0.01)


@pytest.mark.parametrize("sheet_ohm_sq", [77.0, 130.0])
def test_under_full_load_the_two_light_level_value_gains_its_second_order_term(sheet_ohm_sq):
    # At one dark current the terminal voltage falls by ⟨drop⟩ + variance/(2·Vt). A parabola's
    # variance is ⟨drop⟩²/5, so the slope over the current J gains Rs²·J/(5·Vt).
    network = even(sheet_ohm_sq)
    point = maximum_power_point(network)
    joule = joule_heat(network, point).resistance_ohm_cm2
    gain = joule**2 * -point.current_a / network.cell.area_cm2 / (5 * 0.025693)
    assert two_light_level_ohm_cm2(network, point) - joule == pytest.approx(gain, rel=0.1)


def test_largest_drop_is_near_22_mv():
    assert largest_drop_mv(even(130.0)) == pytest.approx(22, abs=0.5)


def test_selective_emitter_lowers_the_drop():
    assert 19 < largest_drop_mv(selective()) < 21


def test_unequal_diodes_make_only_the_joule_value_diverge_at_open_circuit():
    def near_open_circuit(network):
        one_sun_a = network.photocurrents_a().sum()
        points = [network.solve(current_a=-share * one_sun_a) for share in (1e-3, 1e-4)]
        joule = [joule_heat(network, point).resistance_ohm_cm2 for point in points]
        return joule, two_light_level_ohm_cm2(network, points[-1])

    alike_joule, alike_lumped = near_open_circuit(selective())
    joule, lumped = near_open_circuit(selective(1.5, 0.97))
    assert alike_joule[1] == pytest.approx(alike_joule[0], rel=0.01)
    assert joule[0] > 10 * alike_joule[0]
    assert joule[1] > 50 * joule[0]
    assert lumped == pytest.approx(alike_lumped, rel=0.1)


def test_a_strip_follows_the_hyperbolic_cotangent():
    length_cm, sheet_ohm_sq = 0.2, 200.0
    network = Network(Cell(strip_layout((80, 2), length_cm / 80), sheet_ohm_sq))
    response = small_signal(network, network.solve(current_a=0.0))
    diode_ohm_cm2 = 0.025693 / 0.038
    depth = length_cm * np.sqrt(sheet_ohm_sq / diode_ohm_cm2)
    assert response.r_diode_ohm_cm2 == pytest.approx(diode_ohm_cm2, rel=1e-4)
    exact = diode_ohm_cm2 * (depth / np.tanh(depth) - 1)
    assert response.rs_lumped_ohm_cm2 == pytest.approx(exact, rel=1e-3)
