"""Running graphs on a dask.distributed scheduler, and telling what is wrong with one."""

import asyncio
import logging
import pkgutil
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import dask
from dask.base import is_dask_collection
from dask.delayed import Delayed
from dask.task_spec import Task

from lrrs.core.errors import InputError, missing_extra, unreadable
from lrrs.core.version import VERSION

_CONNECT_TIMEOUT_S = 10
_WORKER_WAIT_S = 20
_POLL_S = 0.1
_SHARED_FILES = "Every worker must find the input and --out under the same paths as this program"

_Report = Callable[[str, float], None]


def connect(address: str) -> Any:
    """A client of the running dask.distributed scheduler at `address`."""
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError as error:
        raise missing_extra(address, "dask.distributed", "cluster") from error
    logging.getLogger("distributed.client").addFilter(_is_no_cancellation)
    try:
        resolve_address(address)  # A client that fails on this hangs when the program ends.
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            address,
            f"no dask scheduler answers there ({error})",
            "Start one with `dask scheduler`, and give the address that it prints",
        ) from error
    try:
        with reporting_loss(address):
            _check_versions(client)
    except BaseException:
        client.close()
        raise
    return client


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """A client that is closed while it looks for a lost scheduler logs that as a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _check_versions(client: Any) -> None:
    """Another version would compute something else. The scheduler needs lrrs to read graphs."""
    question = pkgutil.resolve_name, "lrrs.core.version:VERSION"
    answers = {
        f"the worker at {address}": answer
        for address, answer in client.run(*question, on_error="return").items()
    }
    try:
        answers["the scheduler"] = client.run_on_scheduler(*question)
    except ImportError as error:
        answers["the scheduler"] = error
    for who, answer in answers.items():
        if answer != VERSION and not isinstance(answer, OSError):  # a lost worker does no harm
            found = f"lrrs {answer}" if isinstance(answer, str) else "no lrrs"
            raise InputError(
                client.scheduler.address,
                f"{who} has {found}",
                f"Install lrrs {VERSION} for the scheduler and every worker, and start them again",
            )


def await_workers(client: Any, report: _Report = lambda _step, _share: None) -> None:
    """Wait until there is a worker, for at most the dask setting `lrrs.worker-wait-s`."""
    address = client.scheduler.address
    patience_s = float(dask.config.get("lrrs.worker-wait-s", _WORKER_WAIT_S))
    began = time.monotonic()
    with reporting_loss(address):
        if client.nthreads():
            return
        while not client.nthreads():
            waited_s = time.monotonic() - began
            if waited_s >= patience_s:
                raise InputError(
                    address,
                    f"the scheduler has had no worker for {patience_s:g} s",
                    f"Start one with `dask worker {address}`. To wait longer, set "
                    "DASK_LRRS__WORKER_WAIT_S",
                )
            report("Waiting for a worker", waited_s / patience_s)
            time.sleep(_POLL_S)
        _check_versions(client)


def compute_on_cluster(
    client: Any, arguments: Sequence[Any], step: str, report: _Report
) -> tuple[Any, ...]:
    """`dask.compute`, but the last step of each collection, which joins its tiles, runs here.

    No worker then holds more than tiles, and the tiles that are done tell the progress.
    """
    collections = [each for each in arguments if is_dask_collection(each)]
    graph = {key: task for each in collections for key, task in each.__dask_graph__().items()}
    keys = list({key for each in collections for key in _pieces(each, graph)})
    address = client.scheduler.address
    with reporting_loss(address):
        futures = client.get(graph, keys, sync=False)
        try:
            error = _await_futures(client, futures, step, report)
            values = {} if error else dict(zip(keys, client.gather(futures), strict=True))
        finally:
            with suppress(Exception):  # The first error tells more.
                client.cancel(futures)
    if error is not None:
        raise _told_for_cluster(error, address)
    return tuple(
        _joined(each, graph, values)
        if is_dask_collection(each)
        else client.compute([each], sync=True)[0]  # It may hold collections.
        for each in arguments
    )


def _last_task(collection: Any, graph: dict[Any, Any]) -> Task | None:
    task = graph[collection.key] if isinstance(collection, Delayed) else None
    return task if isinstance(task, Task) and task.dependencies else None


def _pieces(collection: Any, graph: dict[Any, Any]) -> list[Any]:
    task = _last_task(collection, graph)
    return _flat(collection.__dask_keys__()) if task is None else list(task.dependencies)


def _flat(keys: Any) -> list[Any]:
    return [key for each in keys for key in _flat(each)] if isinstance(keys, list) else [keys]


def _joined(collection: Any, graph: dict[Any, Any], values: dict[Any, Any]) -> Any:
    if (task := _last_task(collection, graph)) is not None:
        return task(values)

    def fill(keys: Any) -> Any:
        return [fill(each) for each in keys] if isinstance(keys, list) else values[keys]

    finalize, extra = collection.__dask_postcompute__()
    return finalize(fill(collection.__dask_keys__()), *extra)


def _await_futures(client: Any, futures: Sequence[Any], step: str, report: _Report) -> Any:
    """Wait for all of them, or for the first error, which is returned."""
    while True:
        states = [future.status for future in futures]
        if "cancelled" in states:
            raise CancelledError
        if "error" in states:
            return futures[states.index("error")].exception()
        done = states.count("finished")
        if done == len(states):
            return None
        report(step, done / len(states))
        await_workers(client, report)
        time.sleep(_POLL_S)


def _told_for_cluster(error: BaseException, address: str) -> BaseException:
    """A worker's error as the user should hear it. Files that open here may be missing there."""
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return InputError(
            address,
            "several workers died on the same tile",
            "Read their logs. Give each more memory, or fewer threads",
        )
    if isinstance(error, FileNotFoundError | PermissionError) and error.filename:
        error = unreadable(error.filename, error)
    if not isinstance(error, InputError):
        return error
    return InputError.from_faults(
        replace(
            fault, cause=f"on a worker, {fault.cause}", remedy=f"{fault.remedy}. {_SHARED_FILES}"
        )
        for fault in error.faults
    )


@contextmanager
def reporting_loss(address: str) -> Iterator[None]:
    from distributed.client import ClosedClientError

    try:
        yield
    except (CancelledError, ClosedClientError, OSError) as error:
        raise InputError(
            address,
            "the scheduler was lost, or it cancelled the work",
            "Read its log, start it again, and run the command again",
        ) from error
