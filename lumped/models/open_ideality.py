"""The Rs of one lit sweep, with the diode's ideality left open.

One sweep cannot tell a resistance from an ideality that changes with the current, as Auger and
depletion-region recombination make it. Several models of the diode therefore give a range.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.curves.lit_sweep import LitSweep
from lrrs.lumped.curves.shape import LEAST_KNEE_POINTS, knee_points, short_circuit_slope
from lrrs.lumped.models.diode_fit import fit_sweep

# A voltmeter's noise, as a share of Voc. It keeps the steep points from taking all the weight.
_VOLTAGE_NOISE = 1e-4


@dataclass(frozen=True)
class RsRange:
    """The middle of the models' results, half their range, and the standard error from noise.

    `distributed_sign_ohm` grows where the ideality seems to rise with the current, which is how a
    distributed Rs shows in one sweep. All the models are then too low.
    """

    rs_ohm: float
    half_range_ohm: float
    noise_ohm: float
    distributed_sign_ohm: float


def rs_range(lit: LitSweep, ideal_slope_v: float) -> RsRange | None:
    """None if the sweep has too few points or no diode. `ideal_slope_v` is the expected n·Vt."""
    sweep = lit.sweep
    knee, fit = knee_points(sweep), fit_sweep(sweep)
    if fit is None or knee.sum() < LEAST_KNEE_POINTS:
        return None
    voltage_v, current_a = sweep.voltage_v[knee], sweep.current_a[knee]
    diode_a = sweep.dark_current_a[knee] - short_circuit_slope(sweep)[0] * voltage_v
    slope_ohm = fit.model.diode_slope_v / diode_a + fit.model.rs_ohm
    weights = 1 / np.hypot(_VOLTAGE_NOISE * lit.voc_v, sweep.noise_a * slope_ohm)

    def fitted_ohm(degree: int) -> tuple[float, float]:
        """V = Rs·I + a polynomial in ln I_D, whose derivative is n·Vt."""
        terms = np.column_stack([current_a, np.vander(np.log(diode_a / lit.isc_a), degree + 1)])
        solver = np.linalg.pinv(terms * weights[:, None])
        values = solver @ (voltage_v * weights)
        misfit = np.linalg.norm((terms @ values - voltage_v) * weights)
        spare = math.sqrt(voltage_v.size - values.size)
        return float(values[0]), float(np.linalg.norm(solver[0]) * misfit / spare)

    constant_ohm, (drifting_ohm, noise_ohm) = fitted_ohm(1)[0], fitted_ohm(2)
    results_ohm = [fit.model.rs_ohm, drifting_ohm, lit.voc_slope_ohm - ideal_slope_v / lit.isc_a]
    # A constant ideality over the knee alone errs most, so it tells only how far models can part.
    half_range_ohm = float(np.ptp([*results_ohm, constant_ohm])) / 2
    middle_ohm = (min(results_ohm) + max(results_ohm)) / 2
    return RsRange(middle_ohm, half_range_ohm, noise_ohm, max(constant_ohm - drifting_ohm, 0.0))
