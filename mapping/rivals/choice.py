"""The frames that serve each method best, by index, or none where it cannot be used.

`wanted` is the dark current of the comparison, in A/cm².
"""

import math

import numpy as np

from lrrs.core.constants import Array
from lrrs.mapping.rivals.formulas import Shots

_OPEN_CIRCUIT = 0.02
_LEAST_LOAD = 0.1
_SAME_LIGHT = 0.01
_DISTINCT_RATIO = 1.15
_GOOD_EL_RATIO = 2.0
_LEAST_LIGHT_STEP = 0.05


def trupke(shots: Shots, wanted: float) -> list[int]:
    """The dimmest open-circuit frame, and the loaded one nearest the dark current."""
    light, current = shots.photocurrent_a_cm2, shots.current_a_cm2
    idle = np.flatnonzero((light > 0) & (np.abs(current) <= _OPEN_CIRCUIT * light))
    loaded = np.flatnonzero(
        (-current >= _LEAST_LOAD * light) & (light > 0) & (shots.dark_a_cm2 > 0)
    )
    if not (idle.size and loaded.size):
        return []
    nearest = min(loaded, key=lambda at: (_remoteness(shots, at, wanted), current[at]))
    return [int(idle[light[idle].argmin()]), int(nearest)]


def kampwerth(shots: Shots, wanted: float) -> list[int]:
    """One frame, and up to three at another light whose dark currents enclose its own."""
    light, dark = shots.photocurrent_a_cm2, shots.dark_a_cm2
    options = []
    for level in np.unique(light):
        sweep = _distinct(shots, np.flatnonzero(np.abs(light - level) <= _SAME_LIGHT * level))
        for single in np.flatnonzero(np.abs(light - level) > _LEAST_LIGHT_STEP * light.max()):
            if len(sweep) > 1 and _encloses(dark[sweep[0]], dark[sweep[-1]], dark[single]):
                nearest = sorted(sweep, key=lambda at: _remoteness(shots, at, dark[single]))[:3]
                rank = (
                    _remoteness(shots, single, wanted),
                    -len(nearest),
                    -abs(light[single] - level),
                )
                options.append((rank, [int(single), *sorted(nearest)]))
    return min(options)[1] if options else []


def hinken(shots: Shots, _wanted: float) -> list[int]:
    """All unlit frames, if they lie at three or more currents."""
    unlit = np.flatnonzero((shots.photocurrent_a_cm2 == 0) & (shots.current_a_cm2 > 0))
    return [int(at) for at in unlit] if len(_distinct(shots, unlit)) >= 3 else []


def unlit_pair(shots: Shots, wanted: float) -> list[int]:
    """The weakest unlit frame, and a much stronger one that is near the dark current."""
    sweep = _distinct(shots, np.flatnonzero(shots.photocurrent_a_cm2 == 0))
    if len(sweep) < 2:
        return []
    current = shots.current_a_cm2
    strong = [at for at in sweep if current[at] >= _GOOD_EL_RATIO * current[sweep[0]]]
    return [sweep[0], min(strong or sweep[-1:], key=lambda at: _remoteness(shots, at, wanted))]


def glatthaar(shots: Shots, _wanted: float) -> list[int]:
    return _all_if_separable(shots, [1.0])


def shen(shots: Shots, _wanted: float) -> list[int]:
    return _all_if_separable(shots, [1.0, 0.5])


def _all_if_separable(shots: Shots, powers: list[float]) -> list[int]:
    """All frames, if light can be told apart from a constant and these powers of dark current."""
    frames = np.flatnonzero(shots.dark_a_cm2 > 0)
    if len(_distinct(shots, frames)) <= len(powers):
        return []
    light = shots.photocurrent_a_cm2[frames]
    design = shots.dark_a_cm2[frames, None] ** np.array([0.0, *powers])
    own_part = light - design @ np.linalg.lstsq(design, light)[0]
    is_separable = np.linalg.norm(own_part) > _LEAST_LIGHT_STEP * light.max()
    return [int(at) for at in frames] if is_separable else []


def _distinct(shots: Shots, frames: Array) -> list[int]:
    """One frame for each dark current, ascending."""
    dark, kept = shots.dark_a_cm2, list[int]()
    for at in frames[np.argsort(dark[frames])]:
        if dark[at] > (_DISTINCT_RATIO * dark[kept[-1]] if kept else 0):
            kept.append(int(at))
    return kept


def _encloses(low: float, high: float, value: float) -> bool:
    return low / _DISTINCT_RATIO <= value <= high * _DISTINCT_RATIO


def _remoteness(shots: Shots, frame: int | np.intp, wanted: float) -> int:
    """How far a frame is from a dark current, in steps within which frames count as equal."""
    return round(abs(math.log(shots.dark_a_cm2[frame] / wanted, _DISTINCT_RATIO)))
