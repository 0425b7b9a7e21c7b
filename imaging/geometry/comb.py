"""The combs of evenly spaced lines that all the cells of a lattice could share."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.lattice import MISSING, UNEXPLAINED, Lattice
from lrrs.imaging.geometry.lines import Lines

MOST_BUSBARS = 24
_CLOSEST_PX, _FAINTEST_WIRE = 3.0, 0.012
# How far a line may lie from its place, as shares of the cell, for few, some and many lines.
_TOLERANCES, _FEW_AND_SOME = np.array([0.028, 0.016, 0.008]), [5, 11]


@dataclass(frozen=True, eq=False)
class Comb:
    """Lines within each cell.

    Attributes:
        shares: Their places, as shares of the cell.
        mirrored: Which cells are laid the other way round.
        taken: The indices of the lines that they explain.
        gain: The cost of those lines, less that of the ones missing, each line counting fully.
        prior: The cost of lying as they do.
    """

    shares: FloatArray
    mirrored: BoolArray
    taken: Array
    gain: float
    prior: float = 0.0


def combs(lines: Lines, lattice: Lattice, stated: int | None) -> list[Comb]:
    """The best comb of each of the few best counts, and of the stated one."""
    free, size_px = np.flatnonzero(lattice.left_over), lattice.size_px
    if not free.size:
        even = (np.arange(stated or 0) + 0.5) / (stated or 1)
        cells = len(lattice.spans)
        return (
            [Comb(even, np.zeros(cells, bool), free, -MISSING * stated * cells)] if stated else []
        )
    grid = np.linspace(0, 1, int(np.clip(2 * size_px, 100, 400)))
    # What shows of cut-off neighbours shares the comb.
    pitch_px = size_px + (lines.widths[lattice.gaps].mean() if lattice.gaps.size else 0)
    beyond = lattice.spans[[0, -1]] + [[-pitch_px], [pitch_px]]
    spans = np.vstack([lattice.spans, beyond[list(lattice.cut_off)]])
    places = spans[:, :1] + np.diff(spans) * grid
    nearest = free[np.searchsorted((lines.places[free][1:] + lines.places[free][:-1]) / 2, places)]
    miss = np.abs(places - lines.places[nearest])
    miss = np.maximum(miss - np.minimum(lines.widths[nearest] / 4, 0.01 * size_px), 0)
    fits = 1 / (
        1 + np.square(np.square(miss / np.maximum(_TOLERANCES * size_px, 1.4)[:, None, None]))
    )
    is_expected = np.pad(1.0 * lattice.is_lit, (0, len(spans) - len(lattice.spans)))[:, None]
    # Close beside a gap, a line does not show by itself.
    is_expected = is_expected * np.clip(np.minimum(grid, 1 - grid) * size_px / 2 - 1.5, 0.1, 1)
    mirrored = _mirrored(fits[0] * (lattice.left_over[nearest] + lines.seen[nearest] * is_expected))
    for each in (places, fits, nearest):
        each[..., mirrored, :] = each[..., mirrored, ::-1]
    shown = _shown_by_all(lines, places[: len(lattice.spans)][lattice.is_lit], size_px)
    seen = np.maximum(fits * lines.seen[nearest], shown)
    gains = UNEXPLAINED * fits * lattice.left_over[nearest] + MISSING * seen * is_expected
    folded = gains.sum(axis=1) - MISSING * is_expected.sum(axis=0)
    mirrored = mirrored[: len(lattice.spans)]

    first, last, count = _candidates(gains[::2].sum(axis=(0, 1)), grid, size_px, stated)
    starts = np.cumsum(count) - count
    owner = np.repeat(np.arange(len(count)), count)
    pitch = np.where(count > 1, (last - first) / np.maximum(count - 1, 1), 1)
    shares = first[owner] + pitch[owner] * (np.arange(len(owner)) - starts[owner])
    bins, level = (
        np.rint(shares * (len(grid) - 1)).astype(int),
        np.searchsorted(_FEW_AND_SOME, count),
    )
    gain = np.add.reduceat(folded[level[owner], bins], starts)
    # Busbars serve equal strips, so about half a pitch lies beyond the outer ones, on both sides.
    margins = np.array([first, 1 - last]) / pitch
    prior = 0.8 * np.log1p(np.square((margins - 0.52) / 0.17)).sum(axis=0)
    prior += (4 * np.maximum(margins - 1.1, 0) + 25 * np.maximum(0.25 - margins, 0)).sum(axis=0)
    prior += np.where(count > 1, 0.7, 1.4) * np.log1p(np.square((first + last - 1) / 0.04))
    # Gaps leave a whole pitch on both sides.
    prior += 1.5 * (len(lattice.spans) > 1) * (np.abs(margins - 1) < 0.1).all(axis=0)
    order = np.argsort(prior - lines.scale * gain)
    best = order[np.sort(np.unique(count[order], return_index=True)[1])]
    found = []
    for index in (each for rank, each in enumerate(best) if rank < 2 or count[each] == stated):
        own = slice(starts[index], starts[index] + count[index])
        taken = nearest[:, bins[own]][fits[level[index]][:, bins[own]] > 0.3]
        cost = prior[index] + _unlikeness(lines, taken, lattice.gaps, pitch[index] * size_px)
        cost += min(MISSING * lines.jumps[taken].sum() / len(lattice.spans), 4)
        # A line is one busbar, however many teeth lie near it.
        again = np.delete(taken, np.unique(taken, return_index=True)[1])
        twice = (UNEXPLAINED * lattice.left_over[again] + MISSING).sum()
        found.append(Comb(shares[own], mirrored, taken, gain[index] - twice, cost))
    return found


def _shown_by_all(lines: Lines, places: FloatArray, size_px: float) -> FloatArray:
    """How surely a thin line lies at each share of the cells, which are the rows of `places`.

    Their mean shows wires that the noise hides in any one of them.
    """
    dips = np.interp(places, *lines.dips).sum(axis=0) / max(len(places), 1)
    step_px = size_px / len(dips)
    rim = int(np.ceil(3 / step_px))
    dips[:rim] = dips[-rim:] = 0
    dips = ndimage.maximum_filter1d(dips, 2 * round(0.7 / step_px) + 1)
    above_noise = np.interp(dips * np.sqrt(len(places)) / lines.noise, [1.5, 3], [0, 1])
    # The soft valley between two busbars is no line, however clean the picture.
    plainest = max(dips.max(), _FAINTEST_WIRE)
    return np.asarray(above_noise * np.interp(dips / plainest, [0.12, 0.25], [0, 1]))


def _mirrored(gains: FloatArray) -> BoolArray:
    """The cells whose lines match the plainest cell's much better when they are turned round."""
    model = gains[gains.sum(axis=1).argmax()]
    mirrored: BoolArray = gains[:, ::-1] @ model > 2 * (gains @ model) + 0.1 * (model @ model)
    return mirrored


def _candidates(
    height: FloatArray, grid: FloatArray, size_px: float, stated: int | None
) -> tuple[FloatArray, FloatArray, Array]:
    """The first place, last place and count of combs that end on peaks, or are wholly regular."""
    inner = height[1:-1]
    tops = 1 + np.flatnonzero(
        (inner > height[:-2]) & (inner >= height[2:]) & (inner > 0.25 * height.max())
    )
    peaks = grid[tops]
    strongest = peaks[np.argsort(-height[tops])[:3]]
    low, high = np.union1d(peaks[:3], strongest), np.union1d(peaks[-3:], strongest)
    first = np.concatenate([np.repeat(low, len(high)), peaks[:2], 1 - peaks[-2:]])
    last = np.concatenate([np.tile(high, len(low)), 1 - peaks[:2], peaks[-2:]])
    counts = np.arange(1, min(MOST_BUSBARS, 2 * len(peaks) + 1) + 1)
    length = (last - first)[:, None] * size_px
    pair, count = np.nonzero(
        np.where(counts > 1, length >= _CLOSEST_PX * (counts - 1), length == 0)
    )
    regular = np.append(counts[counts * _CLOSEST_PX <= size_px], stated or 1)
    return (
        np.append(first[pair], 0.5 / regular),
        np.append(last[pair], 1 - 0.5 / regular),
        np.append(counts[count], regular),
    )


def _unlikeness(lines: Lines, taken: Array, gaps: Array, pitch_px: float) -> float:
    """Busbars are about equally wide, narrow beside their pitch, and not much darker than gaps."""
    if not taken.size:
        return 0.0
    unequal = np.log(lines.widths[taken] + 2).std() / 0.18
    too_wide = (lines.widths[taken].mean() - 3) / pitch_px - 0.15
    darker = lines.strengths[taken].mean() / lines.strengths[gaps].mean() if gaps.size else 1
    return float(min(unequal**2, 5) + 15 * max(too_wide, 0) + 2 * max(np.log(darker / 1.5), 0))
