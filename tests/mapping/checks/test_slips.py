"""Slips at the bench that no check of one working point can see, on frames without a lamp."""

import pytest
from folders import Folder
from modern_cells import FLAWS, solved_modern_cell, solved_modern_module

from lrrs.samples.simulation import photograph


def unlit(solved, tmp_path):
    shot = photograph(solved, tmp_path / "shot", 0, **FLAWS["no-lamp"])
    return shot.truth, Folder(shot.measurement.parent, tmp_path / "copy")


def doubts(result):
    return {note.code for note in result.summary.notes if note.severity == "doubt"}


@pytest.mark.parametrize("solve", [solved_modern_cell, solved_modern_module])
def test_swapped_frames_invert_the_pattern(solve, tmp_path):
    _, folder = unlit(solve(), tmp_path)
    folder.keep("el_0.1", "el_0.6")
    assert not doubts(folder.map())
    low, high = folder.frame("el_0.1.tif"), folder.frame("el_0.6.tif")
    low["file"], high["file"] = high["file"], low["file"]
    assert "pattern-inverted" in doubts(folder.map())


def test_a_wrong_voltage_moves_no_distributed_part_and_is_doubted(tmp_path):
    _, folder = unlit(solved_modern_cell(), tmp_path)
    sound = folder.map()
    folder.frame("el_0.6.tif")["voltage_v"] += 0.01
    wrong = folder.map()
    assert doubts(wrong) - doubts(sound) == {"working-points-disagree"}
    for before, after in zip(
        sound.summary.working_points, wrong.summary.working_points, strict=True
    ):
        assert after.rs_distributed_ohm_cm2 == pytest.approx(before.rs_distributed_ohm_cm2, rel=0.1)


def test_the_flatter_map_without_a_lamp_lies_within_its_interval(tmp_path):
    truth, folder = unlit(solved_modern_cell(), tmp_path)
    for point, true in zip(
        folder.map().summary.working_points, truth.working_points[-2:], strict=True
    ):
        error = point.rs_distributed_ohm_cm2 - true.rs_distributed_ohm_cm2
        assert abs(error) < point.rs_distributed_u95_ohm_cm2


def test_a_voltage_that_shrinks_the_mean_invents_no_defect(tmp_path):
    shot = photograph(solved_modern_cell(), tmp_path / "shot", 0, **FLAWS["two-frames"])
    folder = Folder(shot.measurement.parent, tmp_path / "copy")
    folder.frame("load_0.3.tif")["voltage_v"] += 0.009
    result = folder.map()
    assert "negative-rs" in doubts(result)
    assert not result.summary.defects
