"""The modified circuit fitted to a set of sweeps, beside a constant Rs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.models.circuit import Gaps, gaps_between, modified_circuit_rs

# Sweeps taken one after another differ by at least this: it is a drift of 0.05 K.
_VOLTAGE_DOUBT_V = 1e-4
_DETERMINED_WITHIN = 0.25


@dataclass(frozen=True)
class CircuitFit:
    """Both fits with their rms voltage residuals.

    `determined` says whether the sweeps fix all three parameters within 25 %. If not, together they
    still describe Rs over the fitted range, but one alone means nothing.
    """

    rs_inf_ohm: float
    g: float
    rs_nondistributed_ohm: float
    circuit_rms_v: float
    constant_rs_ohm: float
    constant_rms_v: float
    diode_slope_v: float
    determined: bool

    def rs_ohm(self, dark_current_a: FloatArray) -> FloatArray:
        """The fitted circuit's Rs at these dark currents."""
        r_diode_ohm = self.diode_slope_v / dark_current_a
        return modified_circuit_rs(r_diode_ohm, self.rs_inf_ohm, self.g, self.rs_nondistributed_ohm)


def fit_circuit(sweeps: Sequence[Sweep], diode_slope_v: float) -> CircuitFit | None:
    """Fit eq. 41 of Wagner et al. with R_D = `diode_slope_v`/I_D, where that slope is n·Vt.

    The junction's own curve is left free. None if the sweeps share too few dark currents.
    """
    gaps = gaps_between(sweeps, points=12)
    if gaps is None:
        return None
    knee_a, rs_inf_ohm, rs_nondistributed_ohm = _best_knee(gaps)
    falloff = 1 / (1 + gaps.dark_current_a / knee_a)
    circuit_v = gaps.rms_v(rs_inf_ohm * falloff + rs_nondistributed_ohm)
    constant_ohm = float(gaps.current_a @ gaps.voltage_v / (gaps.current_a @ gaps.current_a))

    return CircuitFit(
        rs_inf_ohm,
        diode_slope_v / (knee_a * rs_inf_ohm) if rs_inf_ohm else 0.0,
        rs_nondistributed_ohm,
        circuit_v,
        constant_ohm,
        gaps.rms_v(constant_ohm),
        diode_slope_v,
        _is_determined(gaps, rs_inf_ohm, falloff, rs_nondistributed_ohm, circuit_v),
    )


def _is_determined(
    gaps: Gaps, rs_inf_ohm: float, falloff: FloatArray, rs_nondistributed_ohm: float, rms_v: float
) -> bool:
    # Derivatives by the logarithms of Rs∞, g and R_nondist give their relative errors.
    sensitivities_ohm = [
        rs_inf_ohm * falloff**2,
        -rs_inf_ohm * falloff * (1 - falloff),
        np.full_like(falloff, rs_nondistributed_ohm),
    ]
    jacobian_v = np.column_stack(sensitivities_ohm) * gaps.current_a[:, None]
    # The residuals are smooth and not independent, so more dark currents add no knowledge.
    doubt_v = max(rms_v, _VOLTAGE_DOUBT_V) * np.sqrt(falloff.size / len(sensitivities_ohm))
    _, strengths_v, directions = np.linalg.svd(jacobian_v, full_matrices=False)
    errors = np.linalg.norm(directions.T * doubt_v / np.maximum(strengths_v, 1e-12), axis=1)
    return bool(errors.max() <= _DETERMINED_WITHIN)


def _best_knee(gaps: Gaps) -> tuple[float, float, float]:
    """The dark current at which the distributed part has halved, with Rs∞ and R_nondist.

    For a given knee the circuit is linear in the two resistances, so one dimension is searched.
    """
    from scipy.optimize import minimize_scalar, nnls

    highest_a = float(gaps.dark_current_a.max())

    def solve(log_knee: float) -> tuple[FloatArray, float]:
        falloff = 1 / (1 + gaps.dark_current_a / (highest_a * np.exp(log_knee)))
        terms = np.column_stack([falloff, np.ones_like(falloff)]) * gaps.current_a[:, None]
        drops_v, misfit_v = nnls(terms / highest_a, gaps.voltage_v)
        return drops_v / highest_a, misfit_v

    rough = min(np.arange(-4.0, 7.0), key=lambda log_knee: solve(log_knee)[1])
    best = minimize_scalar(
        lambda log_knee: solve(log_knee)[1], bounds=(rough - 1, rough + 1), method="bounded"
    ).x
    rs_inf_ohm, rs_nondistributed_ohm = map(float, solve(best)[0])
    return highest_a * float(np.exp(best)), rs_inf_ohm, rs_nondistributed_ohm
