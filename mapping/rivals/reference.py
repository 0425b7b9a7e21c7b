"""What the rivals are set beside: the LR-Rs map, its mask and its dark current."""

from dataclasses import dataclass
from functools import partial

import dask.array as da
import numpy as np

from lrrs.core.constants import Array
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window, map_tiles, tiling_of
from lrrs.imaging.calibration.stack import lazy_stack
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.local.cell_region import PixelMask
from lrrs.mapping.luminescence.frames import prepare_frames
from lrrs.mapping.luminescence.groups import biased_shots
from lrrs.mapping.pipeline import map_source
from lrrs.mapping.result.summary import CellSummary


@dataclass(frozen=True, eq=False)
class Reference:
    """Where the frames allow no LR-Rs, `rs` is None and `refusal` says why."""

    cell: CellSummary
    mask: Array | da.Array
    dark_current_a: float
    notes: tuple[Note, ...]
    rs: Array | da.Array | None = None
    frames: tuple[str, ...] = ()
    refusal: InputError | None = None


def reference_of(measurement: Measurement) -> Reference:
    """LR-Rs at the measurement's stated dark current, or else at its middle one."""
    try:
        result = map_source(measurement)
    except InputError as refusal:
        return _without_map(measurement, refusal)
    summary = result.summary
    if summary.cells[1:]:
        raise module_refusal(measurement, len(summary.cells))
    index = (len(summary.working_points) - 1) // 2
    point = summary.working_points[index]
    failures = [
        Note("check-failed", "doubt", f"LR-Rs fails its {name} check. {check.reason}")
        for name, check in point.checks.items()
        if check.verdict == "fail"
    ]
    return Reference(
        summary.cell,
        result.maps["mask"].data,
        point.dark_current_a,
        (*failures, *summary.notes_on_total()),
        result.maps["Rs"].data[index],
        point.frames,
    )


def module_refusal(measurement: Measurement, cells: int) -> InputError:
    return InputError(
        measurement.path,
        f"this is a module of {cells} cells, and the other methods need each cell's own voltage",
        "Use lrrs map for a module, and compare the methods on a single cell",
    )


def _without_map(measurement: Measurement, refusal: InputError) -> Reference:
    """Frames that were taken for another method need not share a dark current."""
    frames = prepare_frames(measurement)
    if (layout := frames.region.layout) and layout.cells[1:]:
        raise refusal
    flags = lazy_stack(frames.calibration)["flags"].data
    counted = partial(_counted, frames.region.mask)
    mask = map_tiles(counted, tiling_of(flags), [flags], [((), "u1")])[0]
    currents_a = [frames.shots[index].dark_current_a for index in biased_shots(frames.shots)]
    wanted_a = measurement.analysis.dark_current_a or float(np.median(currents_a))
    if not wanted_a > 0:
        raise refusal
    return Reference(frames.region.cell, mask, wanted_a, frames.notes, refusal=refusal)


def _counted(on_cell: PixelMask, window: Window, flags: Array) -> tuple[Array]:
    return ((on_cell.read(window) & (flags == 0)).astype("u1"),)
