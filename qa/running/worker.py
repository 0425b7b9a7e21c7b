"""A worker process: it runs the calls that arrive on standard input, one at a time."""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO, Any

_STDIN, _STDOUT, _STDERR = 0, 1, 2


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    # Whatever a library reads or prints must not mix with the calls.
    calls, answers = os.fdopen(os.dup(_STDIN), "rb"), os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR if sys.stderr else os.open(os.devnull, os.O_WRONLY), _STDOUT)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(calls, waiting), daemon=True).start()
    while True:
        answers.write(_answer(waiting.get()))
        answers.flush()


def _receive(calls: IO[bytes], waiting: queue.SimpleQueue[bytes]) -> None:
    try:
        while True:
            waiting.put(pickle.load(calls))
    finally:
        os._exit(0)  # The parent has ended or was killed, so nothing more may be written.


def _answer(call: bytes) -> bytes:
    answer: tuple[Any, Exception | None]
    try:
        function, arguments = pickle.loads(call)
        answer = function(*arguments), None
    except Exception as error:
        answer = None, error
    return pickle.dumps(answer)


if __name__ == "__main__":
    main()
