"""Where cells run: in worker processes, in this process, or on a dask cluster.

The workers are not those of `multiprocessing`. Those run the user's script again unless it guards
itself, outlive a parent that is killed, and all fail when one of them crashes.
"""

import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError

_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_CLUSTER_WAIT_S = 30


class WorkerCrashError(Exception):
    """A worker ended during a call."""


@dataclass(frozen=True)
class Pool:
    """`submit(function, *arguments)` gives a future. `size` calls run at the same time."""

    submit: Callable[..., Future[Any]]
    size: int
    crashes: tuple[type[Exception], ...] = (WorkerCrashError,)


def open_pool(
    workers: int | None, scheduler: str | None, out: Path
) -> AbstractContextManager[Pool]:
    """A cluster, so many processes (by default one for each core), or with 0 this process."""
    if workers is not None and workers < 0:
        raise InputError("--workers", f"{workers} workers were asked for", "Give 0 or more")
    if scheduler is not None:
        return _cluster(scheduler, out)
    return _this_process() if workers == 0 else _processes(workers or _cores())


def _cores() -> int:
    import dask.system

    return int(dask.system.CPU_COUNT)  # It heeds affinity and the quota of a container.


@contextmanager
def _this_process() -> Iterator[Pool]:
    threads = ThreadPoolExecutor(1)
    try:
        yield Pool(threads.submit, 1)
    finally:
        threads.shutdown(cancel_futures=True)


class _Worker:
    """A process that starts with its first call, and again after a crash."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_retired = False

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        call = pickle.dumps((function, arguments))
        process = self._process = self._process or _start_worker()
        assert process.stdin is not None
        assert process.stdout is not None
        if self._is_retired:
            raise WorkerCrashError("the run has ended")
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            value, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as broken:
            raise WorkerCrashError(f"exit status {self.close()}") from broken
        if error is not None:
            raise error
        return value

    def retire(self) -> None:
        """Break off the call in progress, from another thread."""
        self._is_retired = True
        if (process := self._process) is not None:
            process.kill()

    def close(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError), process:  # This closes the pipes, at which the worker ends.
            pass
        return process.wait()


def _start_worker() -> subprocess.Popen[bytes]:
    settings = dict.fromkeys(_THREAD_SETTINGS, "1")
    settings["PYTHONPATH"] = os.pathsep.join(filter(None, map(str, sys.path)))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "lrrs.qa.running.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | settings,
        # Ctrl-C is for the parent alone.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


@contextmanager
def _processes(count: int) -> Iterator[Pool]:
    workers = [_Worker() for _ in range(count)]
    # The worker that was last used goes first, so that a trickle of cells starts only one.
    idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
    for worker in workers:
        idle.put(worker)

    def run(function: Callable[..., Any], *arguments: Any) -> Any:
        worker = idle.get()
        try:
            return worker.call(function, arguments)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(count)
    try:
        yield Pool(lambda *call: threads.submit(run, *call), count)
    finally:
        for worker in workers:
            worker.retire()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


@contextmanager
def _cluster(address: str, out: Path) -> Iterator[Pool]:
    from lrrs.core.parallel.execution import connect

    with connect(address) as client:
        from distributed import KilledWorker

        try:
            client.wait_for_workers(1, timeout=_CLUSTER_WAIT_S)
        except TimeoutError as error:
            raise InputError(
                address, "the scheduler has no worker", f"Start one with: dask worker {address}"
            ) from error
        if not all(client.run(os.path.isdir, str(out)).values()):
            raise InputError(
                out,
                "a worker of the cluster does not see this folder",
                "Put the lot and --out where all workers find them under the same paths",
            )
        executor = client.get_executor(pure=False)
        try:
            yield Pool(executor.submit, sum(client.nthreads().values()), (KilledWorker,))
        finally:
            executor.shutdown(wait=False)
