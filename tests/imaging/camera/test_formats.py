import pickle
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile
from camera_files import EXACT_WRITERS, PAGES, whole, write_fits, write_packed, write_tiff
from PIL import Image

from lrrs.core.errors import InputError
from lrrs.imaging.camera import open_frames
from lrrs.imaging.camera.piece_cache import PieceCache

WINDOWS = [np.s_[:, :], np.s_[7:33, 15:49], np.s_[36:99, -1:], np.s_[5:5, :], np.s_[1::7, ::-3]]


@pytest.mark.parametrize("name", EXACT_WRITERS)
def test_every_window_of_every_page_is_exact(tmp_path, name):
    write, count = EXACT_WRITERS[name]
    path = tmp_path / f"Zelle ü {name}"
    write(path, PAGES)
    frames = pickle.loads(pickle.dumps(open_frames(path)))
    assert len(frames) == count
    for frame, page in zip(frames, PAGES, strict=False):
        assert frame.shape == page.shape
        assert (frame.dtype, frame.full_scale) == (
            (float, None) if ".txt" in name else (np.uint16, 65535)
        )
        assert (frame.lossy, frame.colour) == (False, False)
        for window in WINDOWS:
            block = frame.read(*window)
            assert block.dtype == frame.dtype
            np.testing.assert_array_equal(block, page[window])
            block[...] = 0  # The caller owns it: later reads must not see this.
        assert len(pickle.dumps(frame)) < 1500


@pytest.mark.parametrize(
    ("name", "shape", "dtype", "total", "exposure_s"),
    [
        ("spestack_test.spe", (5, 128, 128), "uint16", 17537608, 0.004),
        ("small_roi.spe", (1, 638, 705), "uint16", 610495928, 1.0),
        ("test.sif", (1, 256, 256), "float32", 116626086, 0.01457),
        ("measurement.sif", (20, 1, 1024), "float32", 28521276, 3.0),
        ("Cam1_0001A.b16", (1, 1040, 1392), "uint16", 1189334196, None),
        ("Cam0A.tiff", (1, 1040, 1392), "uint16", 298065426, None),
        ("a8280271.fits", (1, 520, 536), "uint16", 82501207, 150.04),
        ("sip-wcs.fit", (1, 50, 100), "uint16", 16048727, 120.0),
        ("stack.tif", (10, 128, 128), "uint16", 80349120, 0.03),
        ("multi-channel.ome.tif", (3, 167, 439), "int8", 10445323, None),
    ],
)
def test_files_of_real_cameras(reference_data, name, shape, dtype, total, exposure_s):
    frames = open_frames(reference_data / "images" / "formats" / name)
    stack = np.stack([whole(frame) for frame in frames])
    assert (stack.shape, stack.dtype, stack.sum(dtype=float)) == (shape, dtype, total)
    assert frames[-1].exposure_s == pytest.approx(exposure_s)


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_packed_pixels(tmp_path, bits):
    pages = PAGES[:, :, :49] >> (16 - bits)
    write_packed(tmp_path / "packed.tif", pages, bits)
    (frame,) = open_frames(tmp_path / "packed.tif")
    assert (frame.full_scale, frame.storage_chunk) == (2**bits - 1, (1, 49))
    for window in WINDOWS:
        np.testing.assert_array_equal(frame.read(*window), pages[0][window])


@pytest.mark.parametrize(
    ("name", "chunk"),
    [
        ("big.tif", (1, 50)),
        ("tiled.tif", (16, 32)),
        ("strips-lzw.tif", (5, 50)),
        ("16-bit.png", (37, 50)),
        ("v3.zarr", (16, 20)),
    ],
)
def test_storage_chunk(tmp_path, name, chunk):
    EXACT_WRITERS[name][0](tmp_path / name, PAGES)
    assert open_frames(tmp_path / name)[0].storage_chunk == chunk


@pytest.mark.parametrize(
    "options",
    [{}, {"tile": (64, 64), "compression": "zlib"}, {"rowsperstrip": 2, "compression": "zlib"}],
)
def test_threads_read_windows_of_a_wide_frame_in_little_memory(tmp_path, options, monkeypatch):
    cache = PieceCache(memory_bytes=2**19, disk_bytes=2**30, large_bytes=2**22)
    for module in ("tiff_segments", "arrays"):
        monkeypatch.setattr(f"lrrs.imaging.camera.{module}.PIECES", cache)
    page = np.add.outer(np.arange(400), np.arange(12000)).astype(np.uint16)
    write_tiff(tmp_path / "wide.tif", page, **options)
    (frame,) = open_frames(tmp_path / "wide.tif")
    windows = [np.s_[top : top + 20, 9 * top : 40 * top + 9] for top in range(0, 380, 19)]

    def is_right(window):
        return np.array_equal(frame.read(*window), page[window])

    tracemalloc.start()
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(is_right, windows))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < page.nbytes / 3


def test_thumbnails_are_no_pages_and_pages_may_differ(tmp_path):
    with tifffile.TiffWriter(tmp_path / "mixed.tif") as tiff:
        tiff.write(PAGES[0, ::4, ::4], subfiletype=1)
        tiff.write(PAGES[0])
        tiff.write(np.ones((5, 6), np.float32))
    frames = open_frames(tmp_path / "mixed.tif")
    assert [(each.shape, each.full_scale) for each in frames] == [((37, 50), 65535), ((5, 6), None)]


def test_content_decides_the_format_and_a_new_version_is_seen(tmp_path):
    for page in PAGES:
        Image.fromarray(page).save(tmp_path / "really-png.tif", "PNG")
        np.testing.assert_array_equal(whole(open_frames(tmp_path / "really-png.tif")[0]), page)


def test_scaled_fits_gives_physical_values(tmp_path):
    fits = pytest.importorskip("astropy.io.fits")
    unit = fits.PrimaryHDU(np.array([[1.5, -2.0], [100.0, 7.0]]))
    unit.scale("int16", bscale=0.5, bzero=10)
    unit.writeto(tmp_path / "scaled.fits")
    assert whole(open_frames(tmp_path / "scaled.fits")[0]).tolist() == [[1.5, -2], [100, 7]]


@pytest.mark.parametrize(
    ("package", "module"), [("astropy", "astropy.io"), ("sif_parser", "sif_parser")]
)
def test_missing_reader_says_what_to_install(tmp_path, monkeypatch, package, module):
    path = tmp_path / "frame"
    if package == "astropy":
        write_fits(path, PAGES)
    else:
        path.write_bytes(b"Andor Technology Multi-Channel File\n")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"(?s){package}.*\[formats\]"):
        open_frames(path)
