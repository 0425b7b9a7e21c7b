"""The intervals of the modified circuit's numbers, by fitting it again under each error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.mapping.checks.circuit import fit_rs_inf_and_g


@dataclass(frozen=True)
class CircuitPoint:
    """One working point as the circuit sees it, with standard uncertainties.

    An offset that all points share goes into the non-distributed part, and is not among them.
    """

    distributed_ohm_cm2: float
    r_diode_ohm_cm2: float
    shared_sigma_ohm_cm2: float
    own_sigma_ohm_cm2: float
    r_diode_sigma_ohm_cm2: float


def circuit_u95(points: Sequence[CircuitPoint]) -> tuple[float, float]:
    """The half-widths of the 95 % intervals of Rs∞ and of g."""
    distributed, r_diode, shared, own, r_diode_sigma = np.array(
        [list(vars(point).values()) for point in points]
    ).T
    moves = [(step, 0.0) for step in (shared, *np.diag(own))] + [(0.0, r_diode_sigma)]
    best = np.array(fit_rs_inf_and_g(distributed, r_diode))

    def reach(step: np.ndarray | float, diode_step: np.ndarray | float) -> np.ndarray:
        # The fit is far from linear, so each error is followed to both ends of its interval.
        ends = [
            fit_rs_inf_and_g(
                np.maximum(distributed + sign * step, 0.1 * distributed),
                np.maximum(r_diode + sign * diode_step, 0.1 * r_diode),
            )
            for sign in (-COVERAGE_FACTOR, COVERAGE_FACTOR)
        ]
        return np.asarray(np.abs(ends - best).max(axis=0))

    rs_inf_u95, g_u95 = np.linalg.norm([reach(*move) for move in moves], axis=0)
    return float(rs_inf_u95), float(g_u95)
