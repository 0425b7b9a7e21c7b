"""The charts that show a result's checks. Each is None where the result lacks its figures."""

import numpy as np

from lrrs.lumped.models.circuit import modified_circuit_rs
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary
from lrrs.viewer.figures.chart import Chart, SecondAxis, Series
from lrrs.viewer.figures.colours import BLUE, GREEN, GREY, ORANGE

DARK_CURRENT_LABEL = "total dark current, A"
_BEYOND_POINTS = 1.4


def rs_label(result: MapResult) -> str:
    return "Rs, Ω·cm²" if "Rs" in result.maps else "distributed Rs, Ω·cm²"


def histogram_chart(result: MapResult, point: int = 0) -> Chart | None:
    """How the area is shared among the values of Rs.

    Args:
        result: Whose map it is.
        point: The index of the working point.

    Returns:
        The chart, or None for a result that is not in ohms.
    """
    if "histogram" not in result.maps:
        return None
    centres, shares = (
        result.maps[name].to_numpy()[point] for name in ("histogram_Rs", "histogram")
    )
    return Chart(rs_label(result), "area, %", [Series("", centres, 100 * shares, "bars")])


def area_chart(result: MapResult, point: int = 0) -> Chart | None:
    """The sorted map with its line. The second axis is the voltage that the measurement lost.

    Args:
        result: Whose map it is.
        point: The index of the working point.

    Returns:
        The chart, or None for a result that is not in ohms.
    """
    maps, summary = result.maps, result.summary
    if "area_curve" not in maps:
        return None
    current_a, area_cm2 = summary.working_points[point].current_step_a, summary.cell.area_cm2
    in_volts = None
    if current_a > 0 and area_cm2:
        in_volts = SecondAxis(f"drop at {current_a:.3g} A, mV", 1e3 * current_a / area_cm2)
    percent = 100 * maps["area_fraction"].to_numpy()
    series = [
        Series("area curve", percent, maps["area_curve"].to_numpy()[point]),
        Series("its line", percent, maps["area_line"].to_numpy()[point], "dashed"),
    ]
    return Chart("area with lower Rs, %", rs_label(result), series, second_axis=in_volts)


def dark_current_chart(result: MapResult) -> Chart | None:
    """The maps' means against dark current, with the lumped values and the circuit.

    Args:
        result: Whose maps they are.

    Returns:
        The chart, or None for a result without working points.
    """
    points = result.summary.working_points
    if not points:
        return None
    currents_a = [point.dark_current_a for point in points]
    first_a, last_a = min(currents_a) / _BEYOND_POINTS, max(currents_a) * _BEYOND_POINTS

    def figure(label: str, name: str, colour: str) -> list[Series]:
        values = np.array([getattr(point, name) for point in points], dtype=float)
        u95 = [getattr(point, name.replace("_ohm", "_u95_ohm"), None) for point in points]
        series = Series(label, currents_a, values, "points", np.array(u95, dtype=float), colour)
        return [series] if np.isfinite(values).any() else []

    lumped = _lumped_curve(result, first_a, last_a)
    at_most = " (at most)" if result.summary.split == "bound" else ""
    series = [
        *lumped,
        *figure("" if lumped else "lumped, from I–V curves", "rs_lumped_ohm_cm2", ORANGE),
        *_circuit_curve(result.summary, first_a, last_a),
        *figure(f"non-distributed{at_most}", "rs_nondistributed_ohm_cm2", GREY),
        *(
            figure("mean of the map", "rs_mean_ohm_cm2", BLUE)
            or figure("distributed part of the map", "rs_distributed_ohm_cm2", BLUE)
        ),
    ]
    return Chart(DARK_CURRENT_LABEL, "Rs, Ω·cm²", series, log_x=True) if series else None


def _lumped_curve(result: MapResult, first_a: float, last_a: float) -> list[Series]:
    if "Rs_lumped" not in result.maps:
        return []
    currents_a, rs, sigma = (
        result.maps[name].to_numpy()
        for name in ("lumped_dark_current", "Rs_lumped", "Rs_lumped_sigma")
    )
    # Far from the maps, where the curves say little, their scatter would set the scale.
    near = (currents_a >= first_a / 2) & (currents_a <= 2 * last_a) & ~(sigma > rs / 2)
    if near.sum() < 2:
        return []
    label = "lumped, from I–V curves"
    return [Series(label, currents_a[near], rs[near], error=sigma[near], colour=ORANGE)]


def _circuit_curve(summary: Summary, first_a: float, last_a: float) -> list[Series]:
    circuit = summary.circuit
    rs_inf, g, rs_rest = circuit.rs_inf_ohm_cm2, circuit.g, circuit.rs_nondistributed_ohm_cm2
    known = [
        (point.dark_current_a, point.r_diode_ohm_cm2)
        for point in summary.working_points
        if point.r_diode_ohm_cm2
    ]
    if rs_inf is None or g is None or rs_rest is None or not known:
        return []
    measured_a, r_diode = np.array(known).T
    currents_a = np.geomspace(first_a, last_a, 60)
    # R_D times the current hardly changes, so that is what is interpolated.
    between = np.interp(currents_a, measured_a, r_diode * measured_a) / currents_a
    rs = modified_circuit_rs(between, rs_inf, g, rs_rest)
    return [Series("modified circuit", currents_a, rs, "dashed", colour=GREEN)]
