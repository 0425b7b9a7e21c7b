import pytest
import tifffile
from camera_files import EXACT_WRITERS, PAGES, write_tiff
from PIL import ExifTags, Image

from lrrs.imaging.camera import open_frames


def exposures(path):
    return [frame.exposure_s for frame in open_frames(path)]


@pytest.mark.parametrize(
    ("text", "exposure_s"),
    [
        ("Exposure: 30 ms", 0.03),
        ("gain=2\nExposureTime = 1,5 s", 1.5),
        ('{"exposure_s": 2.5e-1}', 0.25),
        ("Exposure time (us): 500", 0.0005),
        ("Exposure = 30", None),
        ("Exposure: 30 samples", None),
        ("MaxExposure: 30 s", None),
        ("Max exposure: 30 s\nExposure: 2 s", None),
        ("Exposure: 0 s", None),
    ],
)
def test_exposure_in_a_description_needs_a_unit_and_one_value(tmp_path, text, exposure_s):
    write_tiff(tmp_path / "frame.tif", PAGES[0], description=text, metadata=None)
    assert exposures(tmp_path / "frame.tif") == [pytest.approx(exposure_s)]


def test_each_page_has_its_own_exposure(tmp_path):
    planes = {"ExposureTime": [250, 500, 2000], "ExposureTimeUnit": ["ms"] * 3}
    write_tiff(tmp_path / "stack.ome.tif", PAGES, metadata={"axes": "TYX", "Plane": planes})
    labels = [f"Exposure: {seconds} s" for seconds in (0.25, 0.5, 2)]
    write_tiff(tmp_path / "imagej.tif", PAGES, imagej=True, metadata={"Labels": labels})
    with tifffile.TiffWriter(tmp_path / "tags.tif") as tiff:
        for page, quarters in zip(PAGES, (1, 2, 8), strict=True):
            tiff.write(page, extratags=[(33434, "2I", 1, (quarters, 4), False)])
    for name in ("stack.ome.tif", "imagej.tif", "tags.tif"):
        assert exposures(tmp_path / name) == [0.25, 0.5, 2]


@pytest.mark.parametrize("name", ["winview.SPE", "lightfield.spe", "cube.fits", "rice.fits"])
def test_exposure_in_headers(tmp_path, name):
    EXACT_WRITERS[name][0](tmp_path / name, PAGES)
    assert exposures(tmp_path / name) == [0.25] * 3


def test_exposure_of_a_jpeg(tmp_path):
    exif = Image.Exif()
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.ExposureTime: 0.25}
    Image.new("L", (8, 8)).save(tmp_path / "photo.jpg", exif=exif)
    assert exposures(tmp_path / "photo.jpg") == [0.25]
