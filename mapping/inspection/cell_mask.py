"""The mask that a measurement is mapped with, as a start for a mask of one's own."""

import numpy as np

from lrrs.core.constants import BoolArray
from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.cello.exclusion import find_scanned_cell
from lrrs.mapping.cello.reading import read_points
from lrrs.mapping.local.local_maps import Exclusion
from lrrs.mapping.luminescence.frames import prepare_frames


def cell_mask(measurement: Measurement) -> BoolArray:
    """The cell without its busbars, before saturated, hot and signal-free pixels are left out."""
    if measurement.kind == "irradiation":
        raise InputError(measurement.path, "a spot scan has no mask", "Remove a site's curves")
    if measurement.kind == "cello":
        maps = dict.fromkeys(scan for point in read_points(measurement) for scan in point.maps)
        return np.asarray(
            find_scanned_cell(measurement, list(maps)).exclusion != Exclusion.OFF_CELL
        )
    frames = prepare_frames(measurement)
    rows, columns = frames.calibration.shape
    return frames.region.mask.read((slice(0, rows), slice(0, columns)))
