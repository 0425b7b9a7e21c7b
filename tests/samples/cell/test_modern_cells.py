"""Wires, pins, probe bars, frames and Auger recombination, against closed formulas."""

import numpy as np
import pytest
from cells import small_cell
from modern_cells import modern_cell, solved_modern_cell

from lrrs.core.constants import thermal_voltage_v
from lrrs.mapping.network import Network, small_signal
from lrrs.samples.cell.specimen import build_specimen


def lumped_ohm_cm2(description):
    network = Network(build_specimen(description).cell)
    return small_signal(network, network.solve(current_a=0.0, suns=0.01)).rs_lumped_ohm_cm2


@pytest.mark.parametrize("pins", [1, 2])
def test_a_wire_between_pins_adds_a_twelfth_of_its_resistance(pins):
    def with_wire(ohm_per_cm):
        cell = small_cell(
            cell={"width_mm": 12.0, "height_mm": 60.0},
            grid={"pins": pins},
            electrical={"busbar_ohm_per_cm": ohm_per_cm},
        )
        return lumped_ohm_cm2(cell)

    # r · width · (pin pitch)² / 12
    expected = 0.01 * 1.2 * (6.0 / pins) ** 2 / 12
    assert with_wire(0.01) - with_wire(0.0) == pytest.approx(expected, rel=0.05)


def test_auger_recombination_has_an_ideality_of_two_thirds():
    electrical = {"j01_a_cm2": 1e-30, "j02_a_cm2": 0.0, "j0_auger_a_cm2": 1e-20}
    electrical["shunt_ohm_cm2"] = 1e9
    network = Network(build_specimen(small_cell(electrical=electrical)).cell)
    low_v, high_v = (network.solve(current_a=0.0, suns=suns).voltage_v for suns in (0.001, 0.01))
    assert high_v - low_v == pytest.approx(2 / 3 * thermal_voltage_v() * np.log(10), rel=0.01)


def test_probe_bars_hide_the_cell_from_lamp_and_camera():
    specimen = build_specimen(modern_cell())
    assert specimen.bars[40].sum() == 5 * 3
    assert not (specimen.light + specimen.emission)[specimen.bars].any()
    assert specimen.cell.layout.terminal.sum() == 5 * 4
    assert specimen.light[~specimen.bars].min() == pytest.approx(0.94)
    inside = specimen.cell.layout.inside
    assert inside[-1].all()
    assert not inside[0, 0]


def test_a_lifted_bar_doubles_the_length_of_its_fingers():
    sound, lifted = solved_modern_cell(), solved_modern_cell("lifted-probe-bar")
    rise = (lifted.responses[0].rs_ohm_cm2 - sound.responses[0].rs_ohm_cm2).mean(axis=0)
    # r · pitch · L² / 2 in the middle, for fingers of length L
    assert np.nanmax(rise) == pytest.approx(1.5 * 0.15 * 1.125**2 / 2, rel=0.08)
    assert np.nanargmax(rise) == pytest.approx(lifted.scene.defects[0].column, abs=1)


def test_a_frame_is_the_only_busbar():
    cell = build_specimen(small_cell(grid={"busbars": 0, "frame_width_mm": 2.0})).cell
    assert cell.layout.terminal.sum() == 80 * 60 - 70 * 50
    assert not cell.layout.visible[cell.layout.terminal].any()
