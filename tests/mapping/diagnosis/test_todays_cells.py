"""Diagnoses of cells with many wires, single pins and an uneven lamp, on benches with flaws."""

import functools
import itertools
import subprocess
import sys

import numpy as np
import pytest
from modern_cells import FLAWS, modern_cell, solved_modern_cell, solved_modern_module

from lrrs.core.errors import InputError
from lrrs.mapping.diagnosis import StatedGrid
from lrrs.mapping.network import Network, joule_heat
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.cell.specimen import build_specimen
from lrrs.samples.simulation import photograph, solve_cell
from lrrs.tasks.diagnosing import diagnose

TRUE = modern_cell().electrical


@pytest.fixture(scope="module")
def diagnosed(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("today"), itertools.count()

    @functools.cache
    def diagnosed(*flaws):
        bench = {key: value for flaw in flaws for key, value in FLAWS[flaw].items()}
        shot = photograph(solved_modern_cell(), folder / str(next(numbers)), 0, **bench)
        return diagnose(shot.measurement, StatedGrid(finger_width_um=30))

    return diagnosed


def codes(found):
    return {note.code for note in found.notes}


@pytest.mark.parametrize("flaws", [(), ("halo",), ("halo", "dim")], ids=str)
def test_the_grid_lies_within_narrow_intervals(diagnosed, flaws):
    found = diagnosed(*flaws).summary
    assert found.checks["fit"].verdict == "pass"
    assert abs(found.sheet_ohm_sq - TRUE.sheet_ohm_sq) < found.sheet_u95_ohm_sq < 40
    assert found.finger_ohm_per_cm == pytest.approx(TRUE.finger_ohm_per_cm, rel=0.1)
    assert found.finger_sigma_ohm_per_cm < 0.25 * TRUE.finger_ohm_per_cm


def test_a_halo_hardly_moves_the_sheet_resistance(diagnosed):
    clear, hazy = diagnosed().summary, diagnosed("halo").summary
    assert hazy.sheet_ohm_sq == pytest.approx(clear.sheet_ohm_sq, rel=0.1)
    assert hazy.grid.halo_share == pytest.approx(0.25, abs=0.04)
    assert "sheet-corrected-for-optics" in codes(hazy)


def test_a_lamp_that_warms_the_cell_stays_within_the_remainders_interval(diagnosed):
    cool, warm = diagnosed().summary, diagnosed("warm").summary
    assert 0.02 < warm.remainder_ohm_cm2 - cool.remainder_ohm_cm2 < warm.remainder_u95_ohm_cm2
    assert warm.sheet_ohm_sq == pytest.approx(cool.sheet_ohm_sq, rel=0.02)


def test_single_pins_and_an_uneven_lamp_do_not_hide_the_fingers(tmp_path):
    cell = modern_cell(
        grid={"pins": 2},
        electrical={"busbar_ohm_per_cm": 0.15},
        shots={"dark_current_suns": [0.1], "lamp_unevenness": 0.15},
        curves={"suns": []},
    )
    found = diagnose(photograph(solve_cell(cell), tmp_path).measurement).summary
    assert "busbars-uneven" in codes(found)
    assert found.checks["fit"].verdict == "pass"
    assert found.finger_ohm_per_cm == pytest.approx(TRUE.finger_ohm_per_cm, rel=0.1)
    assert found.finger_sigma_ohm_per_cm < 0.25 * TRUE.finger_ohm_per_cm


def test_losses_and_their_map_are_the_heat_of_the_whole_cell(diagnosed):
    found = diagnosed()
    summary, specimen = found.summary, build_specimen(modern_cell())
    network = Network(specimen.cell)
    point = network.solve(current_a=-summary.power.imp_a, suns=specimen.light)
    heat_mw = {part: 1e3 * heat for part, heat in joule_heat(network, point).parts_w.items()}
    assert abs(summary.losses_mw["emitter"] - heat_mw["emitter"]) < summary.losses_u95_mw["emitter"]
    mapped_mw = float(found.maps["power_loss"].mean()) * network.cell.area_cm2
    assert mapped_mw == pytest.approx(sum(heat_mw.values()), rel=0.06)
    pmax_mw = -1e3 * point.current_a * point.voltage_v
    assert abs(summary.power.pmax_mw - pmax_mw) < summary.power.pmax_u95_mw < 0.03 * pmax_mw
    assert 0 < summary.best_pitch_u95_mm < 0.15 * summary.best_pitch_mm


def test_junction_voltages_are_those_of_the_network(tmp_path):
    cell = modern_cell(
        shots={"dark_current_suns": [0.05, 0.3]},
        camera={"blur_px": 0.0, "border_mm": 0.0},
        curves={"suns": []},
    )
    voltages = diagnose(photograph(solve_cell(cell), tmp_path).measurement).maps["junction_voltage"]
    specimen = build_specimen(cell)
    network = Network(specimen.cell)

    def true_v(frame):
        current_a = float(frame["current_a"])
        suns = 1.0 if current_a < 0 else 0.0 if current_a else 0.05
        return network.solve(current_a=current_a, suns=suns * specimen.light).junction_v

    def rms(values):
        return np.sqrt(np.nanmean(values**2))

    # What the calibrating frame's own voltage varies is missing from all.
    even = voltages.sel(frame=voltages.attrs["calibration_frame"])
    missing_v = even.to_numpy() - true_v(even)
    assert rms(missing_v) < 1e-3
    for name in ("load_0.3.tif", "el_0.3.tif"):
        found = voltages.sel(frame=name)
        assert rms(found.to_numpy() - true_v(found) - missing_v) < 0.15 * np.nanstd(true_v(found))


def test_a_saturated_defect_leaves_its_loss_and_the_power_unknown(tmp_path):
    shot = photograph(solved_modern_cell("broken-finger"), tmp_path, peak_counts=64000)
    found = diagnose(shot.measurement, out=tmp_path / "out").summary
    assert (found.losses_mw["defects"], found.power.pmax_mw) == (None, None)
    assert "dark-part-not-costed" in {note.code for note in found.notes}


def test_a_module_is_refused_and_each_of_its_cells_is_not(tmp_path):
    result = map_measurement(photograph(solved_modern_module(), tmp_path).measurement)
    with pytest.raises(InputError, match="module of 6 cells"):
        diagnose(result)
    found = diagnose(result.parts["r2c2"]).summary
    assert abs(found.sheet_ohm_sq - TRUE.sheet_ohm_sq) < found.sheet_u95_ohm_sq
    assert abs(found.finger_ohm_per_cm - TRUE.finger_ohm_per_cm) < found.finger_u95_ohm_per_cm
    assert (found.remainder_ohm_cm2, found.power.pmax_mw) == (None, None)


@pytest.mark.parametrize("case", ["gaas-frame", "thin-film"])
def test_cells_without_fingers_across_busbars_are_refused(reference_data, case):
    with pytest.raises(InputError, match="busbars"):
        diagnose(reference_data / "simulated" / case)


def test_a_cell_of_today_from_a_separate_model(reference_data, tmp_path):
    bench = [sys.executable, reference_data.parent / "tools" / "bench.py"]
    found = []
    for flaws in ([], ["halo"]):
        cell, out = reference_data / "simulated/modern/sound.npz", tmp_path / str(len(flaws))
        subprocess.run([*bench, cell, out, *flaws], check=True)
        found.append(diagnose(out).summary)
    for each in found:
        assert each.checks["fit"].verdict == "pass"
        assert abs(each.sheet_ohm_sq - 130) < each.sheet_u95_ohm_sq
        assert each.finger_ohm_per_cm == pytest.approx(1.6, rel=0.25)
        assert each.finger_sigma_ohm_per_cm < 0.25 * 1.6
    assert found[1].sheet_ohm_sq == pytest.approx(found[0].sheet_ohm_sq, rel=0.1)
