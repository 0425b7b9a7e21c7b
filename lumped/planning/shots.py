"""The frames of a plan, and the interval that the mean of their map will have."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.uncertainty import Tolerances, leading_term, u95
from lrrs.lumped.study.curve_set import CurveSet


@dataclass(frozen=True)
class Shot:
    """One frame to take.

    Attributes:
        file: The name under which to save it.
        kind: `short-circuit`, `open`, `load`, `el` or `forward`.
        dark_current_a: The terminal current plus the photocurrent.
        light: Relative to the brightest sweep.
        photocurrent_a: The Isc in that light.
        current_a: The current to set, positive into the cell.
        voltage_v: The voltage to expect.
        relative_exposure: What gives about equal counts in all frames.
    """

    file: str
    kind: str
    dark_current_a: float
    light: float
    photocurrent_a: float
    current_a: float
    voltage_v: float
    relative_exposure: float


@dataclass(frozen=True)
class Prediction:
    """What the terminal readings leave uncertain of the mean Rs. The camera adds to it.

    Attributes:
        dark_current_a: The working point.
        rs_mean_u95_ohm: The half-width of the 95 % interval.
        leading_term: The name of the budget's largest term.
        budget_ohm: The standard uncertainty from each cause.
    """

    dark_current_a: float
    rs_mean_u95_ohm: float
    leading_term: str
    budget_ohm: Mapping[str, float]


def predict(
    shots: Sequence[Shot], rs_ohm: float, cell: CurveSet, tolerances: Tolerances
) -> tuple[Prediction, ...]:
    """The mean is the slope of voltage against current. The repeat takes off steady drift."""
    # The lamp's heat follows the light, so it passes for a resistor at every working point alike.
    heating_ohm = (
        tolerances.temperature_k
        * cell.voltage_fall_v_per_k
        / max(shot.photocurrent_a for shot in shots)
    )
    predictions = []
    mapped = (shot for shot in shots if shot.dark_current_a)
    for dark_current_a, group in itertools.groupby(mapped, lambda shot: shot.dark_current_a):
        current_a = np.unique([shot.current_a for shot in group])
        lever_a = float(np.linalg.norm(current_a - current_a.mean()))
        budget_ohm = {
            "temperature": heating_ohm,
            "voltage": tolerances.voltage_v / lever_a,
            "current": tolerances.current * rs_ohm,
        }
        predictions.append(
            Prediction(dark_current_a, u95(budget_ohm), leading_term(budget_ohm), budget_ohm)
        )
    return tuple(predictions)
