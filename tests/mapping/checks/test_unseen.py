"""Junction under metal carries dark current that the camera does not see."""

import json

import pytest
from cells import small_cell
from folders import Folder

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate

BLAME = "wrong current"


@pytest.fixture(scope="module")
def framed(tmp_path_factory):
    """A quarter of it lies under a frame busbar, and nearly all its Rs is distributed."""
    description = small_cell(
        grid={"busbars": 0, "frame_width_mm": 2.0}, electrical={"finger_ohm_per_cm": 4.0}
    )
    return simulate(description, tmp_path_factory.mktemp("framed"))


def test_the_whole_junction_passes_where_the_visible_mean_would_not(framed):
    point = map_measurement(framed.measurement).summary.working_points[0]
    truth = framed.truth.working_points[0]
    assert point.rs_mean_ohm_cm2 > 1.1 * truth.rs_cell_mean_ohm_cm2
    assert point.rs_cell_mean_ohm_cm2 == pytest.approx(truth.rs_cell_mean_ohm_cm2, rel=0.04)
    assert point.checks["dark_current"].verdict == point.checks["lumped"].verdict == "pass"


def test_a_wrong_current_is_still_found(framed, tmp_path):
    folder = Folder(framed.measurement.parent, tmp_path / "cell")
    folder.change_light(lambda counts: 0.7 * counts, ["load_0.3.tif"])
    check = folder.map().summary.working_points[0].checks["dark_current"]
    assert check.verdict == "fail"
    assert "Likely cause: a wrong" in check.reason


def test_a_wrong_pixel_size_makes_no_frame_busbar(shoot):
    folder = shoot()
    before = folder.map().summary.working_points[0].rs_cell_mean_ohm_cm2
    folder.content["camera"]["pixel_mm"] *= 0.93
    assert folder.map().summary.working_points[0].rs_cell_mean_ohm_cm2 == pytest.approx(before)


@pytest.mark.parametrize("case", ["gaas-frame", "thin-film"])
def test_cells_of_another_network_model(reference_data, case):
    folder = reference_data / "simulated" / case
    summary = map_measurement(folder).summary
    truths = json.loads((folder / "expected.json").read_text())["working_points"]
    for point, truth in zip(summary.working_points, truths, strict=True):
        assert point.rs_cell_mean_ohm_cm2 == pytest.approx(truth["rs_cell_mean_ohm_cm2"], rel=0.08)
        assert BLAME not in point.checks["dark_current"].reason
    assert [note for note in summary.notes if "current" in note.code] == []
