"""The ways in which equal cells can fill one axis, and what each way costs.

All costs of this room are negative logarithms of odds, so they add.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.lines import Ends, Lines

UNEXPLAINED, MISSING = 4.0, 3.5
"""The costs of a plain line that a reading leaves over, and of one that it expects in vain."""
_MOST_CELLS, _SMALLEST_CELL_PX = 40, 10
# Cells are laid to within this share of their pitch.
_LAYING = 0.015


@dataclass(frozen=True, eq=False)
class Lattice:
    """Cells in a row.

    Attributes:
        spans: From where to where each reaches, on (cell, 2).
        is_lit: Which of them are not dead in all strips.
        left_over: The weight of each line that it leaves to be explained.
        gaps: The indices of the lines that are gaps.
        misfit: The cost of the lines left over, and of the gaps that are expected and not seen.
        prior: The cost of its ends and of its unusual features.
        wide_gap_px: The width of the one gap that is wider than the rest, or 0.
        cut_off: Whether a strip of further cells lies beyond its low and its high end.
    """

    spans: FloatArray
    is_lit: BoolArray
    left_over: FloatArray
    gaps: Array
    misfit: float
    prior: float
    wide_gap_px: float
    cut_off: tuple[bool, bool]

    @cached_property
    def size_px(self) -> float:
        return float(np.mean(self.spans[:, 1] - self.spans[:, 0]))


class Lattices:
    """A table of the lattices on one axis, for each count and each choice of ends.

    Attributes:
        least: What the ends and the missing gaps of each cost.
        bare: What each costs if its cells have no lines of their own.
        counts, sizes_px: Its cells, and about how long they are.
    """

    def __init__(self, lines: Lines, stated: int | None) -> None:
        low, high = lines.ends
        first, last = np.indices((len(low.places), len(high.places))).reshape(2, -1)
        start, stop = low.places[first], high.places[last]
        most = min(_MOST_CELLS, (stop - start).max() / _SMALLEST_CELL_PX, 2 * lines.seen.sum() + 2)
        counts = np.array([stated]) if stated else np.arange(1, max(int(most), 1) + 1)
        owner = np.repeat(np.arange(len(counts)), counts - 1)
        shares = (np.arange(len(owner)) - np.searchsorted(owner, owner) + 1) / counts[owner]
        members = (owner[:, None] == np.arange(len(counts))).astype(float)
        reach = lines.widths / 2 + 2
        within = (np.abs(lines.places - start[:, None]) > reach) & (
            np.abs(lines.places - stop[:, None]) > reach
        )
        wide_gaps, table = _wide_gaps(lines), []
        for place, width in wide_gaps:
            length = np.maximum(stop - start - width, 1)[:, None]
            pitch = length / counts
            expected = _opened(start[:, None] + length * shares, place, width)
            index, fit = _matches(lines, expected, pitch[:, owner])
            ends = _end_cost(low, pitch, first) + _end_cost(high, pitch, last)
            if width:
                is_central = np.abs((start + stop) / 2 - place)[:, None] < 0.3 * pitch
                ends += np.where(is_central, 0.3, 2.5) + 20 * ((counts < 4) | (width > pitch))
            seen, weights = (
                np.append(each, 0)[index] * fit for each in (lines.seen, lines.weights)
            )
            left_over = np.maximum((within @ lines.weights)[:, None] - weights @ members, 0)
            table.append([ends, (1 - seen) @ members, left_over, pitch])
        self._ends, self._missing, left_over, self.sizes_px = np.moveaxis(np.array(table), 1, 0)
        self._lines, self._wide_gaps, self._spans = lines, wide_gaps, np.column_stack([start, stop])
        self.counts = np.broadcast_to(counts, left_over.shape)
        self.least = self._ends + MISSING * lines.scale * self._missing
        self.bare = self.least + UNEXPLAINED * lines.scale * left_over

    def cheapest(self, costs: FloatArray, each: int) -> Array:
        """Flat indices into the table, by ascending `costs`, with `each` of every count."""
        by_count = costs.reshape(-1, costs.shape[-1])
        best = np.argsort(by_count, axis=0)[:each] * by_count.shape[1] + np.arange(
            by_count.shape[1]
        )
        return best.ravel()[np.argsort(costs.flat[best.ravel()])]

    def laid(self, flat: int) -> Lattice:
        gap, pair, _ = at = np.unravel_index(flat, self.least.shape)
        span, wide_gap = self._spans[pair], self._wide_gaps[gap]
        return _laid(
            self._lines, span, self.counts[at], wide_gap, self._ends[at], self._missing[at]
        )


def _wide_gaps(lines: Lines) -> list[tuple[float, float]]:
    """No wide gap, and the place and extra width of a line that could be one."""
    plain = np.flatnonzero(lines.weights > 0.3 * lines.weights.max(initial=0))
    if len(plain) < 3:
        return [(0.0, 0.0)]
    widest = plain[np.argmax((lines.widths * lines.depths)[plain])]
    extra = lines.widths[widest] - np.median(lines.widths[plain])
    return [(0.0, 0.0), *([(lines.places[widest], extra)] if extra > 2 else [])]


def _opened(places: FloatArray, gap_at: float, width: float) -> FloatArray:
    """Places on an axis from which a wide gap was taken out, with that gap put back."""
    return np.asarray(places + np.clip(places - gap_at + width, 0, width))


def _matches(lines: Lines, expected: FloatArray, pitch: Array | float) -> tuple[Array, FloatArray]:
    """The line nearest each expected gap, and how well it lies there, from 0 to 1."""
    if not lines.places.size:
        return np.zeros(expected.shape, int), np.zeros(expected.shape)
    index = lines.nearest(expected)
    miss = np.abs(expected - lines.places[index]) - lines.widths[index] / 2
    return index, np.exp(-0.5 * np.square(np.maximum(miss, 0) / (_LAYING * pitch + 0.3)))


def _end_cost(ends: Ends, pitch: FloatArray, which: Array) -> FloatArray:
    beyond, step = ends.beyond_px[which, None] / pitch, ends.step[which, None]
    if ends.is_cut:
        cut = np.minimum(20 * beyond, 0.5) + 2 * beyond + 60 * np.maximum(beyond - 0.97, 0)
        return np.asarray(cut + (1 - step))
    return np.asarray(1.5 * (1 - step) + 14 * beyond)


def _laid(
    lines: Lines,
    span: FloatArray,
    count: int,
    wide_gap: tuple[float, float],
    prior: float,
    missing: float,
) -> Lattice:
    """The lattice with each gap moved onto its line."""
    (start, stop), (_, extra) = span, wide_gap
    pitch = max(stop - start - extra, 1) / count
    middles = _opened(start + pitch * np.arange(1, count), *wide_gap)
    index, fit = _matches(lines, middles, pitch)
    is_found, widths = fit > 0.3, np.zeros(count - 1)
    gaps = index[is_found]
    if gaps.size:
        own = lines.widths[gaps]
        # A band as wide as a cell is a row of dead cells, and tells nothing of a gap's place.
        is_band = own > 0.7 * pitch + extra
        usual = float(np.median(own[~is_band])) if not is_band.all() else 0.0
        widths[:] = usual
        widths[is_found] += np.where(lines.places[gaps] == wide_gap[0], own - usual, 0) * (
            extra > 0
        )
        is_true = np.abs(own - widths[is_found]) < 0.04 * pitch + 1
        middles[is_found] = np.where(is_true, lines.places[gaps], middles[is_found])
        prior += 2.0 * len(set(gaps[is_band]))
        prior += np.interp(usual / max(pitch - usual, 1), [0.3, 0.7], [0, 1.5])
        # Gaps are alike, in their width and in how they part bright cells from dim ones.
        unlike = np.log((own + 2) / (widths[is_found] + 2)) * ~is_band
        prior += min(np.mean(np.square(unlike / 0.3)), 4) + 1.5 * lines.jumps[gaps].std()
    spans = np.column_stack([[start, *(middles + widths / 2)], [*(middles - widths / 2), stop]])
    spans[:, 1] = np.maximum(spans[:, 1], spans[:, 0] + 1)
    sizes = spans[:, 1] - spans[:, 0]
    prior += min(np.mean(np.square((sizes - sizes.mean()) / (0.03 * pitch + 0.7))), 8)
    # What lies beyond an end counts only where further cells may be.
    low, high = lines.ends
    before, after = start - lines.places - lines.widths / 2, lines.places - lines.widths / 2 - stop
    is_end = (np.abs(before) < 2) | (np.abs(after) < 2)
    cut_off = low.is_cut and before.max(initial=-2) > -2, high.is_cut and after.max(initial=-2) > -2
    left_over = np.where(is_end, 0, lines.weights)
    left_over[(before > 0) & (not low.is_cut) | (after > 0) & (not high.is_cut)] *= 0.3
    left_over[gaps] = 0
    # Cells are often dark along their edges, and cells that lie askew double a line.
    from_edge = np.abs(lines.places[:, None] - spans.ravel()).min(axis=1)
    excused = np.interp(from_edge / pitch, [0.01, 0.03, 0.11, 0.15], [0.9, 0.8, 0.8, 0])
    left_over *= 1 - excused * np.clip(6 * (0.95 - lines.weights), 0, 1)
    left_over[_is_double(lines, 0.018 * pitch)] = 0
    # Damage falls anywhere. A plain line in the middle of most cells was built.
    from_middle = np.abs(lines.places[:, None] - spans.mean(axis=1)).min(axis=1)
    is_central = (from_middle < 0.025 * pitch) & (left_over > 0.3)
    left_over[is_central] *= 1 + (is_central.sum() > max(0.6 * count, 1))
    misfit = lines.scale * (MISSING * missing + UNEXPLAINED * left_over.sum())
    is_lit = np.ones(count, bool)
    if lines.places.size:
        nearest = lines.nearest(spans.mean(axis=1))
        is_lit = (
            np.abs(spans.mean(axis=1) - lines.places[nearest]) + 0.3 * pitch
            > lines.widths[nearest] / 2
        )
        is_lit |= lines.depths[nearest] < 0.4
    return Lattice(spans, is_lit, left_over, gaps, float(misfit), float(prior), extra, cut_off)


def _is_double(lines: Lines, reach_px: float) -> BoolArray:
    """The weaker of two lines that lie this close, with no third beside them."""
    is_close = np.diff(lines.places, prepend=-np.inf, append=np.inf) < reach_px
    is_pair = is_close[1:-1] & ~is_close[:-2] & ~is_close[2:]
    is_double = np.zeros(len(lines.places), bool)
    is_double[np.flatnonzero(is_pair) + (np.diff(lines.weights) < 0)[is_pair]] = True
    return is_double
