"""Writing text and tables so that a failed or killed run leaves an earlier file whole.

These replace whatever is there. Output for the user goes through `staging.py`, which does not.
"""

import csv
import io
import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from lrrs.core.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")


def unwritable(path: Path, error: OSError) -> InputError:
    """The error for output that the operating system refused."""
    return InputError(
        path,
        f"the output cannot be written ({error.strerror or error})",
        "Choose a folder that you may write to, on a disk with enough free space",
    )


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a hidden path beside `path`, which replaces `path` only if the block succeeds."""
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text whole or not at all."""
    with atomic_file(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def spreadsheet_cell(value: object) -> object:
    """A value as a CSV cell. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    return value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table whose text stays text in a spreadsheet."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(spreadsheet_cell, header))
    writer.writerows(map(spreadsheet_cell, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel reads accents and units in the local code page.
    write_text(path, text if text.isascii() else "\ufeff" + text)
