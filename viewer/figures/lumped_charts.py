"""Charts of the lumped analysis."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from lrrs.core.constants import FloatArray
from lrrs.lumped.judging.slope_course import SlopePoint
from lrrs.lumped.methods import HEADLINE
from lrrs.lumped.result.lumped_result import CurveResult, LumpedResult
from lrrs.viewer.figures.chart import Chart, Series
from lrrs.viewer.figures.colours import BLUE, GREEN, GREY, INK, ORANGE, RED

_MOST_IN_LEGEND = 7
_MOST_CURVES = 60
_MOST_POINTS = 600


def curves_chart(result: LumpedResult) -> Chart | None:
    """The curves as measured, zoomed on the power quadrant."""
    curves = _drawn_curves(result)
    sweeps = [each for each in curves if each.kind != "isc-voc"] or curves
    if not sweeps:
        return None
    series = [_series(each, each.sweep.current_a, len(sweeps)) for each in sweeps]
    peaks = [(each.figures.vmp_v, -each.figures.imp_a) for each in sweeps if each.figures.imp_a]
    if peaks:
        vmp_v, imp_a = np.array(peaks).T
        series.append(Series("Maximum power", vmp_v, imp_a, "points", colour=INK))
    isc_a, voc_v = _largest_figures(curves)
    deepest_a = max(
        isc_a,
        -min(each.sweep.current_a[each.sweep.voltage_v >= 0].min(initial=0) for each in sweeps),
    )
    return Chart(
        "Voltage, V",
        f"Current, {_current_unit(result)}",
        series,
        x_limits=(-0.05 * voc_v, 1.15 * voc_v) if voc_v else None,
        y_limits=(-1.1 * deepest_a, 0.6 * isc_a) if voc_v and isc_a else None,
    )


def shifted_chart(result: LumpedResult) -> Chart | None:
    """The curves shifted by their Isc, where Rs is the gap between them."""
    curves = _drawn_curves(result)
    isc_a, voc_v = _largest_figures(curves)
    if len(curves) < 2 or result.rows or not (isc_a and voc_v):
        return None
    series = []
    for each in curves:
        current_a = each.sweep.dark_current_a
        shown = (
            (current_a > 0.02 * isc_a)
            & (current_a < 2 * isc_a)
            & (each.sweep.voltage_v > 0.5 * voc_v)
        )
        series.append(_series(each, np.where(shown, current_a, np.nan), len(curves)))
    return Chart("Voltage, V", f"Dark current I + Isc, {_current_unit(result)}", series, log_y=True)


def slopes_chart(result: LumpedResult) -> Chart | None:
    """The slope at equal dark current, with the fitted circuit and the recommended value."""
    scale, unit = _resistance_scale(result)
    series = [
        _slopes(points, scale, label, colour)
        for points, label, colour in (
            (result.slopes, "Two light levels", BLUE),
            (result.table_slopes, "Against the Isc–Voc table", ORANGE),
        )
        if points
    ]
    if not series:
        return None
    if result.circuit and result.slopes:
        current_a = np.geomspace(result.slopes[0].dark_current_a, result.slopes[-1].dark_current_a)
        series.append(
            Series(
                "Modified circuit", current_a, scale * result.circuit.rs_ohm(current_a), colour=GREY
            )
        )
    if (best := result.best) and best.dark_current_a:
        value, half_width = [scale * best.rs_ohm], [scale * best.u95_ohm]
        series.append(
            Series("Recommended, 95 %", [best.dark_current_a], value, "points", half_width, GREEN)
        )
    flagged = result.methods[HEADLINE].withheld_ohm is not None
    y_label = f"{'−dV/dIsc, no resistance' if flagged else 'Rs'}, {unit}"
    return Chart(f"Dark current, {_current_unit(result)}", y_label, series, log_x=True)


def methods_figure(result: LumpedResult) -> Figure | None:
    """Each method's Rs with twice its standard error. None if no method gave one."""
    valued = {name: each for name, each in result.methods.items() if each.rs_ohm}
    if not valued:
        return None
    figure = Figure(figsize=(9.2, 1.2 + 0.25 * len(valued)), layout="constrained")
    axes = figure.subplots()
    scale, unit = _resistance_scale(result)
    if best := result.best:
        edges = scale * (best.rs_ohm + best.u95_ohm * np.array([-1, 1]))
        axes.axvspan(*edges, color=BLUE, alpha=0.13, linewidth=0)
    for row, (name, each) in enumerate(valued.items()):
        in_best = best is not None and name in best.methods
        axes.errorbar(
            scale * (each.rs_ohm or 0.0),
            row,
            xerr=2 * scale * (each.sigma_ohm or 0.0),
            fmt="o",
            color=BLUE if in_best else RED if each.judgement.is_inadequate else GREY,
            fillstyle="none" if each.caution else "full",
            capsize=3,
        )
    axes.set_yticks(range(len(valued)), list(valued), fontsize=9)
    axes.set(xlabel=f"Rs, {unit}", ylim=(len(valued) - 0.4, -0.6))
    axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
    axes.grid(alpha=0.25)
    return figure


def _drawn_curves(result: LumpedResult) -> list[CurveResult]:
    """The sweeps, brightest first, and the tables that a method used or that stand alone."""
    used = {name for each in result.methods.values() for name in each.curves}
    curves = [
        each for each in result.curves if each.kind != "isc-voc" or each.trial.curve.name in used
    ]
    curves = sorted(
        curves or result.curves,
        key=lambda each: (each.kind == "isc-voc", -(each.figures.isc_a or 0.0)),
    )
    return curves[:: 1 + len(curves) // _MOST_CURVES]


def _largest_figures(curves: Sequence[CurveResult]) -> tuple[float, float]:
    """Isc and Voc."""
    isc_a = max((each.figures.isc_a or 0.0 for each in curves), default=0.0)
    return isc_a, max((each.figures.voc_v or 0.0 for each in curves), default=0.0)


def _series(curve: CurveResult, current_a: FloatArray, count: int) -> Series:
    shown = slice(None, None, 1 + current_a.size // _MOST_POINTS)
    label = _shortened(curve.trial.curve.name) if count <= _MOST_IN_LEGEND else ""
    return Series(
        label,
        curve.sweep.voltage_v[shown],
        current_a[shown],
        "dashed" if curve.kind == "isc-voc" else "line",
    )


def _slopes(points: Sequence[SlopePoint], scale: float, label: str, colour: str) -> Series:
    current_a, slope_ohm, sigma_ohm = np.array(
        [(point.dark_current_a, point.slope_ohm, point.sigma_ohm) for point in points]
    ).T
    return Series(label, current_a, scale * slope_ohm, "points", 2 * scale * sigma_ohm, colour)


def _resistance_scale(result: LumpedResult) -> tuple[float, str]:
    scale = result.ohm_cm2(1.0)
    return (scale, "Ω·cm²") if scale else (1.0, "Ω")


def _current_unit(result: LumpedResult) -> str:
    densities = {each.trial.curve.per_area for each in result.curves}
    return "A or A/cm²" if len(densities) > 1 else "A/cm²" if True in densities else "A"


def _shortened(name: str) -> str:
    return name if len(name) <= 44 else f"{name[:16]}…{name[-27:]}"
