"""What real cameras and benches do to frames."""

import numpy as np
import pytest
import tifffile
from folders import map_errors, warned
from scipy.ndimage import fourier_shift

from lrrs.core.errors import InputError
from lrrs.imaging.alignment.shift import Shift

PATCH = np.s_[30:36, 20:26]


def assert_accurate(folder, result=None):
    mean_error, rms_error = map_errors(result or folder.map(), folder.truth())
    assert mean_error.max() < 0.02
    assert rms_error.max() < 0.04


def set_pixels(folder, name, place, counts):
    frame = folder.read(name)
    frame[place] = counts
    folder.write(name, frame)


def test_bad_pixels_are_masked_and_counted(shoot):
    folder = shoot()
    set_pixels(folder, "load_0.3.tif", PATCH, 65535)
    set_pixels(folder, "el_0.1.tif", (50, 40), 60000)
    for name in folder.names:
        set_pixels(folder, name, np.s_[70:73, 30:33], 500)
    result = folder.map()
    pixels = result.summary.pixels
    assert (pixels.saturated, pixels.hot, pixels.signal_free) == (36, 1, 9)
    assert pixels.counted == result.maps["mask"].sum()
    assert not result.maps["mask"][PATCH].any()
    assert (result.maps["Rs"].notnull() == (result.maps["mask"] == 1)).all()
    assert_accurate(folder, result)


def test_twelve_bit_ceiling_is_found(shoot):
    folder = shoot(peak_counts=3000.0)
    set_pixels(folder, "load_0.3.tif", PATCH, 4095)
    assert folder.map().summary.pixels.saturated == 36


@pytest.mark.parametrize(("factor", "why"), [(3.0, "saturated"), (0.0, "no signal")])
def test_unusable_frame_is_left_out(shoot, factor, why):
    folder = shoot()
    folder.change_light(lambda light: factor * light, ["el_0.3.tif"])
    result = folder.map()
    assert any(
        "el_0.3.tif was left out" in each and why in each for each in result.summary.warnings
    )
    assert_accurate(folder, result)


def test_wholly_saturated_pair_is_an_error(shoot):
    folder = shoot().keep("short", "open_0.3", "load_0.3")
    folder.change_light(lambda light: 20 * light, ["load_0.3.tif"])
    with pytest.raises(InputError, match="saturated"):
        folder.map()


def test_missing_dark_frame_is_taken_from_the_surroundings(shoot):
    folder = shoot(dark_level_counts=4000.0)
    del folder.content["camera"]["dark"]
    result = folder.map()
    assert warned(result, "No dark frame")
    assert_accurate(folder, result)


def test_dark_frames_by_exposure(shoot):
    folder = shoot()
    exposures_s = [frame["exposure_s"] for frame in folder.content["frames"]]
    rate = 3000 / np.median(exposures_s)
    dark = folder.read("dark.tif")
    for name, exposure_s in zip(folder.names, exposures_s, strict=True):
        folder.write(name, folder.read(name) + rate * exposure_s, "float32")
    assert map_errors(folder.map(), folder.truth())[0].max() > 0.02
    folder.content["camera"].pop("saturation", None)
    folder.content["camera"]["dark"] = []
    for index, exposure_s in enumerate([min(exposures_s), max(exposures_s)]):
        folder.write(f"dark{index}.tif", dark + rate * exposure_s, "float32")
        folder.content["camera"]["dark"].append(
            {"file": f"dark{index}.tif", "exposure_s": exposure_s}
        )
    assert_accurate(folder)


def test_flat_field_takes_a_stripe_out_of_the_geometry(shoot):
    folder = shoot()
    response = np.ones(folder.read("dark.tif").shape)
    response[:, 30:33] = response[:, 97:100] = 0.15
    folder.change_light(lambda light: response * light)
    folder.write("flat.tif", folder.read("dark.tif") + 20000 * response)
    folder.content["camera"]["flat"] = "flat.tif"
    result = folder.map()
    assert result.summary.cell.busbars == 1
    sigma = result.maps["Rs_sigma"][0, 20:80]
    assert float(sigma[:, 31].mean() / sigma[:, 35].mean()) == pytest.approx(0.15**-0.5, rel=0.2)
    assert_accurate(folder, result)


def test_repeats_are_averaged_without_their_cosmic_rays(shoot):
    folder = shoot().keep("short", "open", "load")
    once = folder.map()
    for seed in (1, 2, 3):
        other = shoot(seed)
        for frame in other.keep("short", "open", "load").content["frames"]:
            counts = other.read(frame["file"])
            counts[20 * seed, 20:40] = 65535
            folder.write(f"{seed}_{frame['file']}", counts)
            folder.content["frames"].append({**frame, "file": f"{seed}_{frame['file']}"})
    result = folder.map()
    assert result.summary.pixels.counted == once.summary.pixels.counted
    assert float(abs(result.maps["Rs"] - once.maps["Rs"]).max()) < 6 * once.maps["Rs_sigma"].max()
    ratio = result.maps["Rs_sigma"].median() / once.maps["Rs_sigma"].median()
    assert float(ratio) == pytest.approx(0.5, rel=0.05)


def test_time_stamp_does_no_harm(shoot):
    folder = shoot()
    for name in [*folder.names, "dark.tif"]:
        frame = folder.read(name)
        frame[:8, 8:100] = 0
        frame[:7, 10:100:5] = 65535
        folder.write(name, frame)
    result = folder.map()
    assert warned(result, "time stamp")
    assert result.summary.pixels.saturated == 0
    assert_accurate(folder, result)


@pytest.mark.parametrize("shift_px", [(2, -3), (-1.4, 2.7)])
def test_shifted_frames_are_moved_back(shoot, shift_px):
    folder = shoot(blur_px=0.6)
    still = folder.map()
    assert still.summary.shifts == ()
    folder.change_light(
        lambda light: np.fft.ifft2(fourier_shift(np.fft.fft2(light), shift_px)).real,
        ["load_0.1.tif", "open_0.6.tif"],
    )
    result = folder.map()
    assert [shift.frame for shift in result.summary.shifts] == ["load_0.1.tif", "open_0.6.tif"]
    for shift in result.summary.shifts:
        assert (shift.rows_px, shift.columns_px) == pytest.approx(shift_px, abs=0.1)
    assert map_errors(result, still.maps["Rs"].to_numpy())[1].max() < 0.03
    folder.content["analysis"] = {"align": False}
    assert folder.map().summary.shifts == ()


def test_doubtful_shift_alone_moves_nothing(shoot, monkeypatch):
    folder = shoot().keep("short", "open_0.3", "load_0.3")
    doubtful = Shift(0.4, 0.0, rows_sigma_px=0.08, columns_sigma_px=0.02)
    monkeypatch.setattr("lrrs.imaging.alignment.moved_frames.measure_shift", lambda *_: doubtful)
    result = folder.map()
    assert result.summary.shifts == ()
    assert warned(result, "load_0.3.tif may have shifted by 0.4 pixels")


def test_stack_and_spreadsheet_log_read_like_single_files(shoot):
    folder = shoot()
    plain = folder.map()
    pages = np.array([folder.read(name) for name in folder.names], "uint16")
    (folder.path / "Größe 1").mkdir()
    tifffile.imwrite(folder.path / "Größe 1" / "stack.tif", pages, imagej=True, truncate=True)
    keys = ["voltage_v", "current_a", "photocurrent_a", "exposure_s"]
    lines = ["Messprotokoll;;;;;", "", "File;Page;" + ";".join(keys).title()]
    for page, frame in enumerate(folder.content["frames"]):
        numbers = ";".join(repr(frame[key]).replace(".", ",") for key in keys)
        lines.append(f"Größe 1\\Stack.TIF;{page};{numbers}")
    (folder.path / "log.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    folder.content["frames"] = "log.csv"
    np.testing.assert_array_equal(folder.map().maps["Rs"], plain.maps["Rs"])


def test_own_mask_replaces_the_found_one(shoot):
    folder = shoot()
    mask = np.zeros(folder.read("dark.tif").shape)
    mask[20:60, 10:50] = 255
    folder.write("mask.tif", mask, "uint8")
    folder.content["analysis"] = {"mask": "mask.tif"}
    result = folder.map()
    np.testing.assert_array_equal(result.maps["mask"], mask > 0)
    assert warned(result, "The mask keeps")


def test_several_cells_in_a_measurement_are_refused(shoot):
    folder = shoot()
    for name in [*folder.names, "dark.tif"]:
        folder.write(name, np.tile(folder.read(name), (2, 2)))
    with pytest.raises(InputError, match="4 cells"):
        folder.map()
