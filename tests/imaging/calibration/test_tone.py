"""Simulated frames, as a consumer camera would save them."""

import numpy as np
import pytest
import tifffile
from folders import Folder, map_errors
from PIL import Image, ImageCms

from lrrs import write_sample
from lrrs.core.errors import InputError
from lrrs.imaging.calibration.counts import Flag
from lrrs.imaging.calibration.stack import plan_calibration
from lrrs.imaging.measurement.toml_file import parse_measurement
from lrrs.imaging.pictures.picture import open_picture

SIDE = 128
WHOLE = (slice(0, SIDE), slice(0, SIDE))
SCENE = np.tile(np.linspace(0.6, 1, SIDE), (SIDE, 1))
MAGENTA = (1.0, 0.2, 0.6)


def srgb(light):
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def with_contrast(strength):
    def curve(light):
        level = srgb(light)
        return level - strength * np.sin(2 * np.pi * level) / (2 * np.pi)

    return curve


def save(path, light, curve=srgb, tint=MAGENTA):
    light = light if tint is None else light[..., None] * tint
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, light.shape)
    levels = np.rint(255 * curve(np.clip(light, 0, 1)) + dither).clip(0, 255)
    Image.fromarray(levels.astype(np.uint8)).save(path, quality=95)


def calibrate(folder, names, **camera):
    frames = [
        {"file": name, "voltage_v": 0.6, "current_a": 1 + index, "photocurrent_a": 0}
        for index, name in enumerate(names)
    ]
    content = {"cell": {"area_cm2": 100}, "frames": frames, "camera": camera}
    calibration, notes = plan_calibration(parse_measurement(content, folder / "measurement.toml"))
    return calibration, {note.code: note.text for note in notes}


def pair(folder, top=0.8, curve=srgb, tint=MAGENTA, suffix="jpg", **camera):
    """The relative error of ln 3 between two frames that lie on a dark signal."""
    for name, light in {"low": top / 3 * SCENE, "high": top * SCENE, "dark": 0 * SCENE}.items():
        save(folder / f"{name}.{suffix}", light + 0.02, curve, tint)
    names = [f"low.{suffix}", f"high.{suffix}"]
    calibration, notes = calibrate(folder, names, dark=f"dark.{suffix}", **camera)
    tile = calibration.read(WHOLE)
    assert not tile.saturated.any()
    return np.log(tile.counts[1] / tile.counts[0]).mean() / np.log(3) - 1, calibration, notes


@pytest.mark.parametrize(("tint", "suffix"), [(MAGENTA, "jpg"), (None, "jpg"), (MAGENTA, "png")])
def test_usual_curve_is_undone_before_the_dark_is_subtracted(tmp_path, tint, suffix):
    error, calibration, notes = pair(tmp_path, tint=tint, suffix=suffix)
    assert abs(error) < 0.015
    assert calibration.tone_sigma == pytest.approx(0.2, abs=0.005)
    assert "tone-curve-assumed" in notes


@pytest.mark.parametrize(("stated", "gamma"), [(1.8, 1.8), ("Gamma 2,2", 2.2), ("Linear", 1)])
def test_stated_curve_is_used(tmp_path, stated, gamma):
    error, calibration, notes = pair(
        tmp_path, curve=lambda light: light ** (1 / gamma), suffix="png", tone_curve=stated
    )
    assert abs(error) < 0.01
    assert calibration.tone_sigma < 0.025
    assert (calibration.tone_sigma == 0) == (gamma == 1)
    assert "tone-curve-stated" in notes


@pytest.mark.parametrize("stated", [0.45, "log", True])
def test_unknown_curve_is_refused(tmp_path, stated):
    with pytest.raises(InputError, match="srgb"):
        pair(tmp_path, tone_curve=stated)


def test_channel_that_clips_in_one_frame_is_used_in_none(tmp_path):
    error, _, notes = pair(tmp_path, top=1.1, tint=(1.0, 0.05, 0.4))
    assert abs(error) < 0.02
    assert "blue channel" in notes["tone-curve-assumed"]


@pytest.mark.parametrize("top", [0.15, 0.4, 0.9])
@pytest.mark.parametrize("strength", [0.2, 0.5])
def test_doubt_covers_a_curve_with_added_contrast(tmp_path, top, strength):
    error, calibration, _ = pair(tmp_path, top, with_contrast(strength))
    assert 0.03 < abs(error) < 1.96 * calibration.tone_sigma


def test_channels_contradict_a_wrongly_stated_curve(tmp_path):
    error, calibration, notes = pair(tmp_path, 0.9, with_contrast(0.5), tone_curve="srgb")
    assert "tone-curve-misfit" in notes
    assert abs(error) < 1.96 * calibration.tone_sigma


def test_grey_of_eight_bits_stays_as_it_is_and_in_doubt(tmp_path):
    error, calibration, notes = pair(tmp_path, curve=lambda light: light, tint=None, suffix="png")
    assert abs(error) < 0.01
    assert calibration.tone_sigma > 0.5
    assert "not-linear" in notes


@pytest.mark.parametrize("has_profile", [False, True])
def test_deep_colour_has_a_curve_if_it_has_a_profile(tmp_path, has_profile):
    light = 0.8 * SCENE[..., None] * MAGENTA
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    stored = (65535 * (srgb(light) if has_profile else light)).astype(np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", stored, iccprofile=profile if has_profile else None)
    values = open_picture(tmp_path / "a.tif").read(WHOLE)
    np.testing.assert_allclose(values / values.max(), SCENE, atol=1e-3)


def test_saturation_and_flat_are_right_after_the_curve(tmp_path):
    light = 0.5 * SCENE
    light[40:60, 40:60] = 2
    save(tmp_path / "a.jpg", light, tint=None)
    save(tmp_path / "flat.jpg", 0.03 * SCENE, tint=None)
    tile = calibrate(tmp_path, ["a.jpg"], flat="flat.jpg", saturation=255)[0].read(WHOLE)
    assert (tile.flags[42:58, 42:58] & Flag.SATURATED).all()
    assert 360 <= tile.saturated[0] <= 400
    assert tile.counts[0, 80:, :20].mean() == pytest.approx(tile.counts[0, 80:, -20:].mean(), 0.01)
    picture = open_picture(tmp_path / "a.jpg")
    assert (picture.read(WHOLE)[42:58, 42:58] >= picture.saturation).all()


def test_fine_detail_of_a_colour_jpeg_keeps_its_contrast(tmp_path):
    light = 0.7 * SCENE * np.where(np.arange(SIDE) % 4, 1, 0.5)[:, None]
    save(tmp_path / "a.jpg", light)
    values = open_picture(tmp_path / "a.jpg").read(WHOLE)
    assert values[::4].mean() / values[2::4].mean() == pytest.approx(0.5, abs=0.015)


def test_frames_of_unlike_depth_or_in_false_colour_are_refused(tmp_path):
    save(tmp_path / "a.jpg", SCENE / 2)
    tifffile.imwrite(tmp_path / "b.tif", (1000 * SCENE).astype(np.uint16))
    with pytest.raises(InputError, match="one depth"):
        calibrate(tmp_path, ["a.jpg", "b.tif"])
    for name in ("c.png", "d.png"):
        save(tmp_path / name, SCENE, lambda light: np.abs([0, 1.3, 0] - light), (0.9, 1, 0.5))
    with pytest.raises(InputError, match="false colour"):
        calibrate(tmp_path, ["c.png", "d.png"])


def test_colour_frames_give_the_true_map_and_its_noise(tmp_path):
    folder = Folder(write_sample(tmp_path / "sample").parent, tmp_path / "colour")
    del folder.content["curves"]
    plain = folder.keep("short", "open_0.3", "load_0.3").map()
    camera = folder.content["camera"]
    for name in [*folder.names, "dark.tif"]:
        save(folder.path / f"{name}.png", folder.read(name) / 65535, tint=(1.8, 0.3, 0.9))
    for frame in folder.content["frames"]:
        frame["file"] += ".png"
    folder.content["camera"] = {"dark": "dark.tif.png", "pixel_mm": camera["pixel_mm"]}
    result = folder.map()
    assert map_errors(result, plain.maps["Rs"].to_numpy())[0].max() < 0.01
    added = (result.maps["Rs"] - plain.maps["Rs"]).std(["y", "x"])
    stated = (result.maps["Rs_sigma"] ** 2 - plain.maps["Rs_sigma"] ** 2).mean(["y", "x"]) ** 0.5
    np.testing.assert_allclose(stated, added, rtol=0.3)
