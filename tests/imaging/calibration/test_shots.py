import numpy as np
import pytest
import tifffile

from lrrs.core.errors import InputError
from lrrs.imaging.calibration.stack import plan_calibration
from lrrs.imaging.calibration.survey import take_survey
from lrrs.imaging.measurement.toml_file import parse_measurement

MODULE = {"module": {"rows": 6, "columns": 10}}


def calibrate(folder, conditions, shape=(40, 40), **tables):
    frames = []
    for index, (voltage_v, current_a) in enumerate(conditions):
        counts = np.random.default_rng(index).poisson(1000, shape).astype(np.uint16)
        tifffile.imwrite(folder / f"{index}.tif", counts)
        values = {"voltage_v": voltage_v, "current_a": current_a, "photocurrent_a": 0}
        frames.append({"file": f"{index}.tif", **values})
    content = {"cell": {"area_cm2": 100}, "frames": frames, **tables}
    return plan_calibration(parse_measurement(content, folder / "measurement.toml"))[0]


@pytest.mark.parametrize(("cells", "tables"), [(1, {}), (60, MODULE)])
def test_repeat_that_drifted_keeps_its_place_and_voltage(tmp_path, cells, tables):
    conditions = [(0.600 * cells, 1), (0.660 * cells, 8), (0.596 * cells, 1), (0.570 * cells, 1)]
    shots = calibrate(tmp_path, conditions, **tables).shots
    assert [[each.order for each in shot.repeats] for shot in shots] == [[0, 2], [1], [3]]
    assert [each.voltage_v for each in shots[0].repeats] == [0.600 * cells, 0.596 * cells]
    assert shots[0].voltage_v == pytest.approx(0.598 * cells)


@pytest.mark.parametrize(("voltage_v", "tables"), [(42, {}), (612, MODULE), (42280, MODULE)])
def test_voltage_that_the_cells_cannot_have_is_refused(tmp_path, voltage_v, tables):
    with pytest.raises(InputError, match="millivolts"):
        calibrate(tmp_path, [(voltage_v, 1)], **tables)


def stacks(folder, **exposures_s):
    """A measurement of OME stacks that states no exposure itself."""
    frames = []
    for name, seconds in exposures_s.items():
        counts = np.random.default_rng(0).poisson(1000, (len(seconds), 40, 40)).astype(np.uint16)
        planes = {"ExposureTime": seconds, "ExposureTimeUnit": ["s"] * len(seconds)}
        metadata = {"axes": "TYX", "Plane": planes}
        tifffile.imwrite(folder / f"{name}.tif", counts, ome=True, metadata=metadata)
        for page in range(len(seconds)):
            values = {"voltage_v": 0.6, "current_a": 1 + len(frames), "photocurrent_a": 0}
            frames.append({"file": f"{name}.tif", "page": page, **values})
    content = {"cell": {"area_cm2": 100}, "frames": frames}
    return parse_measurement(content, folder / "measurement.toml")


def test_pages_keep_their_own_exposures(tmp_path):
    calibration, _ = plan_calibration(stacks(tmp_path, one=[20.0, 1.3]))
    assert [shot.exposure_s for shot in calibration.shots] == [20.0, 1.3]


def test_one_exposure_for_a_whole_stack_is_only_assumed(tmp_path):
    _, notes = plan_calibration(stacks(tmp_path, one=[2.0, 2.0]))
    assert "exposure-assumed" in {note.code for note in notes}


def test_stacks_of_unlike_exposures_are_not_taken_as_alike(tmp_path):
    with pytest.raises(InputError, match=r"exposure_s of .* is missing"):
        plan_calibration(stacks(tmp_path, one=[2.0, 2.0], other=[0.5, 0.5]))


@pytest.mark.parametrize(("orientations", "is_doubted"), [((3, 3), False), ((1, 3), True)])
def test_frames_that_are_turned_unalike_are_doubted(tmp_path, orientations, is_doubted):
    frames = []
    for index, orientation in enumerate(orientations):
        counts = np.random.default_rng(index).poisson(1000, (40, 40)).astype(np.uint16)
        tifffile.imwrite(tmp_path / f"{index}.tif", counts, extratags=[(274, "H", 1, orientation)])
        values = {"voltage_v": 0.6, "current_a": 1 + index, "photocurrent_a": 0}
        frames.append({"file": f"{index}.tif", **values})
    content = {"cell": {"area_cm2": 100}, "frames": frames}
    _, notes = plan_calibration(parse_measurement(content, tmp_path / "measurement.toml"))
    assert ("orientations-differ" in {note.code for note in notes}) == is_doubted


def test_survey_can_be_finer(tmp_path):
    calibration = calibrate(tmp_path, [(0.6, 1)], shape=(64, 2000))
    assert take_survey(calibration, [0]).overviews[0].shape == (32, 1000)
    assert take_survey(calibration, [0], overview_side=2048).overviews[0].shape == (64, 2000)
