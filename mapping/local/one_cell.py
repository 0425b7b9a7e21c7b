"""A module's terminal values as those of its mean cell.

All cells of a string carry one current, and their voltages add up (Wagner et al. 2020, eq. 3b,
summed over the cells). Strings in parallel are taken to share the current equally.
"""

from dataclasses import replace
from typing import TypeVar

from pydantic import BaseModel

from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.curve import Curve

Table = TypeVar("Table", bound=BaseModel)


def for_one_cell(measurement: Measurement) -> Measurement:
    """The measurement with the voltages and currents of one cell. `module` stays as it is."""
    if (module := measurement.module) is None:
        return measurement
    series, strings = module.cells_in_series, module.strings
    frames = (
        _divided(frame, voltage_v=series, current_a=strings, photocurrent_a=strings)
        for frame in measurement.frames
    )
    changes = {
        "frames": tuple(frames),
        "analysis": _divided(measurement.analysis, dark_current_a=strings),
        "uncertainty": _divided(measurement.uncertainty, voltage_v=series),
    }
    return measurement.model_copy(update=changes)


def curve_of_one_cell(curve: Curve, measurement: Measurement) -> Curve:
    if (module := measurement.module) is None:
        return curve
    return replace(
        curve,
        voltage_v=curve.voltage_v / module.cells_in_series,
        current_a=curve.current_a / module.strings,
    )


def _divided(table: Table, **divisors: int) -> Table:
    stated = {name: value for name in divisors if (value := getattr(table, name)) is not None}
    return table.model_copy(update={name: stated[name] / divisors[name] for name in stated})
