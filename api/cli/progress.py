"""A progress bar on standard error, for runs that last."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_S = 1.0
_REDRAW_S = 0.1
_WIDTH = 30


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None] | None]:
    """Yield a function of a step's name and its done share, or None without a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(_WIDTH),
        TaskProgressColumn(),
        console=Console(stderr=True),
        refresh_per_second=1 / _REDRAW_S,
        redirect_stdout=False,
        transient=True,
    )
    task = bar.add_task("", total=1.0)
    began = time.monotonic()

    def show(step: str, share: float) -> None:
        bar.update(task, description=step, completed=share)
        if time.monotonic() - began > _QUIET_S:
            bar.start()

    try:
        yield show
    finally:
        bar.stop()
