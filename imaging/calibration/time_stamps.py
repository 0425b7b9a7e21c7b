"""Time stamps that a camera burns into the top rows of its frames."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

TIME_STAMP_SEARCH_ROWS = 40
"""How many rows from the top of a frame `time_stamp_rows` needs to see."""

_LEAST_STROKES = 8
_WIDEST_STROKE_PX = 12
_LEAST_INK_COUNTS = 16


def time_stamp_rows(top: NDArray[Any]) -> int:
    """How many rows at the top of a raw frame hold a burnt-in time stamp; 0 if there is none.

    Text shows as thin strokes of exactly the highest value on exactly the lowest, which light and
    noise never give. PCO cameras may also write the time into the first pixels as decimal digits.
    """
    top = top[:TIME_STAMP_SEARCH_ROWS]
    if top.dtype.kind != "f" and int(top.max()) - int(top.min()) < _LEAST_INK_COUNTS:
        return 0  # a quiet dark frame, which has no other values
    is_ink, is_paper = top == top.max(), top == top.min()
    inked = np.flatnonzero(is_ink.sum(axis=1) >= _LEAST_STROKES).tolist()
    text_rows: list[int] = [
        row for row in inked if _strokes(is_ink[row], is_paper[row]) >= _LEAST_STROKES
    ]
    # A pattern that runs on to the last row belongs to the picture.
    if len(text_rows) < 4 or text_rows[-1] == len(top) - 1:
        return int(_starts_with_binary_stamp(top[0]))
    text_columns = np.flatnonzero(is_ink[text_rows].any(axis=0))
    is_blank = is_paper[:, text_columns[0] : text_columns[-1] + 1].all(axis=1)
    blank_below = int(is_blank[text_rows[-1] + 1 :].argmin())
    return text_rows[-1] + 1 + blank_below


def _strokes(is_ink: NDArray[np.bool_], is_paper: NDArray[np.bool_]) -> int:
    starts = np.flatnonzero(is_paper[:-1] & is_ink[1:])
    stops = np.append(np.flatnonzero(is_ink[:-1] & is_paper[1:]), np.inf)
    return int(np.sum(stops[np.searchsorted(stops, starts, "right")] - starts <= _WIDEST_STROKE_PX))


def _starts_with_binary_stamp(row: NDArray[Any]) -> bool:
    """Fourteen pixels of two decimal digits each: frame number, date, time and microseconds."""
    if row.dtype.kind not in "ui" or len(row) < 14:
        return False
    pixels = row[:14].astype(np.int64)
    # The counts may be shifted to the top of their 16 bits. The century, 20, tells by how much.
    scale = int(pixels[4]) // 0x20
    if scale not in (1, 4, 16, 64) or pixels[4] != 0x20 * scale or (pixels % scale).any():
        return False
    tens, ones = np.divmod(pixels // scale, 16)
    month, day, hour, minute, second = (10 * tens + ones)[6:11]
    is_time = 1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and max(minute, second) < 60
    return bool(is_time and pixels[0] == 0 and max(tens.max(), ones.max()) <= 9)
