import json
import tomllib

import numpy as np
import pytest
import tifffile
from cells import small_cell

from lrrs.core.constants import thermal_voltage_v
from lrrs.samples.simulation import simulate

CELL = small_cell(
    cell={"width_mm": 16.0, "height_mm": 12.0},
    camera={"shot_noise": False, "read_noise_counts": 0.0, "vignetting": 0.0},
    shots={"diffusion_limited_share": 0.0},
    curves={"suns": [1.0], "voltage_noise_v": 0.0, "current_noise": 0.0},
)
AREA_CM2 = 1.6 * 1.2


def frame(simulation, name):
    frames = tomllib.loads(simulation.measurement.read_text())["frames"]
    return next(each for each in frames if each["file"] == name)


def curve(simulation):
    return np.loadtxt(simulation.measurement.with_name("iv_1sun.csv"), delimiter=",", skiprows=1).T


def test_voltages_add_along_a_string_and_currents_across_strings(tmp_path):
    one = simulate(CELL, tmp_path / "cell")
    layout = {"rows": 2, "columns": 3, "in_series": 3}
    six = simulate(CELL.changed(module=layout | {"ribbon_ohm_cm2": 0.5}), tmp_path / "module")
    assert tomllib.loads(six.measurement.read_text())["module"] == layout
    cell, module = frame(one, "load_0.3.tif"), frame(six, "load_0.3.tif")
    assert module["current_a"] == pytest.approx(2 * cell["current_a"])
    ribbon_v = 0.5 / AREA_CM2 * cell["current_a"]
    assert module["voltage_v"] == pytest.approx(3 * (cell["voltage_v"] + ribbon_v), abs=2e-5)
    voltage_v, current_a = curve(six)
    on_curve_v = np.interp(module["current_a"], current_a, voltage_v)
    assert on_curve_v == pytest.approx(module["voltage_v"], abs=5e-4)
    means = [each.truth.working_points[0].rs_mean_ohm_cm2 for each in (one, six)]
    assert means[1] - means[0] == pytest.approx(0.5, abs=1e-4)


def test_each_cell_has_its_own_defects_light_and_true_values(tmp_path):
    description = CELL.changed(
        module={"rows": 2, "columns": 2, "voltage_spread_v": 0.005},
        defects=[
            {"kind": "broken-finger", "x_mm": 6.0, "y_mm": 5.0, "cell": "r2c1"},
            {"kind": "shunt", "x_mm": 12.0, "y_mm": 5.0, "resistance_ohm": 300.0, "cell": "r2c1"},
        ],
    )
    simulation = simulate(description, tmp_path)
    truth = simulation.truth
    cells = json.loads((tmp_path / "expected.json").read_text())["cells"]
    assert [each["name"] for each in cells] == ["r1c1", "r1c2", "r2c1", "r2c2"]
    assert np.argmax([each["working_points"][0]["rs_mean_ohm_cm2"] for each in cells]) == 2
    rs = truth.rs_ohm_cm2[0]
    harmed = np.argwhere(rs > 0.8 * np.nanmax(rs)).mean(axis=0)
    np.testing.assert_allclose(harmed, (truth.defects[0].row, truth.defects[0].column), atol=1.5)
    assert truth.defects[0].cell == "r2c1"

    glow = tifffile.imread(tmp_path / "el_0.3.tif") - 500.0
    first, last = truth.cells[0], truth.cells[3]
    bright = [glow[int(each.row), int(each.column) + 9] for each in (first, last)]
    apart_v = thermal_voltage_v() * np.log(bright[0] / bright[1])
    assert apart_v == pytest.approx(first.voltage_offset_v - last.voltage_offset_v, rel=0.01)
    assert (np.diff(curve(simulation)) > 0).all()
