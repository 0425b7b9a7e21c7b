"""The one-diode model, and its least-squares fit to the measured current.

With the junction voltage Vj = V − I·Rs, the current into the cell is
I = I₀·(exp(Vj/a) − 1) + Vj/Rsh − I_ph, where a = n·Vt.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.sweep import Sweep

_LEAST_POINTS = 7
_LEAST_EXPONENTIAL_POINTS = 3


@dataclass(frozen=True)
class OneDiode:
    """The five parameters. `diode_slope_v` is n·Vt, and the shunt is given as a conductance."""

    photocurrent_a: float
    saturation_current_a: float
    diode_slope_v: float
    rs_ohm: float
    shunt_siemens: float

    def current_a(self, junction_v: FloatArray) -> FloatArray:
        """The current into the cell at these junction voltages."""
        diode_a = self.saturation_current_a * np.expm1(junction_v / self.diode_slope_v)
        return np.asarray(diode_a + self.shunt_siemens * junction_v - self.photocurrent_a)


@dataclass(frozen=True)
class DiodeFit:
    """A fitted model and the rms of its current's residual.

    `finds_rs` is False where Rs ends at its bound, because the best fit lies at or below zero.
    """

    model: OneDiode
    rmse_a: float
    finds_rs: bool


def estimate_one_diode(voltage_v: FloatArray, current_a: FloatArray) -> OneDiode | None:
    """Parameters from two straight lines, one through each part of the curve.

    The flat part gives photocurrent and shunt; the rest follows V = V₀ + a·ln I_D + Rs·I. None if
    fewer than three points lie in the exponential part.
    """
    if voltage_v.size < _LEAST_POINTS:
        return None
    forward_v = max(voltage_v[0], 0.0)
    flat = max(int(np.searchsorted(voltage_v, forward_v + 0.35 * (voltage_v[-1] - forward_v))), 2)
    offset_a, shunt_siemens = _solve([np.ones(flat), voltage_v[:flat]], current_a[:flat])
    diode_a = current_a - offset_a - shunt_siemens * voltage_v
    steep = diode_a > 0.03 * diode_a.max()
    if diode_a.max() <= 0 or np.count_nonzero(steep) < _LEAST_EXPONENTIAL_POINTS:
        return None
    # An error in current moves the logarithm most where the current is small.
    weights = diode_a[steep]
    terms = [weights, weights * np.log(weights), weights * current_a[steep]]
    intercept_v, slope_v, rs_ohm = _solve(terms, weights * voltage_v[steep])
    if not 0.01 * voltage_v[-1] < slope_v < voltage_v[-1] or rs_ohm <= 0:
        slope_v = 0.05 * float(voltage_v[-1])
        rs_ohm = 0.1 * slope_v / float(weights.max())
        junction_v = voltage_v[steep] - rs_ohm * current_a[steep]
        intercept_v = float(np.average(junction_v - slope_v * np.log(weights), weights=weights))
    if slope_v <= 0:
        return None
    return OneDiode(-offset_a, math.exp(-intercept_v / slope_v), slope_v, rs_ohm, shunt_siemens)


def fit_one_diode(
    voltage_v: FloatArray, current_a: FloatArray, start: OneDiode | None = None
) -> DiodeFit | None:
    """Fit a light or dark sweep in ascending voltage. None if the fit finds no diode.

    The model is solved exactly at each voltage, so the residual is the true error in current.
    """
    from scipy.optimize import leastsq

    start = start or estimate_one_diode(voltage_v, current_a)
    if start is None:
        return None
    problem = _Problem(voltage_v, current_a)
    with np.errstate(all="ignore"):
        solution, _, details, _, status = leastsq(
            problem.residual_a,
            problem.unknowns(start),
            Dfun=problem.jacobian,
            col_deriv=True,
            full_output=True,
        )
        model = problem.model(solution)
    rmse_a = float(np.sqrt(np.mean(details["fvec"] ** 2)))
    failed = status == 5 and rmse_a > 0.01 * np.ptp(current_a)
    if failed or not math.isfinite(rmse_a) or not 0 < model.saturation_current_a < math.inf:
        return None
    drop_v = model.rs_ohm * float(np.ptp(current_a))
    return DiodeFit(model, rmse_a, finds_rs=drop_v > 1e-3 * model.diode_slope_v)


def fit_sweep(sweep: Sweep) -> DiodeFit | None:
    """Fit a sweep without its far reverse part, where breakdown is no part of the model."""
    kept = sweep.voltage_v >= -0.5 * sweep.voltage_v.max(initial=0.0)
    return fit_one_diode(sweep.voltage_v[kept], sweep.current_a[kept])


def _solve(terms: list[FloatArray], target: FloatArray) -> list[float]:
    solution = np.linalg.lstsq(np.column_stack(terms), target, rcond=None)[0]
    return [float(value) for value in solution]


class _Problem:
    """Residual and analytic Jacobian, which share one solution of the diode equation.

    The unknowns are I_ph, the junction voltage at which the diode carries the sweep's whole
    current range, a, √Rs and 1/Rsh. That voltage is nearly independent of a, unlike ln I₀, which
    straightens the valley that the solver follows.
    """

    def __init__(self, voltage_v: FloatArray, current_a: FloatArray) -> None:
        from scipy.special import wrightomega

        self._omega = wrightomega
        self._voltage_v = voltage_v
        self._current_a = current_a
        self._range_a = float(np.ptp(current_a))
        self._solved_for = b""

    def unknowns(self, model: OneDiode) -> FloatArray:
        top_v = model.diode_slope_v * math.log(self._range_a / model.saturation_current_a)
        root_rs = math.sqrt(max(model.rs_ohm, 1e-4 * model.diode_slope_v / self._range_a))
        return np.array(
            [model.photocurrent_a, top_v, model.diode_slope_v, root_rs, model.shunt_siemens]
        )

    def model(self, unknowns: FloatArray) -> OneDiode:
        source_a, top_v, slope_v, root_rs, shunt_siemens = map(float, unknowns)
        saturation_a = self._range_a * float(np.exp(-top_v / slope_v))
        return OneDiode(source_a - saturation_a, saturation_a, slope_v, root_rs**2, shunt_siemens)

    def residual_a(self, unknowns: FloatArray) -> FloatArray:
        if unknowns.tobytes() != self._solved_for:
            self._solve_diode(unknowns)
        return self._model_a - self._current_a

    def jacobian(self, unknowns: FloatArray) -> FloatArray:
        if unknowns.tobytes() != self._solved_for:
            self._solve_diode(unknowns)
        _, top_v, slope_v, root_rs, shunt_siemens = unknowns.tolist()
        junction_v = self._voltage_v - root_rs**2 * self._model_a
        diode_siemens = self._diode_a / slope_v
        total_siemens = diode_siemens + shunt_siemens
        rows = np.empty((5, junction_v.size))
        rows[0] = -1.0
        rows[1] = -diode_siemens
        rows[2] = diode_siemens * (top_v - junction_v) / slope_v
        rows[3] = -2 * root_rs * total_siemens * self._model_a
        rows[4] = junction_v
        rows /= 1 + root_rs**2 * total_siemens
        return rows

    def _solve_diode(self, unknowns: FloatArray) -> None:
        source_a, top_v, slope_v, root_rs, shunt_siemens = unknowns
        rs_ohm = root_rs**2 + 1e-100
        divider = 1 + rs_ohm * shunt_siemens
        scale_a = slope_v * divider / rs_ohm
        unloaded_v = (self._voltage_v + rs_ohm * source_a) / divider
        exponent = (unloaded_v - top_v) / slope_v + np.log(self._range_a / scale_a)
        # Wright's ω(x) is Lambert's W(eˣ), without the overflow.
        self._diode_a: FloatArray = scale_a * self._omega(exponent)
        self._model_a: FloatArray = (
            self._diode_a + shunt_siemens * self._voltage_v - source_a
        ) / divider
        self._solved_for = unknowns.tobytes()
