"""Finding the frames of a measurement that shifted, and the position to move them back to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.imaging.alignment import Shift, combine_shifts, measure_shift
from lrrs.imaging.calibration import Calibration
from lrrs.imaging.shots import Repeat, Shot
from lrrs.imaging.survey import Survey
from lrrs.imaging.tiles import Window

_WINDOW_PX = 192
_LARGEST_WHOLE_WINDOW_PX = 400


def align_frames(
    calibration: Calibration, survey: Survey, reference: int
) -> tuple[Calibration, list[str]]:
    """The calibration with each frame's shift, and the frames whose shift cannot be told.

    Shifts are measured against the shot `reference`. The result keeps the position that a third
    or more of the frames share, or else that of the first frame.
    """
    windows = _windows(calibration.shape, survey.thumbnails[reference], survey.thumbnail_factor)
    base_shot = calibration.shots[reference]
    base = _patches(calibration, base_shot, base_shot.repeats[0], windows)
    repeats = [(shot, repeat) for shot in calibration.shots for repeat in shot.repeats]
    shifts = [
        Shift(0.0, 0.0, 0.0, 0.0)
        if repeat is base_shot.repeats[0]
        else combine_shifts(map(measure_shift, base, _patches(calibration, shot, repeat, windows)))
        for shot, repeat in repeats
    ]
    if not any(shift.is_significant for shift in shifts):
        return calibration, []

    home = _home([shift for shift in shifts if _is_told(shift)] or shifts)
    moves = iter(_between(home, shift).to_undo_px for shift in shifts)
    shots = tuple(
        replace(shot, repeats=tuple(replace(each, shift_px=next(moves)) for each in shot.repeats))
        for shot in calibration.shots
    )
    untold = [
        each.name for (_, each), shift in zip(repeats, shifts, strict=True) if not _is_told(shift)
    ]
    return replace(calibration, shots=shots), untold


def _home(shifts: Sequence[Shift]) -> Shift:
    company = [sum(not _between(at, each).is_significant for each in shifts) for at in shifts]
    return shifts[company.index(max(company)) if 3 * max(company) >= len(shifts) else 0]


def _is_told(shift: Shift) -> bool:
    return math.isfinite(shift.rows_sigma_px + shift.columns_sigma_px)


def _between(origin: Shift, shift: Shift) -> Shift:
    if shift is origin:
        return Shift(0.0, 0.0, 0.0, 0.0)
    return Shift(
        shift.rows_px - origin.rows_px,
        shift.columns_px - origin.columns_px,
        math.hypot(shift.rows_sigma_px, origin.rows_sigma_px),
        math.hypot(shift.columns_sigma_px, origin.columns_sigma_px),
    )


def _patches(
    calibration: Calibration, shot: Shot, repeat: Repeat, windows: Sequence[Window]
) -> list[FloatArray]:
    alone = replace(calibration, shots=(replace(shot, repeats=(repeat,)),), deconvolution=None)
    return [alone.read(window, find_hits=False).counts[0] for window in windows]


def _windows(shape: tuple[int, int], thumbnail: FloatArray, factor: int) -> list[Window]:
    """A small frame whole. Else the cell's four corners, whose edges err in opposite ways."""
    if max(shape) <= _LARGEST_WHOLE_WINDOW_PX:
        return [(slice(0, shape[0]), slice(0, shape[1]))]
    rows, columns = np.nonzero(thumbnail >= 0.3 * np.percentile(thumbnail, 95))
    if not rows.size:
        return []
    return [
        (
            _around((rows[at] + 0.5) * factor, shape[0]),
            _around((columns[at] + 0.5) * factor, shape[1]),
        )
        for at in _farthest(rows, columns)
    ]


def _farthest(rows: np.ndarray, columns: np.ndarray) -> Iterator[int]:
    # Leaning to one side picks an end of a chamfer, where two edges meet, not its middle.
    for down, across in ((2, 1), (-2, -1), (1, -2), (-1, 2)):
        yield int(np.argmax(down * rows + across * columns))


def _around(centre: float, size: int) -> slice:
    start = int(np.clip(centre - _WINDOW_PX / 2, 0, max(size - _WINDOW_PX, 0)))
    return slice(start, min(start + _WINDOW_PX, size))
