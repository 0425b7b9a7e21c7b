"""What the search for defects needs to know of a cell's grid."""

from dataclasses import dataclass
from typing import Literal

from lrrs.core.constants import BoolArray


@dataclass(frozen=True, eq=False)
class CellGrid:
    """A cell's grid, with the meanings of `lrrs.imaging.geometry.CellGeometry`.

    `mask` holds the pixels that should have a value.
    """

    busbar_direction: Literal["vertical", "horizontal"] | None = None
    busbar_positions_px: tuple[float, ...] = ()
    angle_deg: float | None = None
    mask: BoolArray | None = None
