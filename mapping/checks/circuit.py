"""The modified equivalent circuit (Wagner et al. 2020, eq. 41), fitted to the maps' means."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.models.circuit import modified_circuit_rs
from lrrs.mapping.result.summary import Circuit
from lrrs.mapping.result.verdicts import judge

_FEWEST_POINTS = 3
_LEAST_CURRENT_RANGE = 1.5


def fit_circuit(
    rs_mean_ohm_cm2: Sequence[float],
    r_diode_ohm_cm2: Sequence[float],
    rs_nondistributed_ohm_cm2: float,
    limit: float,
) -> Circuit:
    """Fit Rs∞ and g ≥ 0, and judge the largest relative miss of a mean.

    Fitting all three numbers is ill-conditioned, so the non-distributed part comes from the maps.
    It is one number for all working points: an error in a single one cannot hide in it.
    """
    rs_mean, r_diode = np.asarray(rs_mean_ohm_cm2), np.asarray(r_diode_ohm_cm2)
    distributed = rs_mean - rs_nondistributed_ohm_cm2
    if reason := _why_no_fit(distributed, r_diode):
        return Circuit(
            reason=reason, limit=limit, rs_nondistributed_ohm_cm2=rs_nondistributed_ohm_cm2
        )

    rs_inf, g = fit_rs_inf_and_g(distributed, r_diode)
    fitted = modified_circuit_rs(r_diode, rs_inf, g, rs_nondistributed_ohm_cm2)
    miss = float(np.max(np.abs(fitted / rs_mean - 1)))
    check = judge(
        miss,
        limit,
        f"The circuit misses the {rs_mean.size} working points by up to {100 * miss:.1f} %.",
        "Rs does not follow the dark current as a linear network does: look for a contact or "
        "temperature that changed between working points.",
    )
    judged = rs_mean.size >= _FEWEST_POINTS
    return Circuit(
        verdict=check.verdict if judged else "not-checked",
        reason=check.reason if judged else "Two dark currents fix the circuit; a test needs three.",
        value=miss if judged else None,
        limit=limit,
        rs_inf_ohm_cm2=rs_inf,
        g=g,
        rs_nondistributed_ohm_cm2=rs_nondistributed_ohm_cm2,
    )


def fit_rs_inf_and_g(distributed: FloatArray, r_diode: FloatArray) -> tuple[float, float]:
    """1/Rs_dist is a line in 1/R_D. The weights make its residuals those of Rs itself."""
    g, inverse_rs_inf = np.polyfit(1 / r_diode, 1 / distributed, 1, w=distributed**2)
    if g < 0 or inverse_rs_inf <= 0:
        return float(distributed.mean()), 0.0
    return float(1 / inverse_rs_inf), float(g)


def with_curve_residuals(
    circuit: Circuit, curves: Sequence[Curve], area_cm2: float, temperature_c: float
) -> Circuit:
    """Add how well the circuit, and a constant Rs, predict the measured I–V curves."""
    rs_inf, g, rs_rest = circuit.rs_inf_ohm_cm2, circuit.g, circuit.rs_nondistributed_ohm_cm2
    if not curves or rs_inf is None or g is None or rs_rest is None:
        return circuit
    from lrrs.lumped.models.circuit import compare_circuit_on_curves

    comparison = compare_circuit_on_curves(
        curves, rs_inf / area_cm2, g, rs_rest / area_cm2, temperature_c
    )
    return replace(
        circuit,
        curve_residual_v=comparison.circuit_rms_v,
        constant_rs_curve_residual_v=comparison.constant_rms_v,
    )


def _why_no_fit(distributed: FloatArray, r_diode: FloatArray) -> str | None:
    if distributed.size < 2:
        return "There is one dark current; a fit needs two, and a test three."
    if r_diode.max() < _LEAST_CURRENT_RANGE * r_diode.min():
        return f"The dark currents span less than a factor of {_LEAST_CURRENT_RANGE}."
    if distributed.max() <= 0:
        return "The maps show no distributed resistance."
    return None
