"""Whether a cell was turned between two frames, from the shifts of its parts."""

import math
from collections.abc import Sequence

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.alignment.shift import Shift, measure_shift

# A turn is reported if it moves the outer windows by this much, and beyond doubt.
_LEAST_MOVE_PX = 0.2
_LEAST_SIGMAS = 5.0


def turn_deg(windows: Sequence[Window], shifts: Sequence[Shift]) -> float:
    """The angle that the shifts of these windows show, or 0 where it is too small to matter."""
    centres = np.array([[(part.start + part.stop) / 2 for part in each] for each in windows])
    measured = np.array([shift.axes for shift in shifts])
    moment = spread = reach_px = 0.0
    for axis, sign in ((0, -1), (1, 1)):
        moves_px, sigmas_px = measured[:, axis].T
        weights, across_px = sigmas_px**-2.0, centres[:, 1 - axis]
        if np.count_nonzero(weights) > 1:
            lever_px = across_px - np.average(across_px, weights=weights)
            moment += sign * np.sum(weights * lever_px * moves_px)
            spread += np.sum(weights * lever_px**2)
            reach_px = max(reach_px, np.ptp(across_px) / 2)
    if not spread or not reach_px:
        return 0.0
    angle = moment / spread
    least = max(_LEAST_MOVE_PX / reach_px, _LEAST_SIGMAS / math.sqrt(spread))
    return math.degrees(angle) if abs(angle) > least else 0.0


def turn_of_halves_deg(reference: FloatArray, frame: FloatArray) -> float:
    """`turn_deg` of a frame that is small enough to be one window."""
    height, width = frame.shape
    halves = [(slice(0, height), slice(at, at + width // 2)) for at in (0, width // 2)]
    return turn_deg(halves, [measure_shift(reference[half], frame[half]) for half in halves])
