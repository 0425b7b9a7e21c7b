import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrrs.imaging.camera.piece_cache import PieceCache

PIECE_BYTES = 800_000


def visit(cache, keys, threads=1):
    """The keys that had to be decoded."""
    decoded = []

    def check(key):
        def decode():
            decoded.append(key)
            time.sleep(0.002)
            return np.arange(100_000.0).reshape(200, 500).T + key

        assert cache.get(key, decode)[3, 2] == 1003 + key

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(check, keys))
    return decoded


def test_a_stack_that_outgrows_the_memory_is_decoded_once():
    cache = PieceCache(memory_bytes=2 * PIECE_BYTES, disk_bytes=10**8, large_bytes=1)
    tracemalloc.start()
    decoded = visit(cache, np.tile(np.arange(10).repeat(2), 3), threads=3)
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert sorted(decoded) == list(range(10))
    assert held_bytes < 3 * PIECE_BYTES


def test_the_disk_is_bounded_too():
    cache = PieceCache(memory_bytes=PIECE_BYTES, disk_bytes=PIECE_BYTES, large_bytes=1)
    assert visit(cache, [0, 1, 2, 1, 0]) == [0, 1, 2, 0]
