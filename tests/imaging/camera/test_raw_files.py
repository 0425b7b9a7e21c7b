"""The raw files of photo cameras, and files that hold nothing but pixels."""

import sys

import numpy as np
import pytest
from camera_files import PAGES, whole, write_dng
from folders import Folder

from lrrs.core.errors import InputError
from lrrs.imaging.calibration.stack import plan_calibration
from lrrs.imaging.camera import open_frames
from lrrs.imaging.measurement.toml_file import parse_measurement
from lrrs.imaging.pictures.picture import open_picture

COUNTS = PAGES[0, :36] // 8
ROWS, COLUMNS = np.mgrid[:60, :90]
LIGHT = 2000 + 1500 * np.sin(ROWS / 19) * np.sin(COLUMNS / 7)
WINDOW = (slice(0, 60), slice(0, 90))


def calibrate(file, **camera):
    frames = [{"file": file.name, "voltage_v": 0.6, "current_a": 1, "photocurrent_a": 0}]
    content = {"cell": {"area_cm2": 100}, "frames": frames, "camera": camera}
    return plan_calibration(parse_measurement(content, file.with_name("measurement.toml")))[0]


@pytest.mark.parametrize("name", ["a.DNG", "renamed.tif"])
def test_sensor_counts_above_black_are_read_and_not_the_thumbnail(tmp_path, name):
    pytest.importorskip("rawpy")
    black = (500, 510, 520, 530)
    write_dng(tmp_path / name, COUNTS + np.tile(np.reshape(black, (2, 2)), (18, 25)), black, 16383)
    (frame,) = open_frames(tmp_path / name)
    np.testing.assert_array_equal(whole(frame), COUNTS)
    assert (frame.full_scale, frame.exposure_s, frame.colour) == (16383 - 530, 0.25, False)


@pytest.mark.parametrize("counts", [COUNTS, np.dstack([COUNTS] * 3)])
def test_raw_file_without_a_mosaic(tmp_path, counts):
    pytest.importorskip("rawpy")
    write_dng(tmp_path / "a.dng", counts + 64, [64], mosaic=False)
    np.testing.assert_array_equal(whole(open_frames(tmp_path / "a.dng")[0]), COUNTS)


def test_colour_filters_leave_no_pattern_and_saturation_is_seen(tmp_path):
    pytest.importorskip("rawpy")
    counts = 256 + LIGHT * np.tile([[1, 0.3], [0.3, 0.6]], (30, 45))
    counts[10, 10] = 4095
    write_dng(tmp_path / "a.dng", counts, [256] * 4, 4095)
    calibration, picture = calibrate(tmp_path / "a.dng"), open_picture(tmp_path / "a.dng")
    tile, values = calibration.read(WINDOW), picture.read(WINDOW)
    assert (calibration.tone_sigma, tile.saturated[0]) == (0, 1)
    assert np.argwhere(values >= picture.saturation).tolist() == [[10, 10]]
    np.testing.assert_allclose(tile.counts[0, 12:], LIGHT[12:], rtol=0.01)
    np.testing.assert_allclose(values[12:], 0.3 * LIGHT[12:], rtol=0.01)


def test_raw_file_that_is_cut_or_lacks_its_reader(tmp_path, monkeypatch):
    pytest.importorskip("rawpy")
    write_dng(tmp_path / "a.dng", COUNTS)
    for length in (100, -1000):
        (tmp_path / "cut.nef").write_bytes((tmp_path / "a.dng").read_bytes()[:length])
        with pytest.raises(InputError, match="damaged"):
            open_frames(tmp_path / "cut.nef")
    monkeypatch.setitem(sys.modules, "rawpy", None)
    with pytest.raises(InputError, match='"raw" extra'):
        open_frames(tmp_path / "a.dng")


def test_headerless_file_of_a_stated_layout(tmp_path):
    (tmp_path / "a.dat").write_bytes(bytes(12) + LIGHT.astype(">f4").tobytes())
    layout = {"pixel_type": "float32", "byte_order": "big", "header_bytes": 12}
    calibration = calibrate(tmp_path / "a.dat", headerless={"rows": 60, "columns": 90, **layout})
    np.testing.assert_allclose(calibration.read(WINDOW).counts[0], LIGHT, rtol=1e-6)


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (None, r"\[camera.headerless\]"),
        ({"rows": 60, "columns": 80}, "10800 bytes"),
        ({"rows": 90, "columns": 60}, "swapped"),
        ({"rows": 60, "columns": 90, "byte_order": "big"}, "other byte_order"),
        ({"rows": 60, "columns": 90, "pixel_type": "uint8"}, "pixel_type"),
        ({"rows": 30, "columns": 90}, "2 pages"),
    ],
)
def test_headerless_file_that_contradicts_its_layout(tmp_path, layout, words):
    LIGHT.astype("<u2").tofile(tmp_path / "a.raw")
    with pytest.raises(InputError, match=words):
        calibrate(tmp_path / "a.raw", headerless=layout)


@pytest.mark.parametrize("name", ["dng", "headerless", "split-stack"])
def test_reference_sets_give_their_true_mean(reference_data, tmp_path, name):
    if name == "dng":
        pytest.importorskip("rawpy")
    folder = Folder(reference_data / "faults" / "camera" / name, tmp_path / name)
    if name == "headerless":
        folder.content["camera"]["headerless"] = {"rows": 210, "columns": 210}
    (point,) = folder.map().summary.working_points
    assert point.rs_mean_ohm_cm2 == pytest.approx(0.646, abs=0.002)
