"""Where on the cell a lot's faults lie. One that keeps its place comes from a tool."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.qa.records.record import CellRow
from lrrs.qa.records.thumbnails import SIDE
from lrrs.qa.statistics.control import FALSE_ALARMS, chance_of_at_least

_SQUARES = 40
_WINDOW = 3
_FEWEST_CELLS = 3
# Defects are more easily found in some parts of a cell, which a long lot would show as a place.
_LEAST_EXCESS = 8
_MOST_PLACES = 5


@dataclass(frozen=True)
class RecurringPlace:
    """A place, in shares of the width and height from the top left, with defects beyond chance."""

    x: float
    y: float
    cells: int
    kind: str
    first_cell: str
    last_cell: str


def median_map(maps: Iterable[FloatArray]) -> FloatArray:
    """The median of equal-sized maps, and NaN where most of them have no value."""
    stack = np.stack(list(maps))
    is_covered = 2 * np.isfinite(stack).sum(axis=0) >= len(stack)
    median = np.full_like(stack[0], np.nan)
    median[is_covered] = np.nanmedian(stack[:, is_covered], axis=0)
    return np.asarray(median)


def defect_density(rows: Iterable[CellRow]) -> FloatArray:
    """For each place, the share of the searched cells in which a defect's box covers it."""
    searched = _searched(rows)
    counts = np.zeros((SIDE, SIDE))
    for row in (row for row in searched if row.defects):
        covered = np.zeros(counts.shape, bool)
        for left, top, right, bottom in (defect.box for defect in row.defects):
            covered[_span(top, bottom), _span(left, right)] = True
        counts += covered
    return counts / max(len(searched), 1)


def recurring_places(rows: Iterable[CellRow]) -> tuple[RecurringPlace, ...]:
    """The places where defects gather, the busiest first. A cell that is repeated counts once."""
    distinct = list({row.serial or (row.cell,): row for row in _searched(rows)}.values())
    found = [(row.cell, defect) for row in distinct for defect in row.defects]
    centres = np.array([(each.y, each.x) for _, each in found]).reshape(-1, 2)
    squares = np.minimum(centres * _SQUARES, _SQUARES - 1).astype(int)
    is_left = np.ones(len(found), bool)
    share = (_WINDOW / _SQUARES) ** 2
    places: list[RecurringPlace] = []
    while is_left.any() and len(places) < _MOST_PLACES:
        counts = np.zeros((_SQUARES, _SQUARES))
        np.add.at(counts, tuple(squares[is_left].T), 1)
        windows = np.lib.stride_tricks.sliding_window_view(counts, (_WINDOW, _WINDOW)).sum((2, 3))
        corner = np.array(np.unravel_index(windows.argmax(), windows.shape))
        inside = is_left & ((squares >= corner) & (squares < corner + _WINDOW)).all(axis=1)
        members = [found[index] for index in np.flatnonzero(inside)]
        cells, trials = len({cell for cell, _ in members}), int(is_left.sum())
        is_chance = chance_of_at_least(cells, trials, share) * windows.size > FALSE_ALARMS
        if is_chance or cells < max(_FEWEST_CELLS, _LEAST_EXCESS * share * trials):
            break
        y, x = np.median(centres[inside], axis=0)
        kind = Counter(defect.kind for _, defect in members).most_common(1)[0][0]
        places.append(
            RecurringPlace(float(x), float(y), cells, kind, members[0][0], members[-1][0])
        )
        is_left &= np.abs(centres - (y, x)).max(axis=1) > _WINDOW / _SQUARES
    return tuple(places)


def _searched(rows: Iterable[CellRow]) -> Sequence[CellRow]:
    return [row for row in rows if row.figures.get("defects") is not None]


def _span(start: float, end: float) -> slice:
    first = min(math.floor(start * SIDE), SIDE - 1)
    return slice(first, max(math.ceil(end * SIDE), first + 1))
