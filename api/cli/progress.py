"""For runs that last: a progress bar on standard error, and a tidy end when told to stop."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lrrs.cli.streams import printable, unfiltered

_QUIET_S = 1.0
_REDRAW_S = 0.1
_WIDTH = 30


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None] | None]:
    """Yield a function of a step's name and its done share, or None without a terminal."""
    terminal = unfiltered(sys.stderr)
    if terminal is None or not terminal.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(_WIDTH),
        TaskProgressColumn(),
        console=Console(file=terminal),
        refresh_per_second=1 / _REDRAW_S,
        redirect_stdout=False,
        redirect_stderr=False,
        transient=True,
    )
    task = bar.add_task("", total=1.0)
    began = time.monotonic()

    def show(step: str, share: float) -> None:
        bar.update(task, description=printable(step, terminal.encoding), completed=share)
        if time.monotonic() - began > _QUIET_S:
            bar.start()

    try:
        yield show
    finally:
        bar.stop()


@contextmanager
def exit_on_termination() -> Iterator[None]:
    """Let `kill`, as a batch system sends it, remove partial files like Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
