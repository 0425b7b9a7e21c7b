"""Simulated cells of today, on the benches that mislead a search most."""

import functools

import pytest
from modern_cells import DEFECTS, FLAWS, modern_cell, solved_modern_cell

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import photograph, solve_cell

ALIASED = FLAWS["turned"] | FLAWS["coarse"] | FLAWS["two-frames"]
RECOMBINING = [
    {"kind": "recombination", "x_mm": 22.0, "y_mm": 20.0, "radius_mm": 3.5, "factor": 4.0},
    {"kind": "recombination", "x_mm": 46.0, "y_mm": 9.0, "radius_mm": 1.0, "factor": 6.0},
]


def kinds(solved, folder, seed=0, **bench):
    found = map_measurement(photograph(solved, folder, seed, **bench).measurement).summary.defects
    return [each.kind for each in found]


@functools.cache
def recombining(*names):
    defects = [*RECOMBINING, *(DEFECTS[name] for name in names)]
    return solve_cell(modern_cell(defects=defects, grains={"strength": 0.2}, curves={"suns": []}))


@pytest.mark.parametrize("rotation_deg", [0.4, 1.5, -2.5])
def test_moire_is_no_defect(tmp_path, rotation_deg):
    assert kinds(solved_modern_cell(), tmp_path, **ALIASED | {"rotation_deg": rotation_deg}) == []


@pytest.mark.parametrize("name", DEFECTS)
@pytest.mark.parametrize("bench", [ALIASED, FLAWS["no-lamp"] | FLAWS["halo"]], ids=["moire", "el"])
def test_each_defect_is_found_and_named(tmp_path, name, bench):
    assert kinds(solved_modern_cell(name), tmp_path, **bench) == [name]


def test_a_cut_off_corner_that_a_halo_lights_is_found_without_a_cost(tmp_path):
    crack = {"kind": "crack", "x_mm": 0, "y_mm": 18, "to_x_mm": 4.5, "to_y_mm": 0}
    solved = solve_cell(modern_cell(defects=[crack], curves={"suns": []}))
    shot = photograph(solved, tmp_path, **FLAWS["halo"])
    found = map_measurement(shot.measurement).summary.defects
    assert {(each.kind, each.loss_mw) for each in found} == {("crack-isolated", None)}


def test_saturation_neither_makes_a_defect_nor_parts_one(tmp_path):
    solved = solved_modern_cell("broken-finger")
    summary = map_measurement(photograph(solved, tmp_path, peak_counts=64000).measurement).summary
    assert [(each.kind, each.loss_mw) for each in summary.defects] == [("broken-finger", None)]
    assert "defect-without-cost" in {note.code for note in summary.notes}


@pytest.mark.parametrize("names", [(), ("poor-contact",)])
def test_without_a_lamp_recombination_is_not_sold_as_resistance(tmp_path, names):
    assert kinds(recombining(*names), tmp_path, lamp=False) == list(names)
