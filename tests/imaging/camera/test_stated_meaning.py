"""Fields that change what the pixels mean are heeded, or the file is refused."""

import os
import struct

import numpy as np
import pytest
import tifffile
import xarray as xr
import zarr
from camera_files import PAGES, whole, write_dng, write_spe, write_tiff
from PIL import ExifTags, Image, ImageOps

from lrrs.core.errors import InputError
from lrrs.imaging.calibration.stack import plan_calibration
from lrrs.imaging.camera import open_frames
from lrrs.imaging.measurement.toml_file import parse_measurement


def pages_of(path):
    return np.array([whole(frame) for frame in open_frames(path)])


def test_zarr_that_is_sharded_across_pages(tmp_path):
    pages = np.random.default_rng(0).integers(0, 4096, (4, 128, 150), "u2")
    zarr.create_array(tmp_path / "a.zarr", data=pages, chunks=(1, 64, 64), shards=(2, 128, 128))
    np.testing.assert_array_equal(pages_of(tmp_path / "a.zarr"), pages)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "packing", [{"dtype": "int16", "scale_factor": 2.0, "add_offset": 9.0}, {"dtype": "float32"}]
)
def test_zarr_that_xarray_packed(tmp_path, version, packing):
    values = 2.0 * (PAGES // 4) + 9
    values[0, 3, 4] = np.nan
    xr.Dataset({"a": (("t", "y", "x"), values)}).to_zarr(
        tmp_path / "a.zarr",
        encoding={"a": {**packing, "_FillValue": -9999}},
        zarr_format=version,
        consolidated=False,
    )
    np.testing.assert_array_equal(pages_of(tmp_path / "a.zarr"), values)


def test_zarr_with_its_pages_last_is_refused(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", data=PAGES.T.copy(), dimension_names=("y", "x", "t"))
    with pytest.raises(InputError, match="axes are y, x, t"):
        open_frames(tmp_path / "a.zarr")


@pytest.mark.parametrize("options", [{}, {"tile": (16, 16), "compression": "zlib"}])
@pytest.mark.parametrize("orientation", range(2, 9))
def test_tiff_orientation(tmp_path, orientation, options):
    write_tiff(tmp_path / "a.tif", PAGES[0], extratags=[(274, "H", 1, orientation)], **options)
    shown = Image.fromarray(PAGES[0])
    shown.getexif()[274] = orientation
    expected = np.asarray(ImageOps.exif_transpose(shown))
    (frame,) = open_frames(tmp_path / "a.tif")
    assert frame.shape == expected.shape
    np.testing.assert_array_equal(frame.read(slice(3, 30), slice(5, 21)), expected[3:30, 5:21])


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.dng"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(tmp_path, orientation, name):
    stored = Image.fromarray((PAGES[0, :36] >> 8).astype("u1"))
    stored.getexif()[274] = orientation
    if name == "a.dng":
        pytest.importorskip("rawpy")
        write_dng(tmp_path / name, stored, orientation=orientation)
    else:
        stored.save(tmp_path / name, exif=stored.getexif())
        stored = Image.open(tmp_path / name)
    np.testing.assert_array_equal(pages_of(tmp_path / name)[0], ImageOps.exif_transpose(stored))


@pytest.mark.parametrize("ending", ["png", "tif"])
def test_the_frames_of_a_measurement_are_all_turned_as_the_first(tmp_path, ending):
    """A camera that points down states its orientation at random."""
    stored, frames = Image.fromarray(PAGES[0]), []
    for orientation in (6, 8, 1):
        exif = Image.Exif()
        exif.update({274: orientation, ExifTags.IFD.Exif: {ExifTags.Base.ExposureTime: 0.25}})
        stored.save(tmp_path / f"{orientation}.{ending}", exif=exif.tobytes())
        values = {"voltage_v": 0.6, "current_a": orientation, "photocurrent_a": 0}
        frames.append({"file": f"{orientation}.{ending}", **values})
    content = {"cell": {"area_cm2": 100}, "frames": frames}
    calibration, _ = plan_calibration(parse_measurement(content, tmp_path / "measurement.toml"))
    shown = [source.read(slice(None), slice(None)) for source in calibration.sources]
    np.testing.assert_array_equal(shown, [np.rot90(PAGES[0], -1)] * 3)


@pytest.mark.parametrize("dtype", ["float32", "int16"])
def test_min_is_white_without_a_black_is_refused(tmp_path, dtype):
    write_tiff(tmp_path / "a.tif", PAGES[0].astype(dtype), photometric="miniswhite")
    with pytest.raises(InputError, match="min-is-white"):
        open_frames(tmp_path / "a.tif")


def test_calibration_of_imagej(tmp_path):
    signed = np.tile(np.arange(-40, 2960, 60), (2, 37, 1))
    line = {"cf": 0, "c0": -32768.0, "c1": 1.0}
    write_tiff(tmp_path / "a.tif", (signed + 32768).astype("u2"), imagej=True, metadata=line)
    np.testing.assert_array_equal(pages_of(tmp_path / "a.tif"), signed)
    assert open_frames(tmp_path / "a.tif")[1].full_scale == 32767
    write_tiff(tmp_path / "b.tif", PAGES, imagej=True, metadata={"cf": 0, "c0": -5.0, "c1": 0.5})
    np.testing.assert_array_equal(pages_of(tmp_path / "b.tif"), PAGES / 2 - 5)
    write_tiff(tmp_path / "c.tif", PAGES, imagej=True, metadata={**line, "cf": 4})
    with pytest.raises(InputError, match="no straight line"):
        open_frames(tmp_path / "c.tif")


def test_extra_samples_and_gaps_of_a_tiff(tmp_path):
    write_tiff(tmp_path / "a.tif", np.dstack(PAGES), planarconfig="contig")
    np.testing.assert_array_equal(pages_of(tmp_path / "a.tif"), PAGES[:1])
    write_tiff(tmp_path / "b.tif", PAGES[:2], planarconfig="separate", extrasamples=["unassalpha"])
    np.testing.assert_array_equal(pages_of(tmp_path / "b.tif"), PAGES[:1])
    write_tiff(tmp_path / "c.tif", PAGES[0], extratags=[(42113, "s", 0, str(PAGES[0, 3, 4]))])
    assert np.argwhere(np.isnan(pages_of(tmp_path / "c.tif"))).tolist() == [[0, 3, 4]]


@pytest.mark.parametrize("count", [1, 3])
def test_part_of_a_stack_that_kept_its_description(tmp_path, count):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for page in PAGES[:count]:
            tiff.write(page, description="ImageJ=1.52e\nimages=8\nframes=8", metadata=None)
    np.testing.assert_array_equal(pages_of(tmp_path / "a.tif"), PAGES[:count])


@pytest.mark.parametrize(
    ("runs", "exposures_s"),
    [
        ('<TiffData IFD="2"/><TiffData FirstT="1" IFD="0" PlaneCount="2"/>', [2, 3, 1]),
        (
            '<TiffData FirstT="1" PlaneCount="3"><UUID FileName="renamed">urn:a</UUID></TiffData>'
            '<TiffData IFD="0"><UUID FileName="other">urn:b</UUID></TiffData>',
            [2, 3, 4],
        ),
    ],
)
def test_ome_says_which_page_has_which_exposure(tmp_path, runs, exposures_s):
    times = range(max(exposures_s))
    planes = "".join(f'<Plane TheZ="0" TheC="0" TheT="{t}" ExposureTime="{t + 1}"/>' for t in times)
    xml = (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        'UUID="urn:a"><Image><Pixels DimensionOrder="XYZCT" SizeZ="1" SizeC="1" '
        f'SizeT="{len(times)}">{runs}{planes}</Pixels></Image></OME>'
    )
    write_tiff(tmp_path / "a.tif", PAGES, description=xml, metadata=None)
    assert [frame.exposure_s for frame in open_frames(tmp_path / "a.tif")] == exposures_s


@pytest.mark.parametrize("kind", ["ImageHDU", "CompImageHDU"])
def test_blank_pixels_of_fits(tmp_path, kind):
    fits = pytest.importorskip("astropy.io.fits")
    counts = PAGES[0].clip(1)
    counts[3, 4] = 0
    unit = getattr(fits, kind)(counts)
    unit.header["BLANK"] = -32768
    fits.HDUList([fits.PrimaryHDU(), unit]).writeto(tmp_path / "a.fits")
    (frame,) = open_frames(tmp_path / "a.fits")
    np.testing.assert_array_equal(whole(frame), np.where(counts, counts, np.nan))
    assert frame.full_scale == 65535


def test_exposures_that_spe_has_added_up(tmp_path):
    write_spe(tmp_path / "a.spe", PAGES)
    content = bytearray((tmp_path / "a.spe").read_bytes())
    struct.pack_into("<i", content, 668, 4)
    (tmp_path / "a.spe").write_bytes(content)
    write_spe(tmp_path / "b.spe", PAGES, lightfield=True)
    summed = b"<FramesCombined>4</FramesCombined><Method>Sum</Method>"
    summed = b"<FrameCombination>" + summed + b"</FrameCombination><Timing>"
    (tmp_path / "b.spe").write_bytes((tmp_path / "b.spe").read_bytes().replace(b"<Timing>", summed))
    assert [open_frames(path)[0].exposure_s for path in tmp_path.iterdir()] == [1, 1]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="the system has no named pipes")
def test_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.tif")
    with pytest.raises(InputError, match="not a regular file"):
        open_frames(tmp_path / "a.tif")
