"""A working point, with the currents at which it was measured."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C, thermal_voltage_v
from lrrs.imaging.measurement.model import Frame
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary, WorkingPoint

_NOISIEST = 3.0
_SMALL_SIGNAL = 0.01
_IDEALITY_RANGE = (0.8, 2.0)
_DARK_SHARE_AT_MAXIMUM_POWER = 0.05


@dataclass(frozen=True)
class Bias:
    """The terminal current, positive into the cell, and the photocurrent, per area."""

    current_a_cm2: float
    photocurrent_a_cm2: float

    @classmethod
    def at_maximum_power(cls, photocurrent_a_cm2: float) -> Self:
        return cls((_DARK_SHARE_AT_MAXIMUM_POWER - 1) * photocurrent_a_cm2, photocurrent_a_cm2)


@dataclass(frozen=True)
class Conditions:
    """The map is the difference of two `biases`. `junction_v` belongs to the dark current."""

    index: int
    dark_current_a: float
    area_cm2: float
    temperature_c: float
    ideality: float
    biases: tuple[Bias, Bias]
    junction_v: float | None

    @property
    def thermal_v(self) -> float:
        return thermal_voltage_v(self.temperature_c)

    @property
    def r_diode_ohm_cm2(self) -> float:
        return self.ideality * self.thermal_v * self.area_cm2 / self.dark_current_a


def conditions_of(result: MapResult, area_cm2: float) -> Conditions:
    """Those of the working point that shows the grid best."""
    index = _best_point(result.summary)
    return conditions_at(result.summary, index, _stated_frames(result), area_cm2)


def _stated_frames(result: MapResult) -> list[Frame]:
    """The frames of a result's measurement. None for a module, whose values are no one cell's."""
    entries = _settings(result).get("frames", []) if stated_cells(result) == 1 else []
    return [Frame.model_validate(entry) for entry in entries]


def stated_cells(result: MapResult) -> int:
    """The number of cells that a result's measurement states."""
    module = _settings(result).get("module", {})
    return int(module.get("rows", 1) * module.get("columns", 1))


def _settings(result: MapResult) -> Any:
    return json.loads(result.maps.attrs.get("settings", "{}"))


def conditions_at(
    summary: Summary, index: int, frames: Sequence[Frame], area_cm2: float
) -> Conditions:
    """Those of the working point `index`, given all frames of the measurement."""
    point, stated_c = summary.working_points[index], summary.cell.temperature_c
    temperature_c = STANDARD_TEMPERATURE_C if stated_c is None else stated_c
    ideality = 1.0
    if summary.calibration == "absolute" and point.r_diode_ohm_cm2:
        slope_v = point.r_diode_ohm_cm2 * point.dark_current_a / area_cm2
        ideality = float(np.clip(slope_v / thermal_voltage_v(temperature_c), *_IDEALITY_RANGE))
    frames = _frames_of(point, frames)
    first, second = (
        Bias(current_a / area_cm2, photocurrent_a / area_cm2)
        for current_a, photocurrent_a in _currents_a(summary, point, frames)
    )
    junction_v = _junction_v(point, frames, area_cm2)
    return Conditions(
        index, point.dark_current_a, area_cm2, temperature_c, ideality, (first, second), junction_v
    )


def _best_point(summary: Summary) -> int:
    """The lowest dark current with a good map: there the diodes bend the pattern least."""
    noise = [point.rs_sigma_ohm_cm2 or 0.0 for point in summary.working_points]
    return next(index for index, sigma in enumerate(noise) if sigma <= _NOISIEST * min(noise))


def _frames_of(point: WorkingPoint, frames: Sequence[Frame]) -> list[Frame]:
    return [
        frame
        for frame in frames
        if frame.current_a is not None
        and frame.mode != "short-circuit"
        and any(name == frame.name or name.startswith(f"{frame.name} ") for name in point.frames)
    ]


def _currents_a(
    summary: Summary, point: WorkingPoint, frames: list[Frame]
) -> list[tuple[float, float]]:
    """The terminal current and the photocurrent of the two frames that lie farthest apart."""
    pairs = sorted((frame.current_a or 0.0, frame.photocurrent_a or 0.0) for frame in frames)
    dark_a, step_a = point.dark_current_a, point.current_step_a
    if summary.kind != "luminescence":
        # CELLO gives R_ext − R: the response to a small current under constant light.
        return [(-_SMALL_SIGNAL * dark_a, dark_a), (_SMALL_SIGNAL * dark_a, dark_a)]
    if pairs and pairs[0][0] < pairs[-1][0]:
        return [pairs[0], pairs[-1]]
    # A cell of a module has no frames of its own, but its step tells which they were.
    if summary.calibration == "approximate":
        return [(dark_a - step_a, 0.0), (dark_a, 0.0)]
    if math.isclose(step_a, dark_a, rel_tol=0.05):
        return [(0.0, dark_a), (dark_a, 0.0)]
    return [(-step_a, dark_a + step_a), (0.0, dark_a)]


def _junction_v(point: WorkingPoint, frames: list[Frame], area_cm2: float) -> float | None:
    rs_ohm = (point.rs_mean_ohm_cm2 or 0.0) / area_cm2
    known = [
        (abs(frame.current_a), frame.voltage_v - frame.current_a * rs_ohm)
        for frame in frames
        if frame.voltage_v
        and frame.current_a is not None
        and frame.current_a + (frame.photocurrent_a or 0) > 0.92 * point.dark_current_a
    ]
    return min(known)[1] if known else None
