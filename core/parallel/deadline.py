"""A time limit for work that may never return, such as a read from a dead network share."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Value = TypeVar("Value")


class OutOfTimeError(Exception):
    """Not a TimeoutError, which would pass for a fault of the disk."""


class Deadline:
    """So many seconds from now, for all that is run under it."""

    def __init__(self, limit_s: float) -> None:
        self._at = time.monotonic() + limit_s

    def run(self, work: Callable[[], Value]) -> Value:
        """Its value. A thread cannot be stopped, so late work goes on: it must do no harm."""
        outcome: Future[Value] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=attempt, daemon=True).start()
        if not wait([outcome], min(self._at - time.monotonic(), threading.TIMEOUT_MAX)).done:
            raise OutOfTimeError
        return outcome.result()
