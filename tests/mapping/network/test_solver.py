import shutil
from dataclasses import replace

import numpy as np
import pytest
from spice import node_voltages, run_ngspice, write_netlist

from lrrs.core.constants import thermal_voltage_v
from lrrs.mapping.network import (
    Cell,
    ConvergenceError,
    Network,
    finger_layout,
    iv_curve,
    joule_heat,
    linear,
    small_signal,
    solver,
    strip_layout,
)

SHAPE = (20, 24)


def grid_layout(shape=SHAPE, pixel_cm=0.04):
    inside = np.ones(shape, bool)
    inside[0, :2] = False
    fingers, busbars = np.zeros((2, *shape), bool)
    fingers[2::5] = True
    busbars[:, :1] = True
    return finger_layout(inside, fingers, busbars, pixel_cm)


@pytest.fixture(scope="module")
def uneven():
    """Every value is a rough map, and one finger is broken."""
    random = np.random.default_rng(1)

    def rough(value):
        return value * random.lognormal(0, 0.5, SHAPE)

    fingers = rough(2.0)
    fingers[7, 4] = np.inf
    return Cell(
        grid_layout(),
        sheet_ohm_sq=rough(120),
        finger_ohm_per_cm=fingers,
        contact_ohm_cm2=rough(0.003),
        back_ohm_cm2=rough(0.1),
        series_ohm_cm2=0.2,
        j01_a_cm2=rough(6e-13),
        j02_a_cm2=rough(1e-8),
        shunt_ohm_cm2=rough(2000),
        jph_a_cm2=rough(0.035),
        temperature_c=40.0,
    )


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize(
    ("suns", "forced"),
    [
        (1.0, {"voltage_v": 0.0}),
        (1.0, {"voltage_v": 0.52}),
        (1.0, {"current_a": 0.0}),
        (0.0, {"current_a": 0.03}),
        (0.0, {"voltage_v": 0.9}),
        (50.0, {"voltage_v": 0.1}),
    ],
)
def test_every_node_agrees_with_ngspice(uneven, tmp_path, suns, forced):
    network = Network(uneven)
    write_netlist(tmp_path / "cell.cir", network, suns, **forced)
    values = run_ngspice(tmp_path / "cell.cir", timeout=120)
    solution = network.solve(suns=suns, **forced)
    assert np.abs(solution.node_v - node_voltages(values, network)).max() < 1e-6
    assert solution.voltage_v == pytest.approx(values["v(out)"], abs=1e-6)
    junctions_v = [values[f"v(j{pixel})"] for pixel in range(network.pixels)]
    assert np.abs(uneven.on_cell(solution.junction_v) - junctions_v).max() < 1e-6


@pytest.mark.parametrize("name", ["back_ohm_cm2", "series_ohm_cm2"])
def test_a_perfect_emitter_gives_the_single_diode_curve(name):
    pvsystem = pytest.importorskip("pvlib.pvsystem")
    cell = Cell(strip_layout((4, 4), 0.25), 1e-5, shunt_ohm_cm2=300.0, **{name: 1.5})
    voltage_v = np.linspace(-0.2, 0.75, 96)
    exact_a = -pvsystem.i_from_v(voltage_v, 0.038, 6e-13, 1.5, 300.0, thermal_voltage_v())
    curve = iv_curve(Network(cell), voltage_v)
    np.testing.assert_allclose(curve.current_a, exact_a, rtol=0, atol=1e-6)


def test_fingers_contact_and_emitter_add_up_as_the_textbook_says():
    length_cm, pitch_cm, width_cm, pixels = 2.0, 0.21, 0.006, 21
    fingers, busbars = np.zeros((2, pixels, 201), bool)
    fingers[pixels // 2], busbars[:, 0] = True, True
    layout = finger_layout(fingers | True, fingers, busbars, 0.01, width_cm)
    # The busbar touches the finger alone, as the formulas assume.
    contact = np.where(busbars, np.inf, 0.002)
    sheet = np.where(busbars, np.inf, 80.0)
    network = Network(Cell(layout, sheet, 0.6, contact))
    heat = joule_heat(network, point := network.solve(voltage_v=0.0))
    parts = {
        name: watts / point.current_a**2 * length_cm * pitch_cm
        for name, watts in heat.parts_w.items()
    }
    assert parts["metal"] == pytest.approx(0.6 * pitch_cm * length_cm**2 / 3, rel=0.02)
    assert parts["contact"] == pytest.approx(0.002 * pitch_cm / width_cm, rel=0.02)
    # No light falls under the finger, so the emitter carries all the current.
    open_share = 1 - width_cm / pitch_cm
    assert parts["emitter"] == pytest.approx(80 * pitch_cm**2 / 12 / open_share**2, rel=0.02)


def test_heat_is_the_power_that_the_junctions_give_and_the_terminals_do_not_get(uneven):
    network = Network(uneven)
    point = network.solve(voltage_v=0.5)
    heat = joule_heat(network, point)
    area_cm2 = uneven.layout.area_cm2
    junctions_w = np.nansum(point.junction_v * point.current_density_a_cm2 * area_cm2)
    lost_w = point.voltage_v * point.current_a - junctions_w
    assert sum(heat.parts_w.values()) == pytest.approx(lost_w, rel=1e-6)
    mapped_w = np.nansum(heat.density_w_cm2 * area_cm2)
    assert mapped_w + heat.parts_w["series"] == pytest.approx(lost_w, rel=1e-6)


def test_small_signal_is_the_slope_of_the_large_signal(uneven):
    network = Network(uneven)
    point = network.solve(current_a=0.0, suns=0.5)
    response = small_signal(network, point)
    step_a = 1e-3 * point.photocurrent_a
    scale = uneven.area_cm2 / (2 * step_a)

    low, high = (network.solve(current_a=sign * step_a, suns=0.5) for sign in (-1, 1))
    np.testing.assert_allclose(response.r_ohm_cm2, (high.junction_v - low.junction_v) * scale, 1e-4)
    assert response.r_external_ohm_cm2 == pytest.approx(
        (high.voltage_v - low.voltage_v) * scale, rel=1e-4
    )

    low, high = (
        network.solve(current_a=sign * step_a, suns=0.5 * (1 - sign * 1e-3)) for sign in (-1, 1)
    )
    drop_v = (high.voltage_v - high.junction_v) - (low.voltage_v - low.junction_v)
    np.testing.assert_allclose(response.rs_ohm_cm2, drop_v * scale, 1e-3)


def test_a_weak_spot_moves_the_terminals_by_the_local_r(uneven):
    network = Network(uneven)
    point = network.solve(current_a=0.0)
    light = np.ones(SHAPE)
    light[7, 20] += 0.2
    lit = network.solve(current_a=0.0, suns=light)
    ohm = (lit.voltage_v - point.voltage_v) / (lit.photocurrent_a - point.photocurrent_a)
    local = small_signal(network, point).r_ohm_cm2[7, 20]
    assert ohm * uneven.area_cm2 == pytest.approx(local, rel=0.02)


@pytest.mark.parametrize("sheet_factor", [1, 50])
def test_a_dense_curve_lies_on_the_solved_points(uneven, sheet_factor):
    network = Network(replace(uneven, sheet_ohm_sq=uneven.sheet_ohm_sq * sheet_factor))
    curve = iv_curve(network, np.linspace(-0.1, 0.7, 81))
    for voltage_v, current_a in zip(curve.voltage_v[1::4], curve.current_a[1::4], strict=True):
        low, high = (network.solve(voltage_v=voltage_v + each).current_a for each in (-5e-5, 5e-5))
        assert low < current_a < high


def test_multigrid_gives_what_the_factorisation_gives(monkeypatch):
    cell = Cell(grid_layout((60, 60)), 200.0, 1.0, 0.002)
    factorised = Network(cell).solve(current_a=-0.15)
    monkeypatch.setattr(linear, "_LARGEST_FACTORISED", 0)
    np.testing.assert_allclose(
        Network(cell).solve(current_a=-0.15).node_v, factorised.node_v, rtol=0, atol=1e-8
    )


def test_an_island_stays_at_open_circuit_whatever_was_solved_before():
    moat = np.zeros((12, 12), bool)
    moat[5] = True
    cell = Cell(strip_layout(moat.shape, 0.02), np.where(moat, np.inf, 100.0), shunt_ohm_cm2=1e4)
    network = Network(cell)
    lit = network.solve(voltage_v=0.0)
    open_v = thermal_voltage_v() * np.log((0.038 - 0.638 / 1e4) / 6e-13)
    np.testing.assert_allclose(lit.junction_v[6:], open_v, atol=1e-5)
    assert lit.current_a == pytest.approx(-0.038 * cell.area_cm2 * 5 / 12, rel=1e-3)
    dark = network.solve(voltage_v=0.6, suns=0.0, start=lit)
    assert np.abs(dark.junction_v[6:]).max() < 0.005


def test_an_island_with_metal_and_no_shunt_is_solved():
    cut = np.indices(SHAPE)[1] == 8
    cell = Cell(grid_layout(), np.where(cut, 1e8, 100.0), np.where(cut, np.inf, 0.5))
    junction_v = Network(cell, 1e-7).solve(voltage_v=0.0).junction_v
    open_v = thermal_voltage_v() * np.log(0.038 * (1 - 0.006 / 0.2) / 6e-13)
    np.testing.assert_allclose(junction_v[:, 10:], open_v, atol=0.001)


def test_more_current_than_the_light_gives_has_no_solution():
    network = Network(Cell(grid_layout()))
    with pytest.raises(ConvergenceError):
        network.solve(current_a=-1.01 * network.photocurrents_a().sum())


def test_an_unfinished_iteration_is_never_returned(uneven, monkeypatch):
    monkeypatch.setattr(solver, "_MOST_STEPS", 2)
    with pytest.raises(ConvergenceError, match=r"0\.6 V"):
        Network(uneven).solve(voltage_v=0.6)


@pytest.mark.parametrize(
    "values",
    [
        {"sheet_ohm_sq": 0.0},
        {"sheet_ohm_sq": np.ones((3, 3))},
        {"back_ohm_cm2": -1.0},
        {"j02_a_cm2": np.nan},
        {"jph_a_cm2": np.inf},
    ],
)
def test_unphysical_values_are_named(values):
    with pytest.raises(ValueError, match=next(iter(values))):
        Cell(grid_layout(), **values)


@pytest.mark.parametrize(
    "forced", [{}, {"voltage_v": 0.5, "current_a": 0.0}, {"current_a": np.nan}]
)
def test_exactly_one_quantity_is_forced(uneven, forced):
    with pytest.raises(ValueError, match="either"):
        Network(uneven).solve(**forced)


def test_a_cell_without_a_contact_is_refused():
    with pytest.raises(ValueError, match="terminal"):
        Network(Cell(replace(grid_layout(), terminal=np.zeros(SHAPE, bool))))
