"""Where dask graphs run, and who hears of their progress."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any

import dask.base
import numpy as np
from dask.optimization import cull
from dask.system import CPU_COUNT

from lrrs.core.parallel.cluster import await_workers, compute_on_cluster, connect
from lrrs.core.parallel.tiles import gathered, is_collected

__all__ = ["Progress", "compute", "connect", "execution", "report_progress"]

Progress = Callable[[str, float], None]
"""Called with a step's name and its done share. An exception that it raises cancels the work."""

# Each thread holds a tile, so more would take memory in proportion to the machine's cores.
_MOST_THREADS = 8
_TILES_IN_BATCH = 160
_ALLOCATOR_HINT_BYTES = 31 * 2**20

_client: ContextVar[Any] = ContextVar("client", default=None)
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def execution(scheduler: str | None = None, progress: Progress | None = None) -> Iterator[None]:
    """Within the block, `compute` uses this scheduler address and reports to `progress`."""
    with ExitStack() as stack:
        if progress is not None:
            stack.callback(_progress.reset, _progress.set(progress))
        if scheduler is not None:
            client = stack.enter_context(connect(scheduler))
            await_workers(client, report_progress)
            stack.callback(_client.reset, _client.set(client))
        yield


def report_progress(step: str, share: float) -> None:
    if (progress := _progress.get()) is not None:
        progress(step, share)


def compute(step: str, *collections: Any) -> tuple[Any, ...]:
    """`dask.compute` under the current `execution`. No thread goes on working after an error."""
    report_progress(step, 0.0)
    if (client := _client.get()) is not None:
        return compute_on_cluster(client, collections, step, report_progress)
    with _own_threads() as options:
        if collections and all(map(is_collected, collections)):
            return _compute_in_batches(step, collections, options)
        return _compute(collections, partial(report_progress, step), options)


def _compute_in_batches(
    step: str, collections: Sequence[Any], options: dict[str, Any]
) -> tuple[Any, ...]:
    """Some tiles at a time, in reading order: dask keeps kilobytes on each task that it knows.

    Handed all at once, 1300 tiles take 15 MB more, and memory grows with the number of frames.
    """
    graph = {key: task for each in collections for key, task in each.__dask_graph__().items()}
    keys_of_tile = defaultdict(list)
    for each in collections:
        for key in graph[each.key].dependencies:
            keys_of_tile[key[1:]].append(key)
    tiles, values = sorted(keys_of_tile), {}
    for first in range(0, len(tiles), _TILES_IN_BATCH):
        batch = tiles[first : first + _TILES_IN_BATCH]
        keys = [key for tile in batch for key in keys_of_tile[tile]]

        def report(share: float, first: int = first, count: int = len(batch)) -> None:
            report_progress(step, (first + share * count) / len(tiles))

        (results,) = _compute([gathered(cull(graph, keys)[0], keys)], report, options, uncounted=1)
        values.update(dict(zip(keys, results, strict=True)))
    return tuple(graph[each.key](values) for each in collections)


def _compute(
    collections: Sequence[Any],
    report: Callable[[float], None],
    options: dict[str, Any],
    uncounted: int = 0,
) -> tuple[Any, ...]:
    def after_task(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
        done = len(state["finished"])
        left = sum(len(state[each]) for each in ("ready", "waiting", "running")) - uncounted
        if left >= 0:
            report(done / (done + left))

    # A `dask.callbacks.Callback` is global, and would also hear of other threads' work.
    callbacks = [(None, None, None, after_task, None)]
    # Our graphs have one task for each tile already; optimising them would only cost time.
    return tuple(
        dask.base.compute(*collections, optimize_graph=False, callbacks=callbacks, **options)
    )


class _Threads(ThreadPoolExecutor):
    """Tasks see the caller's context, such as NumPy's handling of errors."""

    def submit(self, task: Any, /, *arguments: Any, **options: Any) -> Future[Any]:
        return super().submit(copy_context().run, task, *arguments, **options)


@contextmanager
def _own_threads() -> Iterator[dict[str, Any]]:
    """Where dask would use its own pool, one that we can wait for."""
    is_threaded = dask.config.get("scheduler", None) in (None, "threads", "threading")
    if not is_threaded or dask.config.get("pool", None) is not None:
        yield {}
        return
    threads = dask.config.get("num_workers", None) or min(CPU_COUNT, _MOST_THREADS)
    # Once glibc has freed a block this large, it keeps the memory of tiles for the next ones.
    # Otherwise each tile's arrays are paged in afresh, which takes a tenth of a large run.
    np.empty(_ALLOCATOR_HINT_BYTES, np.uint8)
    with _Threads(threads) as pool:
        yield {"scheduler": pool}
