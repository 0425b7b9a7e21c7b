"""What can be wrong with a camera file, and how it is told."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lrrs.core.errors import InputError, unreadable

MAX_FRAME_SIDE = 2**18
MAX_FRAME_PIXELS = 2**34
MAX_PAGES = 100_000
# For formats, or single strips and chunks, that can only be decoded in one piece.
MAX_PIECE_PIXELS = 2**29

_COPY_AGAIN = "Copy or export the file again, and check that the camera software finished saving it"
_this_thread = threading.local()


def damaged(path: Path, cause: str) -> InputError:
    """The error for a file whose content makes no sense."""
    return InputError(path, f"the file is damaged or cut short ({cause})", _COPY_AGAIN)


def check_claim(path: Path, shape: tuple[int, ...], pages: int = 1) -> None:
    """Refuse a header that claims nothing, or too much, before any memory is spent on it."""
    rows, columns = shape
    if min(rows, columns, pages) < 1:
        raise damaged(path, "it holds no pixels")
    if max(shape) > MAX_FRAME_SIDE or rows * columns > MAX_FRAME_PIXELS:
        raise InputError(
            path,
            f"it claims a frame of {rows} × {columns} pixels, and the limit is "
            f"{MAX_FRAME_SIDE} a side and {MAX_FRAME_PIXELS} in all",
            "If the size is right, bin or split the frame; otherwise export the file again",
        )
    if pages > MAX_PAGES:
        raise InputError(
            path,
            f"it claims {pages} pages, and the limit is {MAX_PAGES}",
            "If the count is right, split the stack; otherwise export the file again",
        )


def check_piece(path: Path, pixels: int) -> None:
    """Refuse a block that must be decoded in one piece and would exhaust the memory."""
    if pixels > MAX_PIECE_PIXELS:
        raise InputError(
            path,
            f"it claims {pixels} pixels in one compressed piece, and the limit is "
            f"{MAX_PIECE_PIXELS}",
            "Save the frame as an uncompressed or tiled TIFF",
        )


def check_length(path: Path, needed_bytes: int, file_bytes: int) -> None:
    """Refuse a file that ends before its pixels do."""
    if needed_bytes > file_bytes:
        raise damaged(path, f"it has {file_bytes} bytes, and its pixels need {needed_bytes}")


def _outside_our_reading(_record: logging.LogRecord) -> bool:
    return not getattr(_this_thread, "reading", False)


for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addFilter(_outside_our_reading)


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn whatever a decoder raises into an InputError, and keep its log off the terminal."""
    was_reading = getattr(_this_thread, "reading", False)
    _this_thread.reading = True
    try:
        yield
    except (InputError, ImportError):
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise unreadable(path, error) from error
    except Exception as error:  # Decoders raise every kind of exception on damaged bytes.
        raise damaged(path, str(error)[:160] or type(error).__name__) from error
    finally:
        _this_thread.reading = was_reading
