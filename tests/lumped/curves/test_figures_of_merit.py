import dataclasses

import numpy as np
import pytest
from diode_cell import DiodeCell
from pvlib.pvsystem import i_from_v, singlediode
from scipy.optimize import brentq

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.figures_of_merit import FiguresOfMerit, figures_of_merit

CELL = DiodeCell(ideality=1.2, shunt_ohm=20.0)
TRUE = singlediode(*CELL.parameters(1.0))


def sweep(low_v, high_v, points=120, noise_a=0.0, suns=1.0, seed=0):
    voltage_v = np.linspace(low_v, high_v, points)
    return Curve(
        voltage_v, np.random.default_rng(seed).normal(CELL.current_a(voltage_v, suns), noise_a)
    )


@pytest.mark.parametrize(
    ("curve", "tolerance"),
    [
        (sweep(-0.1, 0.72), 1e-4),
        (sweep(-0.1, 0.72, points=17), 2e-3),
        (sweep(-0.1, 0.72, points=500, noise_a=0.025), 3e-3),
        (sweep(0.2, 0.72), 5e-4),
        (sweep(0.0, 0.66), 5e-4),
    ],
    ids=["dense", "sparse", "noisy", "misses 0 V", "misses Voc"],
)
def test_figures_agree_with_pvlib(curve, tolerance):
    figures = figures_of_merit(curve)
    assert figures.isc_a == pytest.approx(TRUE["i_sc"], rel=tolerance)
    assert figures.voc_v == pytest.approx(TRUE["v_oc"], rel=tolerance)
    assert figures.pmax_w == pytest.approx(TRUE["p_mp"], rel=tolerance)
    assert figures.ff == pytest.approx(TRUE["p_mp"] / TRUE["i_sc"] / TRUE["v_oc"], rel=tolerance)
    assert figures.vmp_v == pytest.approx(TRUE["v_mp"], rel=10 * tolerance)


@pytest.mark.parametrize("spike_a", [-2.0, 2.0])
@pytest.mark.parametrize("index", [15, 98])
def test_a_spike_changes_nothing(index, spike_a):
    curve = sweep(-0.1, 0.72)
    curve.current_a[index] += spike_a
    figures = figures_of_merit(curve)
    assert (figures.isc_a, figures.pmax_w) == pytest.approx((TRUE["i_sc"], TRUE["p_mp"]), rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("low_v", [-0.5, 0.0, 0.2])
def test_a_noisy_dark_sweep_is_dark(low_v, seed):
    curve = sweep(low_v, 0.72, noise_a=0.01, suns=0, seed=seed)
    assert figures_of_merit(curve) == FiguresOfMerit(isc_a=0.0)


def test_a_dim_sweep_is_lit():
    assert figures_of_merit(sweep(-0.1, 0.7, suns=0.002)).isc_a == pytest.approx(0.01, rel=2e-3)


def test_what_a_partial_sweep_cannot_give_is_none():
    early = figures_of_merit(sweep(0.0, 0.5))
    assert early == FiguresOfMerit(isc_a=pytest.approx(TRUE["i_sc"], rel=1e-4))
    late = figures_of_merit(sweep(0.5, 0.72))
    assert (late.isc_a, late.ff) == (None, None)
    assert (late.voc_v, late.pmax_w) == pytest.approx((TRUE["v_oc"], TRUE["p_mp"]), rel=1e-3)


def test_a_table_has_no_figures():
    table = dataclasses.replace(sweep(0.5, 0.7, suns=0), kind="isc-voc")
    assert figures_of_merit(table) == FiguresOfMerit()


@pytest.mark.parametrize("points", [36, 600])
@pytest.mark.parametrize("photocurrent_a", [0.13, 0.5, 1.0])
def test_a_kinked_curve_keeps_its_voc_and_power(points, photocurrent_a):
    """A small lit diode behind 3 Ω, beside a large dark one."""

    def current_a(voltage_v):
        lit_a = i_from_v(voltage_v, photocurrent_a, 1.4e-15, 3.0, np.inf, 0.094)
        return -lit_a - i_from_v(voltage_v, 0.0, 5e-14, 0.08, np.inf, 0.094)

    voc_v = brentq(current_a, 0, 3.5)
    fine_v, voltage_v = np.linspace(0, voc_v, 5000), np.linspace(0, 1.04 * voc_v, points)
    noisy_a = np.random.default_rng(0).normal(current_a(voltage_v), 1e-4 * photocurrent_a)
    figures = figures_of_merit(Curve(voltage_v, noisy_a))
    assert figures.voc_v == pytest.approx(voc_v, abs=5e-4)
    assert figures.pmax_w == pytest.approx(np.max(-fine_v * current_a(fine_v)), rel=2e-3)
