"""Which dark lines of a frame are gaps between cells.

Along the busbars, only gaps interrupt a module. That gives the length of a cell. Across them,
gaps and busbars look alike, and the gaps are the lines that lie one cell's width apart.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lrrs.imaging.geometry.busbars import (
    LEAST_SCORE,
    busbar_score,
    lie_as_on_one_cell,
    mean_depth,
    regular_lines,
    rivals,
)
from lrrs.imaging.geometry.lines import Line, Lines

Span = tuple[float, float]

_SMALLEST_CELL_PX = 20
_SIZE_TOLERANCE = 0.12
# Whole, half and third cells: their width across the busbars over their length.
_ASPECTS = (1, 2, 3)
_LEAST_DEPTH = 0.2
# A lone row or column of cells is easily mistaken, so its gaps must be nearly black.
_BLACK = 0.6
# More lines than this across a supposed gap may be fingers across a busbar.
_FEW_BUSBARS = 5


@dataclass(frozen=True)
class Axis:
    """What is met along one side of a frame.

    `is_cut` says whether the image cuts off its two ends, and `black` holds the stretches in which
    nothing shines, however wide.
    """

    found: Lines
    is_cut: tuple[bool, bool]
    black: tuple[Line, ...] = ()


def split(vertical: Axis, horizontal: Axis) -> tuple[list[Span], list[Span]] | None:
    """The spans of the rows and of the columns of cells, or None if there is only one cell."""
    down, across = _blocks(vertical, horizontal), _blocks(horizontal, vertical)
    rows = [span for block in down for span in _split_block(block, across[0])[0]]
    columns = [span for block in across for span in _split_block(down[0], block)[1]]
    return (rows, columns) if len(rows) * len(columns) > 1 else None


def _blocks(axis: Axis, other: Axis) -> list[Axis]:
    """The equal parts between black gaps that are far wider than busbars, whatever their shape."""
    widest = max((line.width_px for line in axis.black), default=0.0)
    gaps = [_with_glow(line, axis.found) for line in axis.black if line.width_px > 0.7 * widest]
    spans = _equal_spans(axis, gaps, _SIZE_TOLERANCE / 2) if gaps else []
    if len(spans) < 2:
        return [axis]
    inner = [line for line in _within(axis.found, spans[0]).lines if line.depth > _BLACK / 2]
    is_grid = any(line.width_px > widest / 2 for line in other.black)
    crossing = [line for line in other.found.lines if line.depth > _BLACK / 2]
    busbars = inner or (crossing if is_grid else _plain_busbars(other.found, _FEW_BUSBARS))
    if not busbars or widest < 2 * np.quantile([line.width_px for line in busbars], 0.3) + 1:
        return [axis]
    return [Axis(_within(axis.found, span), (False, False)) for span in spans]


def _with_glow(black: Line, found: Lines) -> Line:
    """The whole gap, of which stray light leaves only the middle black."""
    same = [
        line
        for line in found.lines
        if abs(line.position_px - black.position_px) < line.width_px / 2
    ]
    return max([black, *same], key=lambda line: line.width_px)


def _split_block(vertical: Axis, horizontal: Axis) -> tuple[list[Span], list[Span]]:
    options = []
    if grid := _grid(vertical, horizontal):
        options.append(grid)
    if grid := _grid(horizontal, vertical):
        options.append(grid[::-1])
    down, across = ([(axis.found.start_px, axis.found.stop_px)] for axis in (vertical, horizontal))
    return max(options, key=lambda grid: len(grid[0]) * len(grid[1]), default=(down, across))


def _grid(along: Axis, across: Axis) -> tuple[list[Span], list[Span]] | None:
    """The cells, if their busbars run along the first axis."""
    deepest = max((line.depth for line in along.found.lines), default=0.0)
    gaps = [line for line in along.found.lines if line.depth > max(_LEAST_DEPTH, 0.45 * deepest)]
    lengths = _equal_spans(along, gaps)
    if not lengths and mean_depth(tuple(gaps)) < _BLACK:
        lengths = _equal_spans(along, [])
    if not lengths:
        return None
    length = float(np.median(np.diff(lengths)))
    for aspect in _ASPECTS:
        widths = _chain(across, aspect * length)
        divided = across if len(widths) > 1 else along
        if len(lengths) * len(widths) < 2 or _spans_one_cell(divided.found):
            continue
        if _are_cells(lengths, widths, gaps, across.found):
            return lengths, widths
    return None


def _spans_one_cell(found: Lines) -> bool:
    """Whether the lines are all the busbars, or all the fingers, of one cell."""
    regular = regular_lines(found)
    return lie_as_on_one_cell(regular) and not rivals(regular, found.lines)


def _plain_busbars(found: Lines, most: int) -> tuple[Line, ...]:
    """The busbars, if they are too few and too dark to be fingers, and nothing else is there."""
    regular = regular_lines(found)
    is_plain = len(regular.lines) <= most and len(rivals(regular, found.lines)) <= 1
    return regular.lines if is_plain and busbar_score(regular) > _LEAST_DEPTH else ()


def _bounds(axis: Axis, lines: list[Line]) -> list[Line]:
    ends = [Line(end, 0.0, 1.0) for end in (axis.found.start_px, axis.found.stop_px)]
    return [ends[0], *lines, ends[1]]


def _between(first: Line, second: Line) -> Span:
    return first.position_px + first.width_px / 2, second.position_px - second.width_px / 2


def _equal_spans(axis: Axis, gaps: list[Line], spread: float = 1.5 * _SIZE_TOLERANCE) -> list[Span]:
    """The spans between gaps, if all are alike but those that the image cuts off."""
    spans = [_between(*pair) for pair in pairwise(_bounds(axis, gaps))]
    sizes = np.diff(spans).ravel()
    whole = sizes > (1 - spread) * sizes.max()
    excused = np.zeros_like(whole)
    excused[0] |= axis.is_cut[0]
    excused[-1] |= axis.is_cut[1]
    if sizes.max() < _SMALLEST_CELL_PX or not (whole | excused).all():
        return []
    return [span for span, is_whole in zip(spans, whole, strict=True) if is_whole]


def _chain(axis: Axis, width: float) -> list[Span]:
    """Spans of about `width` that follow each other from one end of the axis to the other."""
    bounds = _bounds(axis, [line for line in axis.found.lines if line.depth > _LEAST_DEPTH])
    firsts = [line for line in bounds if line.position_px - bounds[0].position_px < 0.9 * width]
    chains = []
    for first in firsts if axis.is_cut[0] else bounds[:1]:
        chain = _follow(first, bounds, width)
        rest = bounds[-1].position_px - chain[-1].position_px
        if len(chain) > 1 and (rest == 0 or (axis.is_cut[1] and rest < width)):
            chains.append([_between(*pair) for pair in pairwise(chain)])
    return min(chains, key=lambda spans: _lopsidedness(spans, axis.found), default=[])


def _follow(first: Line, bounds: list[Line], width: float) -> list[Line]:
    chain = [first]
    while True:
        misses = {
            line: abs(float(np.diff(_between(chain[-1], line))[0]) / width - 1) for line in bounds
        }
        near = [line for line in bounds if misses[line] < _SIZE_TOLERANCE]
        if not near:
            return chain
        # Of several, the gap is the one that is darkest and fits best.
        chain.append(
            bounds[-1]
            if bounds[-1] in near and misses[bounds[-1]] < misses[near[0]] + _SIZE_TOLERANCE / 2
            else max(near, key=lambda line: line.depth * line.width_px / (misses[line] + 0.03))
        )


def _within(found: Lines, span: Span) -> Lines:
    lines = tuple(line for line in found.lines if span[0] < line.position_px < span[1])
    return replace(found, lines=lines, start_px=span[0], stop_px=span[1])


def _lopsidedness(spans: list[Span], found: Lines) -> float:
    """How far the lines within the spans are from lying symmetrically, and from the spans' ends."""
    shares = []
    for span in spans:
        places = [line.position_px for line in _within(found, span).lines]
        if len(places) > 1:
            steps = np.diff(places)
            margins = places[0] - span[0], span[1] - places[-1]
            uneven = abs(margins[0] - margins[1]) + np.ptp(steps) + abs(sum(margins) - steps.mean())
            shares.append(uneven / (span[1] - span[0]))
    return float(np.median(shares)) if shares else 0.0


def _are_cells(lengths: list[Span], widths: list[Span], gaps: list[Line], across: Lines) -> bool:
    """Whether the parts are cells, and not the fields between one cell's busbars and fingers."""
    middle = _within(across, widths[len(widths) // 2])
    busbars = regular_lines(middle)
    has_busbars = busbar_score(busbars) >= LEAST_SCORE
    is_square = middle.extent_px < 1.5 * (lengths[0][1] - lengths[0][0])
    borders = tuple(
        line
        for line in across.lines
        if np.abs(np.subtract(widths, line.position_px)).min() <= line.width_px / 2 + 0.01
    )
    standing_out = sum(_stands_out(border, across, busbars, has_busbars) for border in borders)
    if standing_out < 0.75 * len(borders):
        return False
    gap_depth, border_depth = mean_depth(tuple(gaps)), mean_depth(borders)
    if len(widths) == 1:
        # Two or three part cells in a row cannot be told from one cell with its busbars.
        is_long = is_square or len(lengths) > 3
        plain = _plain_busbars(middle, _FEW_BUSBARS * len(lengths))
        return is_long and bool(plain) and gap_depth > max(_BLACK, 0.8 * mean_depth(plain))
    if len(lengths) == 1:
        return has_busbars and border_depth > _BLACK
    if has_busbars:
        return border_depth > 0.5 * gap_depth
    return is_square and min(gap_depth, border_depth) > _BLACK


def _stands_out(border: Line, across: Lines, inner: Lines, has_busbars: bool) -> bool:
    """Whether a supposed gap is stronger than a cell's own lines, or breaks its busbars' pitch."""
    if not inner.lines:
        return True
    strength = np.median([line.depth * (line.width_px + 1) for line in inner.lines])
    if border.depth * (border.width_px + 1) > 2 * strength:
        return True
    places = [line.position_px for line in inner.lines]
    if len(places) == 1:
        off_centre = abs(places[0] - (inner.start_px + inner.stop_px) / 2)
        return off_centre < 0.05 * inner.extent_px
    pitch = np.median(np.diff(places))
    step = min(
        abs(line.position_px - border.position_px) for line in across.lines if line != border
    )
    return has_busbars and bool(step < 0.8 * pitch)
