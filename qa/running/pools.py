"""Where cells run: in worker processes, in this process, or on a dask cluster."""

import faulthandler
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.parallel.own_process import start_lean

_WORKER_SETTINGS = dict.fromkeys(
    (
        *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
        "PYTHONSAFEPATH",  # The user's scripts in the working folder are no modules.
    ),
    "1",
) | {
    # glibc then keeps one cell's memory for the next, which would else be paged in afresh.
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
}
_GRACE_S = 10.0
_LONGEST_TIMER_S = 1e6


@dataclass(frozen=True)
class Pool:
    """Something that runs calls.

    Attributes:
        submit: Takes a function and its arguments, and gives a future.
        size: How many calls run at the same time.
        crashes: What a future raises whose worker has ended.
        restart: Ends all calls, and what they have left behind, where that can be done.
        check: Raises if no call can ever finish.
    """

    submit: Callable[..., Future[Any]]
    size: int
    crashes: tuple[type[Exception], ...] = ()
    restart: Callable[[], None] = lambda: None
    check: Callable[[], None] = lambda: None


def open_pool(
    workers: int | None, scheduler: str | None, out: Path, time_limit_s: float
) -> AbstractContextManager[Pool]:
    """A cluster, so many processes (by default one for each core), or with 0 this process."""
    if workers is not None and workers < 0:
        raise InputError("--workers", f"{workers} workers were asked for", "Give 0 or more")
    if scheduler is not None:
        return _cluster(scheduler, out)
    return _this_process() if workers == 0 else _processes(workers, time_limit_s)


@contextmanager
def _this_process() -> Iterator[Pool]:
    threads = ThreadPoolExecutor(1)
    try:
        yield Pool(threads.submit, 1)
    finally:
        threads.shutdown(cancel_futures=True)


@contextmanager
def _processes(workers: int | None, time_limit_s: float) -> Iterator[Pool]:
    """Unlike those of `multiprocessing`, loky's workers do not run the user's script again."""
    import loky
    from loky.process_executor import ShutdownExecutorError

    size = workers or loky.cpu_count()
    lifeline, held_end = Pipe(duplex=False)
    executor: Any = None

    def stop() -> None:
        nonlocal executor
        if executor is not None:
            executor.shutdown(kill_workers=True)
        executor = None

    def submit(*call: Any) -> Any:
        nonlocal executor
        if executor is not None:
            with suppress(BrokenExecutor):
                return executor.submit(_call_or_die, time_limit_s + _GRACE_S, *call)
        stop()
        executor = loky.ProcessPoolExecutor(
            size, initializer=_start_worker, initargs=(lifeline,), env=_WORKER_SETTINGS
        )
        return executor.submit(_call_or_die, time_limit_s + _GRACE_S, *call)

    with lifeline, held_end:
        try:
            yield Pool(submit, size, (BrokenExecutor, ShutdownExecutorError), stop)
        finally:
            stop()


def _start_worker(lifeline: Any) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)  # The parent has ended or was killed, so nothing more may be written.

    start_lean()
    threading.Thread(target=end_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    faulthandler.disable()  # A crash is told in the cell's row.
    with suppress(OSError):
        os.dup2(2, 1)  # What a library prints must not mix with the JSON.


def _call_or_die(most_s: float, function: Callable[..., Any], *arguments: Any) -> Any:
    """For a hang that holds the interpreter's lock, and so stops the cell's own deadline too."""
    with Path(os.devnull).open("w") as nowhere:
        faulthandler.dump_traceback_later(min(most_s, _LONGEST_TIMER_S), exit=True, file=nowhere)
        try:
            return function(*arguments)
        finally:
            faulthandler.cancel_dump_traceback_later()


@contextmanager
def _cluster(address: str, out: Path) -> Iterator[Pool]:
    from lrrs.core.parallel.cluster import await_workers, connect, reporting_loss

    with connect(address) as client, reporting_loss(address):
        from distributed import KilledWorker

        await_workers(client)
        if not all(client.run(os.path.isdir, str(out)).values()):
            raise InputError(
                out,
                "a worker of the cluster does not see this folder",
                "Put the lot and --out where all workers find them under the same paths",
            )
        executor = client.get_executor(pure=False)
        size = max(sum(client.nthreads().values()), 1)
        try:
            yield Pool(executor.submit, size, (KilledWorker,), check=lambda: await_workers(client))
        finally:
            with suppress(Exception):  # The first error tells more.
                executor.shutdown(wait=False)
