import numpy as np
import pytest
from folders import Folder
from modern_cells import FLAWS, solved_modern_module

from lrrs.core.errors import InputError
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import photograph

DAMAGED = {"r1c2", "r3c1"}
TWO_FRAMES = {"omit": ["*_0.1.tif", "*_0.6.tif", "el_*"]}


def codes(summary):
    return [note.code for note in summary.notes]


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    flaws = TWO_FRAMES | FLAWS["turned"] | FLAWS["halo"]
    return photograph(solved_modern_module(), tmp_path_factory.mktemp("module"), 0, **flaws)


@pytest.fixture(scope="module")
def result(shot):
    return map_measurement(shot.measurement)


@pytest.fixture
def folder(shot, tmp_path):
    return Folder(shot.measurement.parent, tmp_path / "module")


def test_mean_cells_and_ranks(shot, result):
    summary, truth = result.summary, shot.truth.working_points[0]
    point = summary.working_points[0]
    assert point.rs_mean_ohm_cm2 == pytest.approx(truth.rs_mean_ohm_cm2, rel=0.03)
    true_ohm = 6 * truth.rs_cell_mean_ohm_cm2 / summary.cell.area_cm2
    assert point.rs_module_ohm == pytest.approx(true_ohm, rel=0.03)
    assert [cell.name for cell in summary.cells] == [cell.name for cell in shot.truth.cells]
    assert {cell.name for cell in summary.cells if cell.rank <= 2} == DAMAGED
    assert {cell.name for cell in summary.cells if cell.defects} == DAMAGED
    assert "nondistributed-is-sum" in codes(summary)
    assert float(result.maps["Rs"].mean()) == pytest.approx(point.rs_mean_ohm_cm2, rel=1e-4)


def test_defects_lie_on_the_grid_of_the_module(shot, result):
    true = next(each for each in shot.truth.defects if each.kind == "poor-contact")
    distances = [
        np.hypot(each.row - true.row, each.column - true.column) for each in result.summary.defects
    ]
    assert min(distances) < 5


def test_a_cell_has_no_total_of_its_own(result):
    part = result.parts["r2c1"]
    assert "Rs" not in part.maps
    assert part.summary.working_points[0].rs_mean_ohm_cm2 is None
    listed = next(cell for cell in result.summary.cells if cell.name == "r2c1")
    assert float(part.maps["Rs_distributed"].mean()) == pytest.approx(
        listed.rs_distributed_ohm_cm2, rel=1e-3
    )


def test_junction_voltages_follow_the_cells(tmp_path):
    shot = photograph(solved_modern_module(), tmp_path, 0, vignetting=0.0, **TWO_FRAMES)
    found_v = np.array(
        [cell.junction_voltage_v for cell in map_measurement(shot.measurement).summary.cells]
    )
    true_v = np.array([cell.voltage_offset_v for cell in shot.truth.cells])
    np.testing.assert_allclose(found_v - found_v.mean(), true_v - true_v.mean(), atol=5e-4)


def test_recombination_is_not_sold_as_resistance(tmp_path):
    """A cell that recombines is dark at low current only. That is no resistor."""
    shot = photograph(solved_modern_module(), tmp_path / "original", 0, lamp=False, omit=["*_0.3*"])
    folder = Folder(tmp_path / "original", tmp_path / "module")
    before = folder.map()
    mean, true_mean = (
        before.summary.working_points[0].rs_mean_ohm_cm2,
        shot.truth.working_points[-1].rs_mean_ohm_cm2,
    )
    assert mean == pytest.approx(true_mean, rel=0.08)
    height, width = folder.read("dark.tif").shape
    dimming = np.ones((height, width))
    dimming[: height // 3 + 3, : width // 2] = 0.5
    folder.change_light(lambda counts: counts * dimming, ["el_0.1.tif"])
    after = folder.map().summary.cells
    sound = [cell.rs_distributed_ohm_cm2 for cell in after if cell.name not in DAMAGED]
    assert np.ptp(sound) < 0.01


def test_parallel_strings_share_the_current(folder, result):
    folder.content["module"]["in_series"] = 3
    for frame in folder.content["frames"]:
        frame["voltage_v"] /= 2
        frame["current_a"] *= 2
        frame["photocurrent_a"] *= 2
    point, whole = folder.map().summary.working_points[0], result.summary.working_points[0]
    assert point.rs_mean_ohm_cm2 == pytest.approx(whole.rs_mean_ohm_cm2, rel=1e-4)
    assert point.rs_module_ohm == pytest.approx(whole.rs_module_ohm / 4, rel=1e-4)


def test_a_wrong_count_in_series_is_doubted(folder):
    folder.content["module"]["in_series"] = 3
    assert "cells-in-series" in codes(folder.map().summary)


def test_a_dark_cell_is_named_and_widens_the_interval(folder, result):
    height, width = folder.read("dark.tif").shape
    lit = np.ones((height, width))
    lit[height // 3 + 1 : 2 * height // 3, width // 2 :] = 0
    folder.change_light(lambda counts: counts * lit)
    summary = folder.map().summary
    assert "r2c2" in next(note.text for note in summary.notes if note.code == "dark-cells")
    assert [cell.name for cell in summary.cells if cell.rank is None] == ["r2c2"]
    wide, narrow = (
        each.working_points[0].rs_mean_u95_ohm_cm2 for each in (summary, result.summary)
    )
    assert wide > 3 * narrow


def test_a_module_must_be_stated(folder):
    del folder.content["module"]
    with pytest.raises(InputError, match=r"\[module\] with rows = 3 and columns = 2"):
        folder.map()
    assert len(folder.map(cells=(3, 2)).parts) == 6


def test_the_real_module(reference_data):
    """Its voltages are derived from its I–V file, so the total is no independent test."""
    summary = map_measurement(reference_data / "images" / "module-pair").summary
    point = summary.working_points[0]
    assert (len(summary.cells), summary.cell.busbars) == (60, 4)
    assert abs(point.rs_mean_ohm_cm2 - 1.15) < point.rs_mean_u95_ohm_cm2 < 0.6
    # Its cells differ by a factor of 2 in the low frame, which would pass for 0.5 Ω·cm².
    assert np.ptp([cell.rs_distributed_ohm_cm2 for cell in summary.cells]) < 0.1
