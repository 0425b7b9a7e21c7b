import contextlib
import struct
import warnings

import numpy as np
import pytest
import tifffile
import zarr
from camera_files import EXACT_WRITERS, PAGES, whole, write_b16, write_tiff, write_zarr
from PIL import Image

from lrrs.core.errors import InputError
from lrrs.imaging.camera import MAX_FRAME_SIDE, MAX_PAGES, open_frames

TRIALS = 25
BINARY_FILES = [name for name in EXACT_WRITERS if not name.endswith((".zarr", ".txt"))]


@pytest.fixture(autouse=True)
def _nothing_reaches_the_terminal(capfd, caplog):
    with warnings.catch_warnings(record=True) as caught:
        yield
    assert not caught
    assert not caplog.get_records("call")
    assert capfd.readouterr().err == ""


def read_all(path):
    return [whole(frame) for frame in open_frames(path)[:8] if np.prod(frame.shape) < 10**7]


def damage(path, content, trials):
    """Overwrite a few bytes at a time, mostly in the headers at both ends."""
    random = np.random.default_rng(len(content))
    for _ in range(trials):
        damaged = np.frombuffer(content, np.uint8).copy()
        reach = min(random.choice([32, 300, 3000]), len(content))
        damaged[random.integers(-reach // 2, reach, 3)] = random.integers(0, 256, 3)
        path.write_bytes(damaged.tobytes())
        with contextlib.suppress(InputError):
            assert all(page.ndim == 2 for page in read_all(path))


@pytest.mark.parametrize("name", BINARY_FILES)
def test_a_cut_file_is_refused_or_still_exact(tmp_path, name):
    write, count = EXACT_WRITERS[name]
    path = tmp_path / name
    write(path, PAGES)
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=name):
        open_frames(path)
    for length in [0, 4, 9, *np.random.default_rng(0).integers(10, len(content), 10), -1, -100]:
        path.write_bytes(content[:length])
        with contextlib.suppress(InputError):
            np.testing.assert_array_equal(read_all(path), PAGES[:count])


@pytest.mark.parametrize("name", BINARY_FILES)
def test_damaged_bytes_give_a_result_or_a_clear_error(tmp_path, name):
    EXACT_WRITERS[name][0](tmp_path / name, PAGES)
    damage(tmp_path / name, (tmp_path / name).read_bytes(), TRIALS)


def test_damaged_jpeg(tmp_path):
    path = tmp_path / "photo.jpg"
    Image.fromarray((PAGES[0] >> 8).astype(np.uint8)).save(path)
    content = path.read_bytes()
    damage(path, content, TRIALS)
    path.write_bytes(content[:-200])
    with pytest.raises(InputError, match="cut short"):
        read_all(path)


@pytest.mark.parametrize("name", ["test.sif", "spestack_test.spe", "sip-wcs.fit"])
def test_damaged_files_of_real_cameras(reference_data, tmp_path, name):
    content = (reference_data / "images" / "formats" / name).read_bytes()
    damage(tmp_path / name, content, TRIALS)
    (tmp_path / name).write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError):
        open_frames(tmp_path / name)


def test_a_sif_header_that_ends_early_does_not_hang(tmp_path):
    pytest.importorskip("sif_parser")
    (tmp_path / "cut.sif").write_bytes(b"Andor Technology Multi-Channel File\n65538 1\n655")
    with pytest.raises(InputError, match="ends within its header"):
        open_frames(tmp_path / "cut.sif")


@pytest.mark.parametrize("name", ["plain.tif", "tiled-zstd.tif", "16-bit.png"])
def test_a_file_that_shrinks_or_vanishes_after_opening(tmp_path, name):
    path = tmp_path / name
    EXACT_WRITERS[name][0](path, PAGES)
    frame = open_frames(path)[-1]
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="cut short"):
        whole(frame)
    path.unlink()
    with pytest.raises(InputError, match="does not exist"):
        whole(frame)


def test_directories_in_a_circle_do_not_hang(tmp_path):
    write_tiff(tmp_path / "circle.tif", PAGES)
    with tifffile.TiffFile(tmp_path / "circle.tif") as tiff:
        link, second = tiff.pages.next_page_offset, tiff.pages[1].offset
    content = bytearray((tmp_path / "circle.tif").read_bytes())
    struct.pack_into("<I", content, link, second)
    (tmp_path / "circle.tif").write_bytes(content)
    with pytest.raises(InputError, match="directory of page 3"):
        open_frames(tmp_path / "circle.tif")


def test_claims_beyond_the_limits_are_refused(tmp_path):
    write_b16(tmp_path / "wide.b16", PAGES)
    content = bytearray((tmp_path / "wide.b16").read_bytes())
    struct.pack_into("<I", content, 12, MAX_FRAME_SIDE + 1)
    (tmp_path / "wide.b16").write_bytes(content)
    write_tiff(
        tmp_path / "long.tif",
        PAGES[0],
        description="ImageJ=1.54\nimages=999999999\n",
        metadata=None,
    )
    zarr.create_array(tmp_path / "long.zarr", shape=(MAX_PAGES + 1, 8, 8), dtype="uint16")
    zarr.create_array(
        tmp_path / "piece.zarr", shape=(10**5,) * 2, chunks=(10**5,) * 2, dtype="uint8"
    )
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="the limit is"):
            open_frames(path)


def test_what_is_no_image_is_named(tmp_path):
    np.save(tmp_path / "line.npy", np.ones(5))
    np.save(tmp_path / "objects.npy", np.full((9, 9), "x" * 20, object))
    np.save(tmp_path / "complex.npy", np.ones((5, 5), complex))
    (tmp_path / "folder").mkdir()
    (tmp_path / "page.tif").write_text("<html>Not found</html>")
    (tmp_path / "unknown.raw").write_bytes(PAGES.tobytes())
    group = zarr.create_group(tmp_path / "two.zarr")
    for name in ("first", "second"):
        group.create_array(name, data=PAGES)
    for path in [*tmp_path.iterdir(), tmp_path / "absent.tif"]:
        with pytest.raises(InputError, match=path.name):
            open_frames(path)


def test_a_damaged_zarr_chunk_spoils_only_its_windows(tmp_path):
    write_zarr(tmp_path / "stack.zarr", PAGES)
    (tmp_path / "stack.zarr/c/0/0/0").write_bytes(b"damaged")
    frame = open_frames(tmp_path / "stack.zarr")[0]
    np.testing.assert_array_equal(frame.read(slice(16, None), slice(None)), PAGES[0, 16:])
    with pytest.raises(InputError, match="damaged"):
        whole(frame)
