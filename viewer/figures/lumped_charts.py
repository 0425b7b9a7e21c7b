"""Figures of the lumped analysis."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from lrrs.lumped.judging.slope_course import SlopePoint
from lrrs.lumped.methods import HEADLINE
from lrrs.lumped.result.lumped_result import CurveResult, LumpedResult

_BLUE, _ORANGE, _GREY, _RED = "#0b62a4", "#c46a00", "#59636e", "#b3261e"
_MOST_IN_LEGEND = 10


def curves_figure(result: LumpedResult) -> Figure:
    """The sweeps as measured, and shifted by their Isc, where Rs is the gap between them."""
    figure = Figure(figsize=(9.2, 3.9), layout="constrained")
    measured, shifted = figure.subplots(1, 2)
    curves = _drawn_curves(result)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(curves)))
    handles = []
    for each, colour in zip(curves, colours, strict=True):
        sweep = each.sweep
        sparse = sweep.voltage_v.size < 60
        style = {"color": colour, "marker": "." if sparse else "", "linewidth": 1.2}
        readable = sweep.dark_current_a >= max(sweep.reach_a[0], 1e-300)
        handles += shifted.plot(
            sweep.voltage_v[readable],
            sweep.dark_current_a[readable],
            linestyle=":" if each.kind == "isc-voc" else "-",
            **style,
        )
        if each.kind != "isc-voc":
            measured.plot(sweep.voltage_v, sweep.current_a, **style)
        if each.figures.vmp_v and each.figures.imp_a:
            measured.plot(
                each.figures.vmp_v, -each.figures.imp_a, "o", color=colour, fillstyle="none"
            )

    unit = _current_unit(result)
    measured.set(xlabel="Voltage (V)", ylabel=f"Current ({unit})", title="As measured")
    measured.axhline(0, color=_GREY, linewidth=0.6)
    shifted.set(
        xlabel="Voltage (V)", ylabel=f"Dark current, I + Isc ({unit})", title="Shifted by Isc"
    )
    if any(each.sweep.reach_a[1] for each in curves):
        shifted.set_yscale("log")
    _zoom_on_power_quadrant(measured, shifted, curves)
    for axes in (measured, shifted):
        axes.grid(alpha=0.25)
    if len(curves) <= _MOST_IN_LEGEND:
        names = [_shortened(each.trial.curve.name) for each in curves]
        columns = 4 if max(map(len, names)) < 25 else 2
        legend = figure.legend(
            handles, names, loc="outside lower center", ncols=columns, fontsize=8
        )
        legend.set_frame_on(False)
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def slopes_figure(result: LumpedResult) -> Figure:
    """The slope at equal dark current, with the circuit and the constant fitted to it."""
    figure = Figure(figsize=(9.2, 3.8), layout="constrained")
    axes = figure.subplots()
    scale, unit = _resistance_scale(result)
    _draw_slopes(axes, result.slopes, scale, "Two light levels", _BLUE)
    _draw_slopes(axes, result.table_slopes, scale, "Against the Isc–Voc table", _ORANGE)
    if result.circuit and result.slopes:
        ends_a = result.slopes[0].dark_current_a, result.slopes[-1].dark_current_a
        current_a = np.geomspace(*ends_a, 100)
        circuit = result.circuit
        axes.plot(current_a, scale * circuit.rs_ohm(current_a), "k", lw=1, label="Modified circuit")
        axes.axhline(
            scale * circuit.constant_rs_ohm, color=_GREY, ls="--", lw=1, label="Constant Rs"
        )
    if result.dark_current_a:
        axes.axvline(result.dark_current_a, color=_GREY, ls=":", label="Working point")
    flagged = result.methods[HEADLINE].withheld_ohm is not None
    axes.set(
        xscale="log",
        xlabel=f"Dark current ({_current_unit(result)})",
        ylabel=f"{'−dV/dIsc, no resistance' if flagged else 'Rs'} ({unit})",
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if np.ptp(np.log10(axes.get_xlim())) > 1:
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25, which="both")
    axes.legend(fontsize=9)
    return figure


def methods_figure(result: LumpedResult) -> Figure | None:
    """Each method's Rs with twice its standard error. None if no method gave one."""
    valued = {name: each for name, each in result.methods.items() if each.rs_ohm}
    if not valued:
        return None
    figure = Figure(figsize=(9.2, 1.2 + 0.25 * len(valued)), layout="constrained")
    axes = figure.subplots()
    scale, unit = _resistance_scale(result)
    if best := result.best:
        edges = scale * (best.rs_ohm + 2 * best.sigma_ohm * np.array([-1, 1]))
        axes.axvspan(*edges, color=_BLUE, alpha=0.13, linewidth=0)
    for row, (name, each) in enumerate(valued.items()):
        in_best = best is not None and name in best.methods
        axes.errorbar(
            scale * (each.rs_ohm or 0.0),
            row,
            xerr=2 * scale * (each.sigma_ohm or 0.0),
            fmt="o",
            color=_BLUE if in_best else _RED if each.judgement.is_inadequate else _GREY,
            fillstyle="none" if each.caution else "full",
            capsize=3,
        )
    axes.set_yticks(range(len(valued)), list(valued), fontsize=9)
    axes.set(xlabel=f"Rs ({unit})", ylim=(len(valued) - 0.4, -0.6))
    axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
    axes.grid(alpha=0.25)
    return figure


def _drawn_curves(result: LumpedResult) -> list[CurveResult]:
    """The sweeps, brightest first, and the tables that a method used or that stand alone."""
    used = {name for each in result.methods.values() for name in each.curves}
    curves = [
        each for each in result.curves if each.kind != "isc-voc" or each.trial.curve.name in used
    ]
    return sorted(curves or result.curves, key=lambda each: -(each.figures.isc_a or 0.0))


def _zoom_on_power_quadrant(measured: Axes, shifted: Axes, curves: Sequence[CurveResult]) -> None:
    isc_a = max(each.figures.isc_a or 0.0 for each in curves)
    voc_v = max(each.figures.voc_v or 0.0 for each in curves)
    if not (isc_a and voc_v):
        return
    measured.set(xlim=(-0.05 * voc_v, 1.15 * voc_v), ylim=(-1.1 * isc_a, 0.6 * isc_a))
    lowest_a, highest_a = 0.02 * isc_a, 2 * isc_a
    shown_v = np.concatenate(
        [
            each.sweep.voltage_v[
                (each.sweep.dark_current_a > lowest_a) & (each.sweep.dark_current_a < highest_a)
            ]
            for each in curves
        ]
    )
    shifted.set_ylim(lowest_a, highest_a)
    if shown_v.size > 1:
        shifted.set_xlim(max(shown_v.min(), 0) - 0.02 * voc_v, shown_v.max() + 0.02 * voc_v)


def _draw_slopes(
    axes: Axes, points: Sequence[SlopePoint], scale: float, label: str, colour: str
) -> None:
    if points:
        current_a, slope_ohm, sigma_ohm = np.array(
            [(point.dark_current_a, point.slope_ohm, point.sigma_ohm) for point in points]
        ).T
        axes.errorbar(
            current_a,
            scale * slope_ohm,
            2 * scale * sigma_ohm,
            fmt="o",
            ms=4,
            c=colour,
            label=label,
        )


def _resistance_scale(result: LumpedResult) -> tuple[float, str]:
    area_cm2 = result.working_area_cm2
    return (area_cm2, "Ω·cm²") if area_cm2 else (1.0, "Ω")


def _current_unit(result: LumpedResult) -> str:
    densities = {each.trial.curve.per_area for each in result.curves}
    return "A or A/cm²" if len(densities) > 1 else "A/cm²" if True in densities else "A"


def _shortened(name: str) -> str:
    return name if len(name) <= 44 else f"{name[:16]}…{name[-27:]}"
