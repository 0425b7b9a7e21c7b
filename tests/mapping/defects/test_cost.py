"""The loss that a map gives a defect, against the maximum power of the network model."""

import functools

import pytest
from cells import maximum_power_mw, small_cell

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate

WHOLE = small_cell(curves={"suns": [1]})
FINGER = {"kind": "broken-finger", "x_mm": 12, "y_mm": 11}
DEFECTS = {
    "one finger": FINGER,
    "three fingers": FINGER | {"count": 3},
    "six fingers": FINGER | {"count": 6},
    "poor contact": {"kind": "poor-contact", "x_mm": 8, "y_mm": 11},
}
UNLIT = {"frames": ["el"], "dark_current_suns": [0.1, 0.3], "short_circuit": False}


@functools.cache
def power_mw(*names):
    return maximum_power_mw(WHOLE.changed(defects=[DEFECTS[name] for name in names]))


@pytest.mark.parametrize(
    ("name", "changes", "is_doubtful"),
    [
        *((name, {}, False) for name in DEFECTS),
        ("three fingers", {"shots": UNLIT}, True),
        ("three fingers", {"kind": "cello"}, True),
    ],
)
def test_a_defect_costs_what_the_whole_cell_loses(tmp_path, name, changes, is_doubtful):
    cell = WHOLE.changed(defects=[DEFECTS[name]], **changes)
    summary = map_measurement(simulate(cell, tmp_path).measurement).summary
    (found,) = summary.defects
    assert found.loss_mw == pytest.approx(power_mw() - power_mw(name), rel=0.2)
    assert any("listed as defects" in each for each in summary.warnings) == is_doubtful


def test_a_map_under_heavy_load_keeps_to_the_documented_bound(tmp_path):
    cell = WHOLE.changed(
        defects=[DEFECTS["three fingers"]], shots={"dark_current_suns": [0.1, 0.9]}
    )
    (found,) = map_measurement(simulate(cell, tmp_path).measurement).summary.defects
    assert found.loss_mw == pytest.approx(power_mw() - power_mw("three fingers"), rel=0.4)


def test_a_cello_map_without_findings_has_no_warning_about_them(tmp_path):
    cell = small_cell(kind="cello", curves={"suns": []})
    summary = map_measurement(simulate(cell, tmp_path).measurement).summary
    assert not any("listed as defects" in each for each in summary.warnings)
