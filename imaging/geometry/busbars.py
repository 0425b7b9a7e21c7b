"""Which dark lines are busbars, and not fingers, cracks, dark bands or gaps between cells."""

from dataclasses import replace
from itertools import combinations

from lrrs.imaging.geometry.lines import Line, Lines

_MOST_BUSBARS = 30
# Shallow lines are fingers if they are as many or as close as this.
_MANY_LINES, _CLOSE_PX, _SHALLOW = 21, 9.0, 0.45
_PITCH_TOLERANCE = 0.2
# Busbars are alike: the faintest has this share of the deepest one's depth.
_ALIKE = 0.35
LEAST_SCORE = 0.06
# A piece beyond a dark line may be a neighbour if it is narrower than this share of the whole.
_WIDEST_NEIGHBOUR = 0.2


def choose_busbars(down: Lines, across: Lines) -> tuple[bool, Lines]:
    """Whether the busbars are the lines that run down the image, and the busbars themselves."""
    first, second = regular_lines(down), regular_lines(across)
    scores = [busbar_score(first), busbar_score(second)]
    for index, (few, many) in enumerate([(first, second), (second, first)]):
        if scores[index] >= LEAST_SCORE and _are_fingers_of(many, few):
            scores[1 - index] = 0
    if max(scores) < LEAST_SCORE:
        is_down = down.sharpness >= across.sharpness
        return is_down, replace(down if is_down else across, lines=())
    return (True, first) if scores[0] >= scores[1] else (False, second)


def regular_lines(found: Lines) -> Lines:
    """The evenly spaced lines that best span the cell."""
    deepest = max((line.depth for line in found.lines), default=0.0)
    lines = [line for line in found.lines if line.depth >= _ALIKE * min(deepest, 0.8)]
    if len(lines) > _MOST_BUSBARS + 4:
        return replace(found, lines=tuple(lines))
    rows: list[tuple[Line, ...]] = [(line,) for line in lines]
    rows += [_continued(pair, lines) for pair in combinations(lines[:8], 2)]
    best = max(rows, key=lambda row: len(row) * _score(row, found), default=())
    return replace(found, lines=best)


def lie_as_on_one_cell(busbars: Lines) -> bool:
    """Whether two or more lines are equally wide, and leave half a pitch at each side."""
    if len(busbars.lines) < 2:
        return False
    span = busbars.lines[-1].position_px - busbars.lines[0].position_px
    margins = (busbars.extent_px - span) / span * (len(busbars.lines) - 1)
    widths = [line.width_px for line in busbars.lines]
    return 0.7 < margins < 1.3 and max(widths) < 1.5 * min(widths) + 1


def rivals(chosen: Lines, found: tuple[Line, ...]) -> list[Line]:
    """The other lines that are at least half as dark as the chosen ones."""
    least = mean_depth(chosen.lines) / 2
    return [line for line in found if line.depth >= least and line not in chosen.lines]


def neighbour_gaps(found: Lines, busbars: tuple[Line, ...], size_px: int) -> list[Line]:
    """Lines that part the cell from a strip of its neighbour at the image's border."""
    regular = regular_lines(found).lines
    if len(regular) >= _MANY_LINES and not busbars:
        least_depth = 2 * mean_depth(regular)
    else:
        least_depth = 0.6 * mean_depth(busbars)
    reach = _WIDEST_NEIGHBOUR * found.extent_px
    low = busbars[0].position_px if busbars else size_px
    high = busbars[-1].position_px if busbars else 0
    slack = 1 + abs(found.slope) * size_px / 2
    deep = [line for line in found.lines if line.depth > max(0.3, least_depth)]
    before = [line for line in deep if line.position_px < min(reach, low)]
    after = [line for line in deep if line.position_px > max(size_px - reach, high)]
    return (before[-1:] if found.start_px < slack else []) + (
        after[:1] if found.stop_px > size_px - 1 - slack else []
    )


def _continued(pair: tuple[Line, Line], lines: list[Line]) -> tuple[Line, ...]:
    """Two lines and those that follow them at the same pitch."""
    row = list(pair)
    while True:
        pitch = (row[-1].position_px - row[0].position_px) / (len(row) - 1)
        misses = [abs(line.position_px - row[-1].position_px - pitch) for line in lines]
        if min(misses) > _PITCH_TOLERANCE * pitch:
            return tuple(row)
        row.append(lines[misses.index(min(misses))])


def _score(row: tuple[Line, ...], found: Lines) -> float:
    """The lines' depth, lessened as far as they leave part of the cell without a busbar."""
    margins = row[0].position_px - found.start_px, found.stop_px - row[-1].position_px
    lopsided = abs(margins[0] - margins[1]) / found.extent_px
    if len(row) == 1:
        return row[0].depth * (0.7 if lopsided < 0.15 else 0.08)
    pitch = (row[-1].position_px - row[0].position_px) / (len(row) - 1)
    unserved = max(0.0, max(margins) / pitch - 0.75)
    widths = [line.width_px + 2 for line in row]
    likeness = (min(widths) / max(widths)) ** 0.5
    # Lines along the very edges are gaps to neighbours or shadows of a frame.
    inset = min(1.0, sum(margins) / pitch / 0.8) ** 2
    return float(mean_depth(row) * likeness * inset / (1 + (4 * lopsided) ** 2) / (1 + unserved**2))


def busbar_score(regular: Lines) -> float:
    """From 0 to 1, how much evenly spaced lines look like busbars."""
    count = len(regular.lines)
    if not 0 < count <= _MOST_BUSBARS:
        return 0.0
    is_dense = count >= _MANY_LINES or (count > 3 and regular.extent_px / count < _CLOSE_PX)
    if is_dense and mean_depth(regular.lines) < _SHALLOW:
        return 0.0
    return _score(regular.lines, regular)


def _are_fingers_of(many: Lines, few: Lines) -> bool:
    """Fingers outnumber their busbars, and are no darker."""
    is_more = len(many.lines) >= max(6, 2 * len(few.lines))
    return is_more and _score(few.lines, few) > 0.6 * mean_depth(many.lines)


def mean_depth(lines: tuple[Line, ...]) -> float:
    """The share of light that the lines take on average, 0 if there are none."""
    return sum(line.depth for line in lines) / max(len(lines), 1)
