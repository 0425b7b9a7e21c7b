"""Rows of cells beyond the lit ones: a bypassed or shunted string, or the ends in a vignette.

Such a row is too dim for an outline, but shows the gaps and busbars of the rows beside it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from lrrs.core.constants import FloatArray
from lrrs.imaging.geometry.plane import Plane
from lrrs.imaging.geometry.readings import Reading

_MOST_ROWS, _STRIPS = 13, 16
# A brighter row that was left out is part of another module.
_DIM = 0.5
_LEAST_LIKENESS = 0.4
# Below this share of the light beside it, a piece of a cell is lost to the outline.
_TORN_LEVEL = 0.2


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What lies beside the cells of a reading. A side is 0 at the low end of an axis, else 1.

    Attributes:
        light: The picture: 0 in the background, and about 1 on the cells.
    """

    light: FloatArray
    plane: Plane
    reading: Reading

    def with_dim_rows(self) -> "Surroundings":
        """With all rows that carry the pattern on."""
        grown = self
        for axis, side in np.ndindex(2, 2):
            count = 0
            while count < _MOST_ROWS and grown._is_dim_row(axis, side, count):
                count += 1
            grown = grown._added(axis, side, count) if count else grown
        return grown

    def with_black_rows(self, cells: tuple[int, int]) -> Reading | None:
        """Filled up to `cells` on the side with more room, if there is enough of it."""
        lacking = np.subtract(cells, self.reading.cells)
        if not lacking.any():
            return self.reading
        axis = int(lacking.argmax())
        rooms = self.room(axis)
        if lacking[1 - axis] or not 0 < lacking[axis] <= max(rooms):
            return None
        return self._added(axis, int(np.argmax(rooms)), int(lacking[axis])).reading

    def could_hide_cells(self) -> bool:
        """Whether this is what a usual module shows when one of its substrings is black."""
        sizes = [axis.lattice.size_px for axis in self.reading.axes]
        for axis in (0, 1):
            count, other = self.reading.cells[axis], self.reading.cells[1 - axis]
            aspect = sizes[axis] / sizes[1 - axis]
            # Modules have six strings, bypassed in pairs. Those of four are at most nine long.
            is_short_of_strings = (
                count in (2, 4) and aspect > 0.7 and other / (aspect if aspect > 1.4 else 1) > 9.3
            )
            is_half = count >= 9 and other >= 5 and aspect < 0.7 and count * aspect < 7
            if (is_short_of_strings or is_half) and max(self.room(axis)) >= (
                count if is_half else 2
            ):
                return True
        return False

    def could_hide_busbars(self) -> bool:
        """Whether a lone cell is torn at an end of its comb, so that more of it may lie dark."""
        axis = self.reading.busbar_axis
        if axis is None or self.reading.cells != (1, 1):
            return False
        (low, high), along = (self.reading.axes[each].lattice.spans[0] for each in (axis, 1 - axis))
        pitch = (high - low) / self.reading.busbars
        outward = np.linspace(-1, 1, 61) * 0.15 * (high - low)
        places = np.array([low - outward, high + outward])[..., None]
        strips = np.interp(np.linspace(0.15, 0.85, 2 * _STRIPS), [0, 1], along)
        light = self.plane.sample(self.light, axis, places, strips)
        is_lit = light > _TORN_LEVEL * np.nanquantile(light, 0.9, axis=(1, 2), keepdims=True)
        edges = np.where(is_lit, outward[:, None], outward[0]).max(axis=1)
        lengths = is_lit.sum(axis=1) * (outward[1] - outward[0])
        # A hot pixel moves only the edge, and a dark spot only the lit length. A tear moves both.
        ragged = np.ptp(np.quantile([edges, lengths], [0.1, 0.9], axis=2), axis=0).min(axis=0)
        has_room = np.isfinite(light[:, 40]).all(axis=1)
        least = max(2.5, min(0.2 * pitch, 0.04 * (high - low)))
        return bool((has_room & (ragged > 2 * ragged[::-1] + least)).any())

    def room(self, axis: int) -> list[int]:
        """How many more rows the picture has room for, on each side."""
        middle = self.reading.axes[1 - axis].lattice.spans.mean(keepdims=True)[0]
        rows = np.array([self._rows(axis, side, _MOST_ROWS) for side in (0, 1)])
        inner = rows @ [[0.85, 0.15], [0.15, 0.85]]
        is_seen = np.isfinite(self.plane.sample(self.light, axis, inner, middle)).all(axis=-1)
        return np.cumprod(is_seen, axis=1).sum(axis=1).tolist()  # type: ignore[no-any-return]

    def _rows(self, axis: int, side: int, count: int) -> FloatArray:
        """The spans of further rows, going outward."""
        lattice = self.reading.axes[axis].lattice
        steps = np.diff(lattice.spans.mean(axis=1))
        pitch = np.median(steps) if steps.size else 1.02 * lattice.size_px
        span = lattice.spans[-side, 1 - side] + np.array([side - 1, side]) * lattice.size_px
        return np.asarray(span + (2 * side - 1) * pitch * np.arange(1, count + 1)[:, None])

    def _is_dim_row(self, axis: int, side: int, index: int) -> bool:
        other = self.reading.axes[1 - axis]
        places, pattern = other.lines.dips
        start, stop = other.lattice.spans[[0, -1], [0, 1]] + other.lattice.size_px * np.array(
            [0.08, -0.08]
        )
        is_within = (places > start) & (places < stop)
        low, high = self._rows(axis, side, index + 1)[-1]
        along = low + (high - low) * np.linspace(0.15, 0.85, _STRIPS)[:, None]
        if np.isnan(
            self.plane.sample(self.light, axis, along[[0, -1]], np.mean([start, stop]))
        ).any():
            return False
        strips = np.nan_to_num(self.plane.sample(self.light, 1 - axis, places[is_within], along))
        if strips.shape[1] < 20 or np.median(strips) > _DIM:
            return False
        # The plane is less true out here, so both patterns are blurred.
        blur_px = max(1.2, other.lattice.size_px / 70)
        found = ndimage.gaussian_filter1d(np.gradient(np.gradient(strips.mean(axis=0))), blur_px)
        wanted = ndimage.gaussian_filter1d(pattern[is_within], blur_px)
        likeness = found @ wanted / (np.linalg.norm(found) * np.linalg.norm(wanted) + 1e-12)
        return bool(likeness > max(_LEAST_LIKENESS, 6 * np.sqrt(blur_px / len(found))))

    def _added(self, axis: int, side: int, count: int) -> "Surroundings":
        own, rows = self.reading.axes[axis], self._rows(axis, side, count)
        if count > 3:
            rows += self._middle_gap(axis, side, rows)
        ends = (count * (1 - side), count * side)
        cut_off = side == 1 and own.lattice.cut_off[0], side == 0 and own.lattice.cut_off[1]
        spans = np.sort(np.vstack([own.lattice.spans, rows]), axis=0)
        is_lit = np.pad(own.lattice.is_lit, ends)
        lattice = replace(own.lattice, spans=spans, is_lit=is_lit, cut_off=cut_off)
        comb = own.comb and replace(own.comb, mirrored=np.pad(own.comb.mirrored, ends))
        own, other = replace(own, lattice=lattice, comb=comb), self.reading.axes[1 - axis]
        reading = replace(self.reading, axes=(other, own) if axis else (own, other))
        return replace(self, reading=reading)

    def _middle_gap(self, axis: int, side: int, rows: FloatArray) -> float:
        """The shift outward that puts the gaps between `rows` where it is darkest."""
        shifts = (2 * side - 1) * np.linspace(0, 0.6, 40) * np.ptp(rows[0])
        gaps = (rows[1:] + rows[:-1]).mean(axis=1) / 2
        spans = self.reading.axes[1 - axis].lattice.spans
        along = np.linspace(spans[0, 0], spans[-1, 1], _STRIPS)
        beside = np.array([-1, 0, 1])[:, None, None, None] * 0.06 * np.ptp(rows[0])
        places = beside + shifts[:, None, None] + gaps[:, None]
        before, at, after = np.nan_to_num(self.plane.sample(self.light, axis, places, along))
        return float(shifts[(before + after - 2 * at).sum(axis=(1, 2)).argmax()])
