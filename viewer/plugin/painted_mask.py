"""From strokes on the mask layer to a mask file that a measurement can name."""

from pathlib import Path

import numpy as np

from lrrs.core.arrays.binning import unbin
from lrrs.core.constants import Array
from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.plugin.layers import MASK, paintable_mask
from lrrs.viewer.plugin.scratch import scratch_tiff


def with_painted_mask(measurement: Measurement, result: MapResult, painted: Array) -> Measurement:
    """The measurement with a mask file that holds the strokes, if `result`'s mask has any."""
    strokes = (painted > 0).astype(np.int8) - (paintable_mask(result) > 0)
    if not strokes.any():
        return measurement
    file = _mask_file(measurement, strokes, result)
    analysis = measurement.analysis.model_copy(update={"mask": file.as_posix()})
    return measurement.model_copy(update={"analysis": analysis})


def _mask_file(measurement: Measurement, strokes: Array, result: MapResult) -> Path:
    from lrrs.mapping.inspection.cell_mask import cell_mask

    # The result's own mask would not do as the base. It lacks the saturated, hot and dead pixels,
    # which would then pass for off the cell, and their warnings and defects would be lost.
    mask = cell_mask(measurement)
    if mask.shape != result.maps[MASK].shape:
        cause = "the mask was painted for frames of another size"
        raise InputError(measurement.path, cause, "Delete the mask layer, and run again")
    whole = slice(0, mask.shape[0]), slice(0, mask.shape[1])
    strokes = unbin(strokes, result.preview_factor(MASK), whole)
    return scratch_tiff("mask", np.where(strokes == 0, mask, strokes > 0).astype(np.uint8))
