"""Weigh the rival readings of a region: so many rows and columns of cells, with so many busbars.

A reading costs what it leaves unexplained, what it expects in vain, and how seldom makers build it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.imaging.geometry.comb import MOST_BUSBARS, Comb, combs
from lrrs.imaging.geometry.lattice import UNEXPLAINED, Lattice, Lattices
from lrrs.imaging.geometry.lines import Lines, without_fingers

BusbarDirection = Literal["vertical", "horizontal"]
DIRECTIONS: tuple[BusbarDirection, BusbarDirection] = "horizontal", "vertical"
"""The way that lines run whose places lie on axis 0, and on axis 1."""

ABOUT_AS_GOOD = 2.0
"""Readings whose costs differ by less than this cannot be told apart."""

# A cell's length along its busbars as a share of its width, and the cost of each cut.
_CUTS = np.array([1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6, 2])
_CUT_COSTS = np.array([0, 0.4, 1.2, 4, 4, 4, 4])
_MOST_BARE, _MOST_COMBED = 4, 40
# A row of pads or dashes shows as a line of at most this weight.
_PAD_ROW, _FAINT_FINGERS = 0.3, 0.2
# No reading fits if this share of the lines speaks against the best, or if it costs this much.
_MOST_MISFIT, _MOST_CELL_COST, _MOST_MODULE_COST = 0.3, 6.5, 14.0
# Nor does one whose busbars are this unlike and uneven, or whose design is this rare.
_MOST_COMB_COST, _MOST_RARITY = 4.6, 8.0


@dataclass(frozen=True)
class StatedLayout:
    """What the user says of the layout, as the picture is shown. The rest is found.

    Attributes:
        cells: The rows and columns of one module.
        busbars: Those of each cell, 0 for none.
        busbar_direction: The way they run.
    """

    cells: tuple[int, int] | None = None
    busbars: int | None = None
    busbar_direction: BusbarDirection | None = None


@dataclass(frozen=True, eq=False)
class AxisReading:
    """The cells along one axis, and the busbars that lie side by side on it, if any."""

    lines: Lines
    lattice: Lattice
    comb: Comb | None = None

    @property
    def misfit(self) -> float:
        """The cost of the lines that are left over or missing."""
        return self.lattice.misfit - self.lines.scale * (self.comb.gain if self.comb else 0)

    @cached_property
    def pads(self) -> float:
        """The part of the misfit that rows of pads on the other axis's busbars would explain."""
        faint = self.lattice.left_over[self.lines.weights < _PAD_ROW]
        return 0.7 * UNEXPLAINED * self.lines.scale * float(faint.sum())

    @cached_property
    def cost(self) -> float:
        return self.misfit + self.lattice.prior + (self.comb.prior if self.comb else 0)

    def busbar_places(self) -> FloatArray:
        """On (cell, busbar), ascending."""
        spans = self.lattice.spans
        if not self.comb:
            return spans[:, :0]
        shares = np.where(self.comb.mirrored[:, None], 1 - self.comb.shares[::-1], self.comb.shares)
        return np.asarray(spans[:, :1] + np.diff(spans) * shares)

    @property
    def busbar_width_px(self) -> float:
        taken = self.lines.widths[self.comb.taken] if self.comb else ()
        return float(np.median(taken)) if len(taken) else 2.0

    @property
    def fingers_per_cell(self) -> float:
        return self.lattice.size_px / self.lines.fingers.pitch_px if self.lines.fingers else 0.0

    @property
    def could_be_wires(self) -> bool:
        if not self.lines.fingers or self.fingers_per_cell >= MOST_BUSBARS + 2:
            return False
        return not self.is_framed or self.lines.fingers.depth < _FAINT_FINGERS

    @property
    def is_framed(self) -> bool:
        """Whether a few fingers part a lone cell into equal strips, as within a frame busbar."""
        count = len(self.lines.fingers.places) if self.lines.fingers else 0
        return 0 < count <= MOST_BUSBARS and abs(self.fingers_per_cell - count - 1) < 0.3


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read a region: an axis for its rows, and one for its columns."""

    axes: tuple[AxisReading, AxisReading]
    cost: float

    @property
    def cells(self) -> tuple[int, int]:
        return len(self.axes[0].lattice.spans), len(self.axes[1].lattice.spans)

    @property
    def busbar_axis(self) -> int | None:
        return next((axis for axis in (0, 1) if self.axes[axis].comb), None)

    @property
    def busbars(self) -> int:
        return sum(len(axis.comb.shares) for axis in self.axes if axis.comb)

    @property
    def direction(self) -> BusbarDirection | None:
        return None if self.busbar_axis is None else DIRECTIONS[self.busbar_axis]

    @property
    def counts(self) -> tuple[tuple[int, int], int, BusbarDirection | None]:
        return self.cells, self.busbars, self.direction

    def is_rivalled_by(self, other: "Reading") -> bool:
        """A reading that explains more of the picture, and is only rarer, may cost more."""
        explains_more = other.misfit_share < self.misfit_share - 0.02
        return other.cost < (
            rivals_below(self.cost) if explains_more else self.cost + ABOUT_AS_GOOD
        )

    @property
    def misfit_share(self) -> float:
        """How much of the evidence speaks against it, on its worse axis. One crack is little."""
        return max(
            (axis.misfit - axis.pads * (not axis.comb))
            / axis.lines.scale
            / UNEXPLAINED
            / float(axis.lines.weights.sum() + 3)
            for axis in self.axes
        )

    @property
    def fits_badly(self) -> bool:
        most = _MOST_CELL_COST if self.cells == (1, 1) else _MOST_MODULE_COST
        most += 0.7 * sum(sum(axis.lattice.cut_off) for axis in self.axes)
        return (
            self.misfit_share > _MOST_MISFIT
            or self.cost > most
            or any(axis.comb.prior > _MOST_COMB_COST for axis in self.axes if axis.comb)
            or _rarity(*self.axes) > _MOST_RARITY
        )


def rivals_below(cost: float) -> float:
    """What a rival of the best reading may cost. The worse that fits, the less its lead counts."""
    return cost + ABOUT_AS_GOOD + float(np.clip(0.6 * (cost - 3), 0, 5))


def weigh(lines: list[Lines], stated: StatedLayout) -> list[Reading]:
    """The best reading of each set of counts that agrees with what is stated, the best first."""
    counts = stated.cells or (None, None)
    tables = [Lattices(own, count) for own, count in zip(lines, counts, strict=True)]
    bare = [
        sorted(_bare(*each), key=lambda axis: axis.cost)
        for each in zip(lines, tables, counts, strict=True)
    ]
    best: dict[object, Reading] = {}

    def bar() -> float:
        """What a reading must cost less than, to be the best or its rival."""
        return rivals_below(min((each.cost for each in best.values()), default=np.inf))

    def enter(down: AxisReading, across: AxisReading) -> None:
        if down.cost + across.cost - down.pads - across.pads > bar():
            return
        reading = Reading((down, across), down.cost + across.cost + _rarity(down, across))
        key = reading.counts
        if (
            stated.busbars in (None, reading.busbars)
            and reading.cost < best.setdefault(key, reading).cost
        ):
            best[key] = reading

    # Combs take time to fit, so lattices are tried in the order of the least that they can cost.
    trials = [
        (bound, axis, flat)
        for axis in (0, 1)
        if stated.busbars != 0 and stated.busbar_direction in (None, DIRECTIONS[axis])
        for bound, flat in _promising(tables[axis], bare[1 - axis])
    ]
    for bound, axis, flat in sorted(trials):
        if bound > bar():
            break
        lattice = tables[axis].laid(flat)
        for comb, other in product(combs(lines[axis], lattice, stated.busbars), bare[1 - axis]):
            combed = AxisReading(lines[axis], lattice, comb)
            enter(*((other, combed) if axis else (combed, other)))
    for down, across in product(*bare):
        enter(down, across)
    # A module has more lines to miss than one cell, so near ties go to a reading that fits.
    least = min(each.cost for each in best.values())
    return sorted(
        best.values(),
        key=lambda each: (each.cost > least + ABOUT_AS_GOOD or each.fits_badly, each.cost),
    )


def _bare(lines: Lines, table: Lattices, cells: int | None) -> Iterator[AxisReading]:
    """The best readings of an axis on which no busbars lie, without fingers and with them."""
    sparse = without_fingers(lines)
    variants = [(lines, table), *([(sparse, Lattices(sparse, cells))] if sparse else [])]
    for own, lattices in variants:
        # Fingers may explain everything here, and still be ruled out by the other axis.
        is_dense = sparse and sparse.fingers and len(sparse.fingers.places) > MOST_BUSBARS
        least = min(lattices.bare.min(), variants[-1][1].bare.min() + (14 if is_dense else np.inf))
        ranked = lattices.cheapest(lattices.bare, 2)
        # Among grains some lattice always finds lines, and must not crowd out the single cell.
        single = ranked[lattices.counts.flat[ranked] == 1][:1]
        for flat in np.union1d(ranked[:_MOST_BARE], single):
            if lattices.bare.flat[flat] < least + (5 if flat in single else 2.5) * ABOUT_AS_GOOD:
                yield AxisReading(own, lattices.laid(flat))


def _promising(table: Lattices, others: list[AxisReading]) -> list[tuple[float, int]]:
    """The lattices that could carry busbars, each with the least that its reading would cost."""
    totals = [
        other.cost
        - other.pads
        + _shape_cost(
            other.lattice.size_px / table.sizes_px, table.counts * len(other.lattice.spans) == 1
        )
        for other in others
        if other.cost < others[0].cost + 3 * ABOUT_AS_GOOD
    ]
    bounds = table.least + np.min(totals, axis=0)
    # Among lattices that cost alike, those whose gaps are the plainest lines come first.
    gaps = (table.bare - table.least) / np.maximum(table.counts - 1, 1)
    chosen = table.cheapest(bounds + 0.3 * (gaps - gaps.min(axis=(0, 1))) * (table.counts > 1), 10)
    chosen = np.union1d(chosen[:_MOST_COMBED], table.cheapest(bounds, 1)[:_MOST_COMBED])
    return [(bounds.flat[flat], flat) for flat in chosen]


def _shape_cost(aspect: Array, is_lone: Array | bool) -> Array:
    """A module's cells are cut from square wafers, though a slanted view shortens one side."""
    off = np.log(np.divide.outer(aspect, _CUTS))
    cost = (_CUT_COSTS + 1.5 * np.log1p(np.square(off / 0.13))).min(axis=-1)
    return np.asarray(np.where(is_lone, np.minimum(cost, 1.5 + np.abs(off[..., 0])), cost + 0.7))


def _rarity(down: AxisReading, across: AxisReading) -> float:
    """The cost of the cells' shape, of their metal and of their arrangement."""
    # `wide` is the axis on which the busbars lie side by side, or else the cells' longer one.
    wide, other = sorted((down, across), key=lambda axis: (not axis.comb, -axis.lattice.size_px))
    aspect = other.lattice.size_px / wide.lattice.size_px
    is_lone = len(wide.lattice.spans) == len(other.lattice.spans) == 1
    is_whole = is_lone and not any(wide.lattice.cut_off + other.lattice.cut_off)
    cost = float(_shape_cost(np.array(aspect), is_whole)) + _metal_cost(wide, other, is_whole)
    return cost if is_lone else cost + _module_cost(wide.lattice, other.lattice)


def _metal_cost(wide: AxisReading, other: AxisReading, is_lone: bool) -> float:
    busbars = len(wide.comb.shares) if wide.comb else 0
    cost, is_small = 1.0 * (busbars == 0), len(wide.lattice.spans) * len(other.lattice.spans) <= 12
    if busbars == 1 and not is_lone:
        # Only small, uncut laboratory cells have one busbar.
        cost += 1.5 + 3 * (not is_small or other.lattice.size_px < 0.6 * wide.lattice.size_px)
    if busbars and not other.lines.fingers:
        # Lines that the pixels hardly part may be fingers.
        cost += min(max(2 * (8 - wide.lattice.size_px / busbars), 0), 6 if is_small else 1)
    if wide.comb and wide.lines.weights[wide.comb.taken].sum() > 1.5 * _PAD_ROW * len(
        wide.comb.taken
    ):
        cost -= other.pads
    if wide.lines.fingers and other.lines.fingers:
        cost += 8.0
    for axis in (wide, other):
        # Fingers are many, and closer than busbars. Only a laboratory's cell has a few.
        on_a_wafer = axis.fingers_per_cell * wide.lattice.size_px / axis.lattice.size_px
        if not axis.lines.fingers or on_a_wafer > MOST_BUSBARS + 2:
            # As many as there could be wires: the other axis's gaps may pose as their busbars.
            cost += 2.5 * (0 < axis.fingers_per_cell < MOST_BUSBARS + 2 and not is_small)
            continue
        if (
            not (is_lone or (is_small and axis.lines.fingers.pitch_px < 7))
            or on_a_wafer < 2 * busbars
        ):
            cost += 10.0
        elif busbars:
            cost += 2.5
        else:
            # Wires that show as black would have their fingers showing too.
            cost += (
                np.interp(axis.lines.fingers.depth, [_FAINT_FINGERS, 0.38], [2, -0.8])
                if axis.is_framed
                # With no frame to lead to, lines as black as probe bars are hardly fingers.
                else np.interp(axis.lines.fingers.depth, [0.38, 0.6], [4, 6])
            )
    return cost


def _module_cost(wide: Lattice, other: Lattice) -> float:
    counts, aspect = (len(wide.spans), len(other.spans)), other.size_px / wide.size_px
    # One wafer with a dark line across it is likelier than its pieces laid side by side.
    cost = 4.0 * (min(counts) == 1 and max(counts) * min(aspect, 1 / aspect) < 1.3)
    is_whole = not any(wide.cut_off) and counts[1] * aspect > 7
    cost += (1.5 + 2.5 * is_whole) * (min(counts) <= 2 and max(counts) >= 6)
    for lattice, wafers in ((wide, counts[0]), (other, counts[1] * aspect)):
        cost += 3.0 * (wafers > 14.5)
        if lattice.wide_gap_px > 0.05 * wide.size_px:
            # Only cut cells have a middle gap. A wider one parts two modules.
            cost += 2.0 * (lattice is wide or aspect > 0.7)
            cost += 40 * max(lattice.wide_gap_px / wide.size_px - 0.22, 0)
    return cost
