"""Current flows to the busbars, so Rs must be lowest beside them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lrrs.core.arrays.binning import unbinned_position
from lrrs.core.notes import Note
from lrrs.mapping.local.reduction import BinnedMaps
from lrrs.mapping.result.summary import CellSummary, Summary

# Light that the bars reflect, or that a halo spreads over them, may invert a little.
_MOST_INVERTED = 0.03
_FEWEST_PIXELS, _SIDE = 200, 250
_INVERTED = Note(
    "pattern-inverted",
    "doubt",
    "Rs is highest beside the busbars, where it must be lowest, so the map, its mean and its "
    "defects are wrong. Likely cause: two frames carry each other's names or values.",
)


def inverted_pattern(
    overview: BinnedMaps, cell: CellSummary, parts: Sequence[Summary]
) -> Iterator[Note]:
    """A module, whose cells are its `parts`, is inverted if most of them are."""
    if parts:
        if 2 * sum(_INVERTED in part.notes for part in parts) > len(parts):
            yield _INVERTED
    elif rise_from_busbars(overview, cell) < -_MOST_INVERTED:
        yield _INVERTED


def rise_from_busbars(overview: BinnedMaps, cell: CellSummary) -> float:
    """How much higher Rs is far from the busbars than near them, over the map's range, or 0."""
    if not cell.busbar_positions_px:
        return 0.0
    is_vertical = cell.busbar_direction == "vertical"
    rs = overview.rs_ohm_cm2 if is_vertical else overview.rs_ohm_cm2.T
    # Near and far pixels share their rows, so it does no harm if those fall in with the fingers.
    stride = max(rs.shape) // _SIDE + 1
    sample = rs[::stride, ::stride]
    along, across = (stride * each for each in np.nonzero(np.isfinite(sample)))
    values = sample[np.isfinite(sample)]
    if values.size < _FEWEST_PIXELS:
        return 0.0
    lean = math.tan(math.radians(cell.angle_deg or 0.0)) * (1 if is_vertical else -1)
    places = across - lean * (along - (len(rs) - 1) / 2)
    busbars = [unbinned_position(at, 1 / overview.factor) for at in cell.busbar_positions_px]
    distances = np.abs(places.astype("f4") - np.array(busbars, "f4")[:, None]).min(axis=0)
    near, far = np.quantile(distances, [0.3, 0.7])
    spread = np.ptp(np.quantile(values, [0.05, 0.95]))
    rise = np.median(values[distances >= far]) - np.median(values[distances <= near])
    return float(rise / spread) if spread else 0.0
