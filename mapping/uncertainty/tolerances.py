"""The tolerances of the bench on which a measurement was taken."""

import math
from dataclasses import replace

from lrrs.core.uncertainty import Tolerances
from lrrs.imaging.measurement.model import Measurement

_ROUNDING_STEPS_V = (0.1, 0.01, 0.001)


def bench_tolerances(one_cell: Measurement) -> Tolerances:
    """What is stated, and the defaults. A voltage is no better than the digits it is given with."""
    tolerances = one_cell.uncertainty.completed()
    in_series = one_cell.module.cells_in_series if one_cell.module else 1
    voltages_v = [in_series * frame.voltage_v for frame in one_cell.frames if frame.voltage_v]
    if "voltage_v" not in tolerances.assumed or len(set(voltages_v)) < 2:
        return tolerances
    for step_v in _ROUNDING_STEPS_V:
        if all(abs(math.remainder(each, step_v)) < 1e-9 for each in voltages_v):
            rounding_v = step_v / math.sqrt(12) / in_series
            return replace(tolerances, voltage_v=max(tolerances.voltage_v, rounding_v))
    return tolerances
