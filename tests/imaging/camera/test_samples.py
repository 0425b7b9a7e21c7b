import numpy as np
import pytest
import tifffile
from camera_files import PAGES, whole, write_tiff
from PIL import Image

from lrrs.core.errors import InputError
from lrrs.imaging.camera import open_frames, read_colours

INDEX = (PAGES[0] >> 8).astype(np.uint8)
PALETTE = np.stack([np.arange(256), np.arange(256)[::-1], np.full(256, 9)], 1).astype(np.uint8)
RAMP = np.tile(np.linspace(0, 1, 200), (20, 1))
NOISE = np.random.default_rng(0).normal(0, 20, RAMP.shape)


@pytest.mark.parametrize(
    "counts",
    [
        500 + 60000 * RAMP + NOISE,
        np.where(RAMP > 0.3, 50000, 500) + NOISE,
        (500 + 90000 * RAMP + NOISE).clip(0, 65535),
        np.where(np.arange(4000).reshape(RAMP.shape) == 1234, 40000, 900 + NOISE),
    ],
    ids=["smooth", "sharp edge", "saturated", "one hot pixel"],
)
def test_counts_that_wrapped_in_a_signed_type_stay_positive(tmp_path, counts):
    write_tiff(tmp_path / "wrapped.tif", counts.astype(np.uint16).view(np.int16))
    (frame,) = open_frames(tmp_path / "wrapped.tif")
    assert (frame.dtype, frame.full_scale) == (np.uint16, 65535)
    np.testing.assert_array_equal(whole(frame), counts.astype(np.uint16))


@pytest.mark.parametrize(
    "values",
    [
        np.where(RAMP > 0.3, 30000, 0) + NOISE,
        60000 * (RAMP - 0.5) + NOISE,
        np.where(RAMP > 0.3, -25000, 0) + NOISE,
        np.where(RAMP > 0.3, -25000, 0),
        -20000 + NOISE,
        np.where(RAMP > 0.3, 900, -1),
    ],
    ids=["dark-subtracted", "both signs", "negative map", "masked", "all negative", "marker"],
)
def test_truly_signed_values_stay_signed(tmp_path, values):
    write_tiff(tmp_path / "signed.tif", values.astype(np.int16))
    np.testing.assert_array_equal(
        whole(open_frames(tmp_path / "signed.tif")[0]), values.astype(np.int16)
    )


def test_min_is_white_is_turned_round(tmp_path):
    write_tiff(tmp_path / "white.tif", 65535 - PAGES[0], photometric="miniswhite")
    np.testing.assert_array_equal(whole(open_frames(tmp_path / "white.tif")[0]), PAGES[0])


def write_palette_png(path):
    picture = Image.fromarray(INDEX)
    picture.putpalette(PALETTE.tobytes())
    picture.save(path)


COLOUR_WRITERS = {
    "palette.png": write_palette_png,
    "palette.bmp": write_palette_png,
    "palette.tif": lambda path: tifffile.imwrite(path, INDEX, colormap=PALETTE.T * np.uint16(257)),
    "rgba.png": lambda path: Image.fromarray(PALETTE[INDEX]).convert("RGBA").save(path),
    "rgb.tif": lambda path: tifffile.imwrite(path, PALETTE[INDEX], tile=(16, 16)),
    "planes.tif": lambda path: tifffile.imwrite(
        path, np.moveaxis(PALETTE[INDEX], 2, 0), photometric="rgb"
    ),
    "rgb.npy": lambda path: np.save(path, PALETTE[INDEX]),
}


@pytest.mark.parametrize("name", COLOUR_WRITERS)
def test_colour_pictures(tmp_path, name):
    COLOUR_WRITERS[name](tmp_path / name)
    (frame,) = open_frames(tmp_path / name)
    assert frame.colour
    np.testing.assert_array_equal(read_colours(tmp_path / name), PALETTE[INDEX])
    np.testing.assert_allclose(whole(frame), PALETTE[INDEX] @ [0.299, 0.587, 0.114], atol=1.1)
    with pytest.raises(InputError, match="no page 1"):
        read_colours(tmp_path / name, 1)


def test_a_display_table_of_imagej_leaves_the_counts(tmp_path):
    tifffile.imwrite(tmp_path / "lut.tif", INDEX, imagej=True, colormap=PALETTE.T * np.uint16(257))
    (frame,) = open_frames(tmp_path / "lut.tif")
    assert not frame.colour
    np.testing.assert_array_equal(whole(frame), INDEX)


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("name", ["grey.jpg", "jpeg.tif"])
def test_jpeg_is_lossy_and_grey(tmp_path, name, mode):
    grey = (255 * RAMP).astype(np.uint8)
    Image.fromarray(grey).convert(mode).save(tmp_path / name, quality=95, compression="jpeg")
    (frame,) = open_frames(tmp_path / name)
    assert (frame.lossy, frame.colour, frame.full_scale) == (True, False, 255)
    np.testing.assert_allclose(whole(frame).astype(int), grey, atol=3)
