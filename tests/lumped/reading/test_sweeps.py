import numpy as np
import pytest
from iv_samples import CURRENT_A, VOLTAGE_V, assert_is_the_cell, current_a, plain

SIGNS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
RANGES_V = {
    "misses 0 V": (0.05, 0.7),
    "only near Voc": (0.6, 0.7),
    "misses Voc": (-0.1, 0.62),
    "flat part only": (-0.1, 0.4),
    "far into reverse": (-5, 0.7),
    "more reverse than forward, short of Voc": (-1, 0.55),
    "symmetric": (-0.7, 0.7),
}


@pytest.mark.parametrize("suns", [0, 0.003, 1])
@pytest.mark.parametrize("sweep", RANGES_V)
def test_signs_follow_from_the_shape(read, sweep, suns):
    voltage_v = np.linspace(*RANGES_V[sweep], 120)
    noisy_a = current_a(voltage_v, suns) + np.random.default_rng(1).normal(0, 2e-6, 120)
    for voltage_sign, current_sign in SIGNS:
        (curve,) = read(plain(voltage_sign * voltage_v, current_sign * noisy_a))
        np.testing.assert_array_equal([curve.voltage_v, curve.current_a], [voltage_v, noisy_a])


def test_reverse_breakdown_is_not_taken_for_forward_bias(read):
    voltage_v = np.linspace(-12, 0.68, 400)
    currents_a = current_a(voltage_v) - 0.6 * np.exp(-(voltage_v + 12) / 0.5)
    (curve,) = read(plain(-voltage_v, currents_a))
    np.testing.assert_array_equal(curve.current_a, currents_a)


@pytest.mark.parametrize("suns", [0, 1])
def test_absolute_currents_get_their_signs_back(read, suns):
    (curve,) = read(plain(VOLTAGE_V, np.abs(current_a(suns=suns))))
    assert_is_the_cell(curve, suns)
    assert "sign is restored" in curve.notes[0]


def test_a_double_sweep_is_averaged_and_its_hysteresis_stated(read):
    lag_a = 0.01 * np.exp(-(((VOLTAGE_V - 0.6) / 0.05) ** 2))
    there_and_back_a = np.r_[CURRENT_A + lag_a, (CURRENT_A - lag_a)[::-1]]
    (curve,) = read(plain(np.r_[VOLTAGE_V, VOLTAGE_V[::-1]], there_and_back_a))
    assert_is_the_cell(curve)
    assert f"{0.02 / CURRENT_A.max():.1%}" in curve.notes[0]


ORDERS = {
    "descending": np.arange(81)[::-1],
    "turns on one point": np.r_[0:81, 79:-1:-1],
    "cycle from 0 V": np.r_[10:81, 79:-1:-1, 1:11],
    "two halves from 0 V": np.r_[10:81, 10:-1:-1],
    "idle point first": np.r_[50, 0:81],
    "three readings a step": np.repeat(np.arange(81), 3),
}


@pytest.mark.parametrize("suns", [0, 1])
@pytest.mark.parametrize("order", ORDERS)
def test_the_order_of_measuring_gives_one_curve(read, order, suns):
    taken = ORDERS[order]
    assert_is_the_cell(*read(plain(VOLTAGE_V[taken], current_a(suns=suns)[taken])), suns)


def test_repeats_in_one_direction_stay_repeats(read):
    first, second = read(plain(np.tile(VOLTAGE_V, 2), np.tile(CURRENT_A, 2)))
    assert_is_the_cell(first)
    assert_is_the_cell(second)


@pytest.mark.parametrize("limits_a", [(-1, 0.02), (-1, 0), (-0.1, 0.1)])
def test_points_at_the_current_limit_are_left_out(read, limits_a):
    (curve,) = read(plain(VOLTAGE_V, np.clip(CURRENT_A, *limits_a)))
    free = (limits_a[0] < CURRENT_A) & (limits_a[1] > CURRENT_A)
    np.testing.assert_array_equal(curve.current_a, CURRENT_A[free])
    assert "current limit" in curve.notes[0]


@pytest.mark.parametrize("step_v", [0.0002, 0.01, 0.05, 0.1])
@pytest.mark.parametrize("decimals", [3, 12])
def test_a_flat_photocurrent_is_not_taken_for_clipping(read, step_v, decimals):
    voltage_v = np.arange(0, 0.701, step_v)
    ideal_a = np.round(1e-12 * np.expm1(voltage_v / 0.0257) - 0.15, decimals)
    (curve,) = read(plain(voltage_v, ideal_a))
    np.testing.assert_array_equal(curve.current_a, ideal_a)


@pytest.mark.parametrize("spoilt", ["9.9E+37", "NaN", "OVERFLOW", "", "#N/A"])
@pytest.mark.parametrize("row", [0, 30, -1])
def test_a_spoilt_reading_is_left_out_and_mentioned(read, spoilt, row):
    (curve,) = read(plain().replace(str(CURRENT_A[row]), spoilt))
    np.testing.assert_array_equal(curve.current_a, np.delete(CURRENT_A, row))
    assert "left out" in curve.notes[0]


def test_zeros_that_pad_a_buffer_are_no_points(read):
    assert_is_the_cell(*read(plain() + "0,0\n" * 5))


@pytest.mark.parametrize("photocurrent_a", [1.3e-17, 0])
def test_next_to_no_light_reads_as_it_is(read, photocurrent_a):
    currents_a = current_a(suns=0) - photocurrent_a
    (curve,) = read(plain(VOLTAGE_V, currents_a))
    np.testing.assert_array_equal(curve.current_a, currents_a)
    assert curve.notes == ()


def test_a_dark_sweep_that_may_be_an_isc_voc_table_is_mentioned(read):
    voc_v = np.linspace(0.45, 0.7, 20)
    (curve,) = read(plain(voc_v, current_a(voc_v, suns=0)))
    assert "name its columns Voc and Isc" in curve.notes[0]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("at", "stray"),
    [
        (0, (-0.11, 0.0)),
        (0, (-0.11, -0.6)),
        (0, (0.0, 0.0)),
        (0, (81.0, 2.0)),
        (81, (0.71, 0.0)),
        (81, (VOLTAGE_V.sum(), CURRENT_A.sum())),
    ],
    ids=["shutter shut", "inrush", "empty buffer", "size", "output off", "total"],
)
def test_a_stray_row_at_either_end_is_left_out(read, at, stray, way):
    points = np.insert(np.c_[VOLTAGE_V, CURRENT_A], at, stray, axis=0)[::way]
    (curve,) = read(plain(*points.T))
    assert_is_the_cell(curve)
    assert curve.notes == ("A first or last row lies far off the curve, and is left out.",)
