"""Where dask graphs run, and who hears of their progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

import dask.base

from lrrs.core.errors import InputError, missing_extra

Progress = Callable[[str, float], None]
"""Called with a step's name and its done share. An exception that it raises cancels the work."""

_CONNECT_TIMEOUT_S = 10
_POLL_S = 0.1

_client: ContextVar[Any] = ContextVar("client", default=None)
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def execution(scheduler: str | None = None, progress: Progress | None = None) -> Iterator[None]:
    """Within the block, `compute` uses this scheduler address and reports to `progress`."""
    with ExitStack() as stack:
        if scheduler is not None:
            stack.callback(_client.reset, _client.set(stack.enter_context(connect(scheduler))))
        if progress is not None:
            stack.callback(_progress.reset, _progress.set(progress))
        yield


def connect(address: str) -> Any:
    """A client of the running dask.distributed scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise missing_extra(address, "dask.distributed", "cluster") from error
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            address,
            f"no dask scheduler answers there ({error})",
            "Start one with `dask scheduler`, and give the address that it prints",
        ) from error


def report_progress(step: str, share: float) -> None:
    if (progress := _progress.get()) is not None:
        progress(step, share)


def compute(step: str, *collections: Any) -> tuple[Any, ...]:
    """`dask.compute` under the current `execution`."""
    report_progress(step, 0.0)
    if (client := _client.get()) is not None:
        return _compute_on_cluster(client, step, collections)

    def after_task(_key: Any, _result: Any, _graph: Any, state: Any, _worker: Any) -> None:
        done = len(state["finished"])
        left = len(state["ready"]) + len(state["waiting"]) + len(state["running"])
        report_progress(step, done / (done + left))

    # Our graphs have one task for each tile already; optimising them would only cost time.
    callbacks = [(None, None, None, after_task, None)]
    return tuple(dask.base.compute(*collections, optimize_graph=False, callbacks=callbacks))


def _compute_on_cluster(client: Any, step: str, collections: tuple[Any, ...]) -> tuple[Any, ...]:
    from distributed import futures_of

    futures = client.compute(list(collections), optimize_graph=False)
    try:
        while waiting := [future for future in futures_of(futures) if not future.done()]:
            if any(future.status == "error" for future in futures_of(futures)):
                break
            report_progress(step, 1 - len(waiting) / len(futures))
            time.sleep(_POLL_S)
        return tuple(client.gather(futures))
    finally:
        client.cancel(futures_of(futures))
