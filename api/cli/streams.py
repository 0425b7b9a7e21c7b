"""One filter on all that commands print. Names come from files, and must not steer a terminal."""

import io
import re
import sys
from typing import Any, TextIO

from lrrs.core.files.spelling import SYMBOLS_IN_ASCII

# Control characters but for tabs and line ends, and those that turn the direction of writing.
_STEERING = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")


def printable(text: str, encoding: str | None) -> str:
    """`text` with its control characters shown, and what the encoding lacks spelt out."""

    def spelt(found: re.Match[str]) -> str:
        try:
            found[0].encode(encoding or "utf-8")
        except UnicodeEncodeError:
            return found[0].translate(SYMBOLS_IN_ASCII).encode("ascii", "backslashreplace").decode()
        return found[0]

    return re.sub(r"[^\x00-\x7f]", spelt, _STEERING.sub(lambda found: ascii(found[0])[1:-1], text))


class _Filtered(io.TextIOBase):
    """It is no terminal and has no `buffer`, so that no library colours it or writes past it."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self.stream.encoding

    def write(self, text: str) -> int:
        self.stream.write(printable(text, self.encoding))
        return len(text)

    def flush(self) -> None:
        self.stream.flush()

    def fileno(self) -> int:
        return self.stream.fileno()


def filter_output() -> None:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is not None and not isinstance(stream, _Filtered):
            setattr(sys, name, _Filtered(stream))


def unfiltered(stream: Any) -> Any:
    """For drawing on the terminal, with text that is `printable`."""
    return stream.stream if isinstance(stream, _Filtered) else stream
