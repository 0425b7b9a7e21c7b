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


def test_survey_can_be_finer(tmp_path):
    calibration = calibrate(tmp_path, [(0.6, 1)], shape=(64, 2000))
    assert take_survey(calibration, [0]).overviews[0].shape == (32, 1000)
    assert take_survey(calibration, [0], overview_side=2048).overviews[0].shape == (64, 2000)
