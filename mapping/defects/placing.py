"""Defects that are found on a binned map, placed on the input's grid and given a cost."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lrrs.core.arrays.binning import unbin, unbinned_position
from lrrs.core.constants import FloatArray
from lrrs.imaging.measurement.model import Frame
from lrrs.mapping.defects.cost import loss_mw
from lrrs.mapping.defects.grid import CellGrid
from lrrs.mapping.defects.recombination import Unlit
from lrrs.mapping.defects.search import find_defects
from lrrs.mapping.local.reduction import Reduction
from lrrs.mapping.result.conditions import Bias, conditions_at
from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.summary import Summary


def defects_of_map(
    reduction: Reduction, summary: Summary, frames: Sequence[Frame], frame: FloatArray | None = None
) -> tuple[Defect, ...]:
    """The defects of the lead map. `frame` is the binned luminescence of the cell."""
    overview, cell = reduction.overview, summary.cell
    factor = overview.factor
    # A square with few counted pixels sees only a part of the finger pattern.
    covered = overview.pixels > factor**2 / 2
    grid = None
    if cell.busbars is not None:
        positions = tuple(unbinned_position(at, 1 / factor) for at in cell.busbar_positions_px)
        # A piece that is cut off entirely gives no signal, and is a defect all the same.
        expected = covered | (reduction.signal_free > factor**2 / 2)
        grid = CellGrid(cell.busbar_direction, positions, cell.angle_deg, expected)
    cost_mw = unlit = None
    if cell.area_cm2:
        conditions = conditions_at(summary, reduction.lead, frames, cell.area_cm2)
        if cell.photocurrent_a:
            cost_mw = partial(loss_mw, conditions=conditions, photocurrent_a=cell.photocurrent_a)
        if frame is not None and summary.calibration == "approximate":
            brightest = Bias(max(each.current_a or 0.0 for each in frames) / cell.area_cm2, 0.0)
            unlit = Unlit(conditions, brightest)
    rs, sigma = overview.rs_ohm_cm2, overview.sigma_ohm_cm2
    if factor > 1:
        rs, sigma = np.where(covered, rs, np.nan), sigma / np.sqrt(np.maximum(overview.pixels, 1))
    point = summary.working_points[reduction.lead]
    distributed = point.rs_distributed_ohm_cm2
    found = find_defects(
        # The limits are shares of the usual Rs, which a wrong voltage must not shrink to nothing.
        rs - np.float32(min(point.rs_nondistributed_ohm_cm2 or 0.0, 0.0)),
        sigma,
        grid,
        pixel_mm=cell.pixel_mm and cell.pixel_mm * factor,
        area_cm2=cell.area_cm2,
        cost_mw=cost_mw,
        brightness=None if frame is None else _enlarged(frame, covered.shape),
        unlit=unlit,
        distributed_ohm_cm2=(summary.split != "bound" and distributed) or np.inf,
    )
    return tuple(unbinned_defect(defect, factor) for defect in found)


def _enlarged(frame: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """The frame on the map's pixels. Both are binned by powers of two."""
    factor = max(round(shape[0] / len(frame)), 1)
    return unbin(frame, factor, (slice(0, shape[0]), slice(0, shape[1])))


def unbinned_defect(defect: Defect, factor: int) -> Defect:
    return replace(
        defect,
        row=round(unbinned_position(defect.row, factor)),
        column=round(unbinned_position(defect.column, factor)),
        top=defect.top * factor,
        left=defect.left * factor,
        bottom=defect.bottom * factor,
        right=defect.right * factor,
        area_px=defect.area_px * factor**2,
    )
