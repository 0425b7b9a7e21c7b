"""The answer depends neither on how the work is cut and run, nor on how the frames are stored."""

import shutil
from collections import Counter

import dask
import numpy as np
import pytest
import tifffile
import zarr
from tiled_stacks import assert_same_answer, in_tiles, write_stack

from lrrs.imaging.camera import open_frames, tiff_segments
from lrrs.imaging.camera.piece_cache import PieceCache
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.storage.folder import open_result
from lrrs.tasks.results import map_to_folder


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = write_stack(tmp_path_factory.mktemp("awkward"), awkward=True)
    whole = map_measurement(folder)
    assert len(whole.summary.shifts) >= 2
    assert whole.summary.pixels.hot > 0
    return folder, whole


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = write_stack(tmp_path_factory.mktemp("plain"))
    return folder, map_measurement(folder)


@pytest.mark.parametrize(
    ("tile_bytes", "settings"),
    [
        (2**22, {"scheduler": "synchronous"}),
        (2**20, {"scheduler": "threads", "num_workers": 5}),
        (70_000, {"num_workers": 1}),  # narrower than the frame
    ],
)
def test_tiles_and_threads_do_not_change_the_answer(awkward, tmp_path, tile_bytes, settings):
    folder, whole = awkward
    with in_tiles(tile_bytes), dask.config.set(settings):
        map_to_folder(folder, tmp_path, report=False)
    assert_same_answer(open_result(tmp_path), whole)


def test_lazy_maps_of_binned_frames_equal_those_in_memory(tmp_path):
    folder = write_stack(tmp_path, (331, 1301))
    with in_tiles(2**17):
        lazy = map_measurement(folder)
    assert min(lazy.maps["Rs"].data.numblocks[1:]) > 1
    lazy.maps.load()
    assert_same_answer(lazy, map_measurement(folder))


def as_tiff(**options):
    return ".tif", lambda path, counts: tifffile.imwrite(path, counts, **options)


def as_zarr(**options):
    return ".zarr", lambda path, counts: zarr.create_array(path, data=counts, **options)


LAYOUTS = {
    "tiles": as_tiff(tile=(64, 64), compression="zlib"),
    "strips": as_tiff(rowsperstrip=30, compression="lzw", predictor=True),
    "one strip": as_tiff(rowsperstrip=401, compression="zstd"),
    "big-endian BigTIFF": as_tiff(bigtiff=True, byteorder=">", tile=(48, 80)),
    "zarr 3": as_zarr(chunks=(128, 128)),
    "zarr 2": as_zarr(chunks=(150, 111), zarr_format=2),
}


def converted(source, folder, layout):
    suffix, write = LAYOUTS[layout]
    folder.mkdir()
    for file in source.glob("*.tif"):
        write(folder / file.with_suffix(suffix).name, tifffile.imread(file))
    for file in source.glob("*.csv"):
        shutil.copy(file, folder)
    setup = (source / "measurement.toml").read_text(encoding="utf-8")
    (folder / "measurement.toml").write_text(setup.replace(".tif", suffix), encoding="utf-8")
    return folder


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_the_frames_gives_the_same_answer(plain, tmp_path, run_lrrs, layout):
    source, whole = plain
    folder = converted(source, tmp_path / "in", layout)
    with in_tiles():
        assert run_lrrs("map", folder, "--out", tmp_path / "out", "--no-report").exit_code == 0
    assert_same_answer(open_result(tmp_path / "out"), whole)


@pytest.mark.parametrize("layout", ["tiles", "strips", "zarr 3"])
def test_each_piece_is_decoded_once_though_few_fit_in_memory(plain, tmp_path, monkeypatch, layout):
    source, whole = plain
    folder = converted(source, tmp_path / "in", layout)
    cache = PieceCache(memory_bytes=2**16, disk_bytes=2**30, large_bytes=2**18)
    for module in ("tiff_segments", "arrays"):
        monkeypatch.setattr(f"lrrs.imaging.camera.{module}.PIECES", cache)
    decoded = []
    decode_segment, get_file = tiff_segments._decode_segment, zarr.storage.LocalStore.get

    def noting_segment(file, page, index):
        decoded.append((file.name, index))
        return decode_segment(file, page, index)

    def noting_chunk(store, key, *arguments, **options):
        decoded.extend([(store.root, key)] * key.startswith("c/"))
        return get_file(store, key, *arguments, **options)

    monkeypatch.setattr(tiff_segments, "_decode_segment", noting_segment)
    monkeypatch.setattr(zarr.storage.LocalStore, "get", noting_chunk)
    with in_tiles():
        map_to_folder(folder, tmp_path / "out", report=False)
    assert set(Counter(decoded).values()) == {1}
    assert_same_answer(open_result(tmp_path / "out"), whole)


def test_zarr_frames_that_were_rewritten_in_place_are_read_afresh(tmp_path):
    pages = np.random.default_rng(0).integers(0, 4096, (5, 100, 130), "u2")
    array = zarr.create_array(tmp_path / "stack.zarr", data=pages, chunks=(2, 64, 64))
    for expected in (pages, pages[::-1]):
        array[:] = expected
        read = [frame.read(slice(3, 99), slice(60, 130)) for frame in open_frames(array.store.root)]
        np.testing.assert_array_equal(read, expected[:, 3:99, 60:])
