import numpy as np
import pytest

from lrrs.imaging.calibration.stack import plan_calibration
from lrrs.imaging.measurement.toml_file import read_measurement


@pytest.mark.parametrize("axis", [0, 1])
def test_fixed_stripes_of_the_dark_frame_are_no_read_noise(shoot, axis):
    folder, random = shoot(), np.random.default_rng(0)
    folder.content["camera"].pop("read_noise_counts", None)
    shape = folder.read("dark.tif").shape
    stripes = np.expand_dims(random.normal(0, 60, shape[axis]), 1 - axis)
    folder.write("dark.tif", np.rint(1000 + stripes + random.normal(0, 14, shape)).astype("u2"))
    calibration, _ = plan_calibration(read_measurement(folder.file))
    assert calibration.read_noise_counts == pytest.approx(14, rel=0.05)
