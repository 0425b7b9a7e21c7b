"""Dense I–V curves from few solutions of the network.

A cell differs from the same diodes without resistance by a voltage that changes slowly along the
curve. That difference is solved at some points, more where it bends, and interpolated between them.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import make_interp_spline

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.network.cell import NumberOrMap
from lrrs.mapping.network.linear import ConvergenceError
from lrrs.mapping.network.solver import Network, Solution

# The first points, as shares of the voltage range. A curve bends most near its end.
_FIRST_POINTS = (0.0, 0.4, 0.65, 0.78, 0.86, 0.92, 0.965, 1.0)
_MOST_POINTS = 150
_DENSE_POINTS = 4000


def iv_curve(
    network: Network, voltage_v: FloatArray, suns: NumberOrMap = 1.0, tolerance_v: float = 2e-5
) -> Curve:
    """An I–V sweep of the network.

    Args:
        network: The cell.
        voltage_v: The terminal voltages, ascending.
        suns: The light, as a number or a map.
        tolerance_v: The error of interpolation to aim for, along the voltage axis.

    Returns:
        The curve, with current positive into the cell.
    """
    voltage_v = np.asarray(voltage_v, float)
    if len(voltage_v) < 2 or not (np.diff(voltage_v) > 0).all():
        raise ValueError("a curve needs two or more ascending voltages")
    points: list[Solution] = []
    wanted_v = voltage_v[0] + np.ptp(voltage_v) * np.array(_FIRST_POINTS)
    while len(points) < _MOST_POINTS:
        for each_v in wanted_v:
            points.append(network.solve(voltage_v=each_v, suns=suns))
        points.sort(key=lambda point: point.voltage_v)
        solved_v = np.array([point.voltage_v for point in points])
        dark_a = np.array([point.dark_current_a for point in points])
        ideal_v, terminal_v = _fit(network, solved_v, dark_a)
        middle_v = (ideal_v[1:] + ideal_v[:-1]) / 2
        doubt_v = np.abs(terminal_v(middle_v, 3) - terminal_v(middle_v, 5))
        wanted_v = ((solved_v[1:] + solved_v[:-1]) / 2)[doubt_v > tolerance_v]
        if not len(wanted_v):
            dense_v = np.linspace(ideal_v[0], ideal_v[-1], _DENSE_POINTS)
            junction_v = np.interp(voltage_v, terminal_v(dense_v, 5), dense_v)
            dark_a, _ = network.junctions.in_parallel().dark_current(junction_v)
            return Curve(
                voltage_v,
                dark_a - points[0].photocurrent_a,
                area_cm2=network.cell.area_cm2,
                temperature_c=network.cell.temperature_c,
            )
    raise ConvergenceError("the I–V curve could not be interpolated")


def _fit(
    network: Network, solved_v: FloatArray, dark_a: FloatArray
) -> tuple[FloatArray, Callable[[FloatArray, int], FloatArray]]:
    """The ideal cell's voltage at each point, and the terminal voltage as a function of it."""
    ideal = network.junctions.in_parallel()
    ideal_v = ideal.voltage_at(dark_a)
    if not (np.diff(ideal_v) > 0).all():
        raise ConvergenceError("the I–V curve is too flat to be interpolated")
    excess_v = solved_v - ideal_v
    lumped_ohm = (excess_v[-1] - excess_v[-2]) / (dark_a[-1] - dark_a[-2])

    def terminal_v(at_v: FloatArray, degree: int) -> FloatArray:
        rest = make_interp_spline(ideal_v, excess_v - lumped_ohm * dark_a, degree)
        return np.asarray(at_v + lumped_ohm * ideal.dark_current(at_v)[0] + rest(at_v))

    return ideal_v, terminal_v
