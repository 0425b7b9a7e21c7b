import threading
import time

import dask
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lrrs.core.arrays.binning import THUMBNAIL_SIDE, bin_factor
from lrrs.core.parallel.execution import compute, execution
from lrrs.core.parallel.tiles import Tiling, choose_tiling, collect_tiles, map_tiles

TILING = Tiling((3, 3, 1), (4, 2))
sides = st.integers(1, 40_000)


@given(st.tuples(sides, sides), st.integers(1, 100), st.none() | st.tuples(sides, sides))
@example((127, 16385), 100, (1, 1537))
def test_tiles_cover_the_frame_in_bounded_memory_and_cut_no_bin(shape, planes, chunk):
    tiling = choose_tiling(shape, planes, chunk and tuple(map(min, chunk, shape)))
    assert tiling.shape == shape
    step = bin_factor(shape, THUMBNAIL_SIDE)
    assert all(length % step == 0 for length in tiling.rows[:-1] + tiling.columns[:-1])
    assert 4 * planes * tiling.rows[0] * tiling.columns[0] <= 5 * 2**24


@pytest.mark.parametrize("chunk", [(256, 256), (512, 512), (16, 8192)])
def test_tiles_follow_the_chunks_of_the_file(chunk):
    tiling = choose_tiling((8192, 8192), 8, chunk)
    assert (tiling.rows[0] % chunk[0], tiling.columns[0] % chunk[1]) == (0, 0)


def test_mapped_tiles_join_in_place():
    def positions(window):
        return np.mgrid[window], np.mgrid[window].sum(axis=0)

    grid, total = map_tiles(positions, TILING, [], [((2,), int), ((), int)])
    np.testing.assert_array_equal(grid, np.indices((7, 6)))
    corners = collect_tiles(lambda window, tile: tile[0, 0], TILING, [total])
    assert compute("", corners)[0] == [0, 4, 3, 7, 6, 10]


def test_progress_rises_from_0_to_1(monkeypatch):
    monkeypatch.setattr("lrrs.core.parallel.execution._TILES_IN_BATCH", 4)
    heard = []
    with execution(progress=lambda step, share: heard.append(share)):
        compute("Step", collect_tiles(str, TILING, []))
    assert heard == pytest.approx(np.arange(7) / 6)


def test_work_on_the_same_tiles_shares_one_pass_across_batches(monkeypatch):
    monkeypatch.setattr("lrrs.core.parallel.execution._TILES_IN_BATCH", 4)
    reads = []

    def read(window):
        reads.append(window)
        return (np.mgrid[window].sum(axis=0),)

    total = map_tiles(read, TILING, [], [((), int)])
    lowest = collect_tiles(lambda window, tile: tile.min(), TILING, total)
    highest = collect_tiles(lambda window, tile: tile.max(), TILING, total)
    assert compute("", lowest, highest) == ([0, 4, 3, 7, 6, 10], [5, 7, 8, 10, 9, 11])
    assert len(reads) == 6


def test_no_thread_works_on_after_an_error():
    has_begun, working = threading.Event(), []

    def work(window):
        if window[1].start == 0:
            assert has_begun.wait(30)
            raise OSError("full")
        working.append(window)
        has_begun.set()
        time.sleep(0.1)
        working.clear()

    with dask.config.set(num_workers=2), pytest.raises(OSError, match="full"):
        compute("", collect_tiles(work, Tiling((1,), (1, 1)), []))
    assert not working


def test_the_scheduler_in_the_dask_settings_is_used():
    with dask.config.set(scheduler="synchronous"):
        (threads,) = compute("", collect_tiles(lambda _: threading.get_ident(), TILING, []))
    assert set(threads) == {threading.get_ident()}
