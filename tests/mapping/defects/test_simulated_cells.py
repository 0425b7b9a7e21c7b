"""Defects in whole measurements, from the network model to the summary."""

import json

import numpy as np
import pytest
from cells import small_cell

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate

HARMLESS = [
    {"kind": "shunt", "x_mm": 26, "y_mm": 6, "resistance_ohm": 10, "radius_mm": 0.5},
    {"kind": "recombination", "x_mm": 22, "y_mm": 18, "factor": 10, "radius_mm": 2},
]


@pytest.mark.parametrize(
    ("defects", "kinds"),
    [
        ([], []),
        ([{"kind": "broken-finger", "x_mm": 10, "y_mm": 11}], ["broken-finger"]),
        ([{"kind": "broken-finger", "x_mm": 12, "y_mm": 1}], ["broken-finger"]),
        ([{"kind": "poor-contact", "x_mm": 8, "y_mm": 11}], ["poor-contact"]),
        (
            [{"kind": "crack", "x_mm": 0, "y_mm": 12, "to_x_mm": 9, "to_y_mm": 0}],
            ["crack-isolated"],
        ),
    ],
)
def test_only_resistive_defects_are_found(tmp_path, defects, kinds):
    cell = small_cell(
        defects=defects + HARMLESS,
        grains={"strength": 0.3},
        camera={"blur_px": 0.7, "hot_pixels": 5},
        curves={"suns": []},
    )
    simulation = simulate(cell, tmp_path)
    found = map_measurement(simulation.measurement).summary.defects
    assert [each.kind for each in found] == kinds
    for each, true in zip(found, simulation.truth.defects, strict=False):
        assert np.hypot(each.row - true.row, each.column - true.column) < 10


def test_both_defects_of_the_reference_cell(reference_data):
    folder = reference_data / "simulated" / "defective"
    expected = json.loads((folder / "expected.json").read_text())["defects"]
    found = map_measurement(folder).summary.defects
    assert [each.kind for each in found] == ["broken-finger", "poor-contact"]
    for each, true in zip(found, expected, strict=True):
        assert np.hypot(each.row - true["row"], each.column - true["column"]) < 10


@pytest.mark.parametrize(
    ("case", "kinds"), [("healthy", []), ("resistive", []), ("cello", ["broken-finger"])]
)
def test_other_reference_cells(reference_data, case, kinds):
    found = map_measurement(reference_data / "simulated" / case).summary.defects
    assert [each.kind for each in found] == kinds
