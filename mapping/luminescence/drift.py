"""Drift from frame to frame, as a frame that is taken again later shows it.

At one current, U_ext − Vt·ln Φ changes only with the cell's temperature and contacts, and not with
the lamp. Between two repeats it is taken to change steadily, in the order of the file.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from lrrs.core.notes import Note
from lrrs.imaging.calibration.shots import Shot


@dataclass(frozen=True)
class Drift:
    """By how much the voltage has drifted from each frame to the next, where that is known."""

    steps_v: dict[int, float] = field(default_factory=dict)

    def of(self, shot: Shot) -> float:
        """The drift that lies in the shot's voltage."""
        return fmean(
            sum(step_v for order, step_v in self.steps_v.items() if order < repeat.order)
            for repeat in shot.repeats
        )

    def covers(self, shots: Sequence[Shot]) -> bool:
        orders = [repeat.order for shot in shots for repeat in shot.repeats]
        return all(order in self.steps_v for order in range(min(orders), max(orders)))

    def notes(self) -> Iterator[Note]:
        if self.steps_v:
            step_mv = 1e3 * max(self.steps_v.values(), key=abs)
            text = f"The drift of up to {step_mv:+.2f} mV a frame that repeats show was taken off."
            yield Note("drift-taken-off", "info", text)


def measure_drift(
    shots: Sequence[Shot], counts: Mapping[int, float], thermal_voltage_v: float
) -> Drift:
    """The drift between repeats that have other frames between them.

    `counts` holds the light of each repeat by its order, and `shots` are those that shine.
    """
    spans = [
        (later.order - first.order, first, later)
        for shot in shots
        for first, later in itertools.pairwise(shot.repeats)
        if later.order > first.order + 1 and min(counts[first.order], counts[later.order]) > 0
    ]
    steps_v: dict[int, float] = {}
    for length, first, later in sorted(spans, key=lambda span: -span[0]):  # the closest wins
        brighter_v = thermal_voltage_v * math.log(counts[later.order] / counts[first.order])
        step_v = (later.voltage_v - first.voltage_v - brighter_v) / length
        steps_v |= dict.fromkeys(range(first.order, later.order), step_v)
    return Drift(steps_v)
