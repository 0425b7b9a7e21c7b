"""What is reported about one defect. This module imports no array library."""

import math
from dataclasses import dataclass
from typing import Literal

DefectKind = Literal[
    "broken-finger",
    "poor-contact",
    "crack-isolated",
    "unconnected-busbar",
    "lifted-probe-bar",
    "crack",
    "other",
]


@dataclass(frozen=True)
class Defect:
    """A region whose series resistance stands above the cell's regular pattern.

    Attributes:
        kind: What the shape suggests.
        row: The row of its centre, in pixels of the map. For a crack, a point on it.
        column: The column of that centre.
        top: The first row of its bounding box, which is `map[top:bottom, left:right]`.
        left: The first column of that box.
        bottom: One past its last row.
        right: One past its last column.
        area_px: The area in which the excess is at least half of its peak.
        area_mm2: The same, if the size of a pixel is known.
        excess_rs_ohm_cm2: The mean excess over the regular pattern in that area.
        loss_mw: The maximum power that it costs at the cell's full photocurrent.
        loss_u95_mw: The half-width of its 95 % interval.
        significance: The peak excess in units of the map's scatter.
        candidate: Found in a single image, where recombination and dirt look the same.
    """

    kind: DefectKind
    row: int
    column: int
    top: int
    left: int
    bottom: int
    right: int
    area_px: int
    area_mm2: float | None
    excess_rs_ohm_cm2: float | None
    loss_mw: float | None
    significance: float
    candidate: bool = False
    loss_u95_mw: float | None = None


def costliest_first(defect: Defect) -> float:
    """A key for sorting. A defect without a cost is cut off or saturated, and may cost the most."""
    return -math.inf if defect.loss_mw is None else -defect.loss_mw
