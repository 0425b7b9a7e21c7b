"""Finding the frames of a measurement that shifted, and the position to move them back to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.formatting import count_of
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.alignment.shift import Shift, combine_shifts, measure_shift
from lrrs.imaging.alignment.turn import turn_deg, turn_of_halves_deg
from lrrs.imaging.calibration.counts import Calibration
from lrrs.imaging.calibration.shots import Repeat, Shot
from lrrs.imaging.calibration.survey import Survey

_WINDOW_PX = 192
_LARGEST_WHOLE_WINDOW_PX = 400
# A turned frame fits a shift worse than this. Only then is a small frame searched for a turn.
_CLEAN_FIT_PX = 0.025
# A smaller move touches only the pixels that lie on an edge.
_HARMLESS_TURN_PX = 0.5


def align_frames(
    calibration: Calibration, survey: Survey, reference: int
) -> tuple[Calibration, list[Note]]:
    """The calibration with each frame's shift, and notes on what was moved and what may remain.

    Shifts are measured against the shot `reference`. The result keeps the position that a third
    or more of the frames share, or else that of the first frame. Nothing is moved unless one
    frame is certain to have shifted.
    """
    windows = _windows(calibration.shape, survey.thumbnails[reference], survey.thumbnail_factor)
    base_shot = calibration.shots[reference]
    base = _patches(calibration, base_shot, base_shot.repeats[0], windows)
    repeats = [(shot, repeat) for shot in calibration.shots for repeat in shot.repeats]
    shifts, turns_deg = [], {}
    for shot, repeat in repeats:
        shift = Shift(0.0, 0.0, 0.0, 0.0)
        if repeat is not base_shot.repeats[0]:
            patches = _patches(calibration, shot, repeat, windows)
            shift, turns_deg[repeat.name] = _measure(base, patches, windows)
        shifts.append(shift)
    notes = list(_turn_notes(turns_deg, base_shot.repeats[0].name, calibration.shape))
    if not any(shift.is_certain for shift in shifts):
        names = (repeat.name for _, repeat in repeats)
        return calibration, [*_doubt_notes(dict(zip(names, shifts, strict=True))), *notes]

    home = _home([shift for shift in shifts if _is_told(shift)] or shifts)
    moves = iter(_between(home, shift).to_undo_px for shift in shifts)
    shots = tuple(
        replace(shot, repeats=tuple(replace(each, shift_px=next(moves)) for each in shot.repeats))
        for shot in calibration.shots
    )
    untold = [
        each.name for (_, each), shift in zip(repeats, shifts, strict=True) if not _is_told(shift)
    ]
    return replace(calibration, shots=shots), [*_shift_notes(shots, untold), *notes]


def _measure(
    base: Sequence[FloatArray], patches: Sequence[FloatArray], windows: Sequence[Window]
) -> tuple[Shift, float]:
    """A frame's shift, and the angle by which it is turned."""
    parts = list(map(measure_shift, base, patches))
    shift = combine_shifts(parts)
    if len(parts) > 1:
        return shift, turn_deg(windows, parts)
    is_clean = not parts or min(shift.rows_sigma_px, shift.columns_sigma_px) < _CLEAN_FIT_PX
    return shift, 0.0 if is_clean else turn_of_halves_deg(base[0], patches[0])


def _shift_notes(shots: Sequence[Shot], untold: Sequence[str]) -> Iterator[Note]:
    moves = [each.shift_px for shot in shots for each in shot.repeats if any(each.shift_px)]
    yield Note(
        "frames-moved-back",
        "info",
        f"{count_of(len(moves), 'frame')} had shifted, by up to "
        f"{max((math.hypot(*move) for move in moves), default=0):.2f} pixels, and were moved "
        "back.",
    )
    if untold:
        yield Note(
            "shift-may-remain",
            "doubt",
            f"The shift of {', '.join(untold)} cannot be told in full, and may remain.",
        )


def _doubt_notes(shifts: dict[str, Shift]) -> Iterator[Note]:
    for name, shift in shifts.items():
        if shift.is_significant:
            yield Note(
                "shift-may-remain",
                "doubt",
                f"{name} may have shifted by {math.hypot(shift.rows_px, shift.columns_px):.1f} "
                "pixels, but the cell has too little grain to be sure. It was not moved.",
            )


def _turn_notes(
    turns_deg: dict[str, float], reference: str, shape: tuple[int, int]
) -> Iterator[Note]:
    if turned := [name for name, angle in turns_deg.items() if angle]:
        angle_deg = max(map(abs, turns_deg.values()))
        move_px = math.radians(angle_deg) * math.hypot(*shape) / 2
        yield Note(
            "frame-turned",
            "doubt" if move_px > _HARMLESS_TURN_PX else "limit",
            f"In {', '.join(turned)} the cell is turned against {reference}, by up to "
            f"{angle_deg:.2g}°, or {move_px:.1f} pixels in the frame's corners. That is not "
            "corrected, and puts false stripes beside edges and busbars. Take the frames again "
            "without moving the cell.",
        )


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
