"""Faults of the bench that the frames show: repeats that differ, and a dark that does not fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median_high

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.calibration.counts import Calibration
from lrrs.imaging.calibration.shots import Shot
from lrrs.mapping.luminescence.response import FrameTerms, net_counts

_REPEATS_AGREE = 0.03
_MOST_BELOW_ZERO = 0.01
_MOST_STRAY_LIGHT = 0.03


def without_odd_repeats(calibration: Calibration, window: Window) -> tuple[Calibration, list[Note]]:
    """Leave out each repeat whose brightness the others outvote, and warn where none can."""
    notes: list[Note] = []
    shots = tuple(
        _agreeing(calibration, shot, window, notes) if shot.repeats[1:] else shot
        for shot in calibration.shots
    )
    is_same = all(new is old for new, old in zip(shots, calibration.shots, strict=True))
    return calibration if is_same else replace(calibration, shots=shots), notes


def repeat_counts(calibration: Calibration, shot: Shot, window: Window) -> dict[int, float]:
    """The typical counts of each repeat in `window`, by its order."""
    counts = {}
    for repeat in shot.repeats:
        alone = replace(calibration, shots=(replace(shot, repeats=(repeat,)),), deconvolution=None)
        counts[repeat.order] = float(np.median(alone.read(window, False).counts))
    return counts


def _agreeing(calibration: Calibration, shot: Shot, window: Window, notes: list[Note]) -> Shot:
    levels = list(repeat_counts(calibration, shot, window).values())
    usual = median_high(levels)
    margin = _REPEATS_AGREE * usual + calibration.read_noise_counts
    odd = [index for index, level in enumerate(levels) if abs(level - usual) > margin]
    if not odd or usual <= margin:
        return shot
    names = ", ".join(shot.repeats[index].name for index in odd)
    off = max(abs(levels[index] / usual - 1) for index in odd)
    finding = f"{names}: the light differs by {100 * off:.0f} % from that of the other repeats"
    if 2 * len(odd) < len(levels) or all(levels[index] < 0.1 * usual for index in odd):
        notes.append(Note("repeat-left-out", "info", f"{finding}, and was left out."))
        kept = tuple(each for index, each in enumerate(shot.repeats) if index not in odd)
        return replace(shot, repeats=kept)
    notes.append(
        Note(
            "repeats-differ",
            "doubt",
            f"{finding}, which biases Rs. Likely cause: a drift of the lamp or the temperature, "
            "or a wrongly stated value. Remove the frame that is wrong.",
        )
    )
    return shot


def background_notes(
    thumbnails: FloatArray, on_cell: BoolArray, around: BoolArray, frames: Sequence[FrameTerms]
) -> Iterator[Note]:
    """Around the cell, nothing may be left of a frame once its offsets are taken off."""
    lowest = highest = 0.0
    for frame in frames:
        counts = net_counts(thumbnails, frame)
        if (signal := float(counts[on_cell].mean())) > 0:
            outside = counts[around]
            quarters = [outside.size // 4, 3 * outside.size // 4]
            low, high = np.partition(outside, quarters)[quarters] / signal
            lowest, highest = min(lowest, high), max(highest, low)
    if lowest < -_MOST_BELOW_ZERO:
        yield Note(
            "dark-too-high",
            "doubt",
            f"Around the cell the counts lie below zero, by up to {-100 * lowest:.0f} % of its "
            "signal, which biases Rs. Likely cause: a dark frame of another exposure or camera "
            "setting, or frames from which it was subtracted already.",
        )
    elif highest > _MOST_STRAY_LIGHT:
        yield Note(
            "stray-light",
            "doubt",
            f"Around the cell up to {100 * highest:.0f} % of its signal is left, which biases "
            "Rs if it lies on the cell too. Likely cause: stray light, light that spreads in "
            "the sensor (name a psf), or a dark frame of another exposure or camera setting.",
        )
