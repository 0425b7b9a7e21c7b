"""Steps that several methods share."""

from collections.abc import Sequence

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.local_fit import LocalFit
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.methods.registry import NotApplicableError
from lrrs.lumped.models.diode_fit import fit_sweep


def read_at(sweep: Sweep, dark_current_a: float) -> LocalFit:
    """The sweep's voltage and slope at a dark current that it must reach."""
    fit = sweep.at(dark_current_a)
    if fit is None:
        raise NotApplicableError(
            f"{sweep.curve.name} does not reach a dark current of {dark_current_a:.3g} A"
        )
    return fit


def least_squares(terms: Sequence[FloatArray], target: FloatArray) -> list[float]:
    """The weights with which `terms` add up closest to `target`."""
    design = np.column_stack(terms)
    sizes = np.linalg.norm(design, axis=0)
    if not (np.isfinite(design).all() and np.isfinite(target).all() and sizes.all()):
        raise NotApplicableError("the data hold a zero or a sign for which the formula fails")
    weights, _, rank, _ = np.linalg.lstsq(design / sizes, target, rcond=1e-10)
    if rank < len(terms):
        raise NotApplicableError(f"it needs at least {len(terms)} different points")
    return [float(weight) for weight in weights / sizes]


def line_through(positions: FloatArray, readings: FloatArray) -> tuple[float, float]:
    """Intercept and slope of the least-squares line."""
    if positions.shape != readings.shape:
        raise NotApplicableError("its lists of values differ in length")
    intercept, slope = least_squares([np.ones_like(positions), positions], readings)
    return intercept, slope


def slope_intercept_ohm(sweep: Sweep, lowest_a: float, highest_a: float) -> float:
    """Where dV/dI = Rs + n·Vt/I_D, over this range of dark currents, extrapolates to 1/I_D = 0."""
    currents_a = np.geomspace(lowest_a, highest_a, 8)
    slopes_ohm = np.array([read_at(sweep, float(current_a)).slope_ohm for current_a in currents_a])
    # The slope's noise grows as 1/I_D, so fit I_D·dV/dI = n·Vt + Rs·I_D.
    return line_through(currents_a, currents_a * slopes_ohm)[1]


def fitted_rs_ohm(sweep: Sweep) -> float:
    """The Rs of the one-diode fit to a sweep."""
    fit = fit_sweep(sweep)
    if fit is None:
        raise NotApplicableError(
            "the fit finds no diode, or too few points in its exponential part"
        )
    if not fit.finds_rs:
        raise NotApplicableError("the best fit has no positive Rs")
    return fit.model.rs_ohm
