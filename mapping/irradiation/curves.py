"""The curves of a scan, read and sorted into dark ones, uniformly lit ones and sites."""

import math
from dataclasses import dataclass, field

import numpy as np

from lrrs.core.errors import Fault, InputError
from lrrs.core.notes import Note
from lrrs.core.parallel.execution import report_progress
from lrrs.imaging.measurement.model import CurveEntry, Measurement
from lrrs.lumped.curves.figures_of_merit import FiguresOfMerit, sweep_figures
from lrrs.lumped.curves.sweep import Sweep, are_different_levels, prepare
from lrrs.lumped.reading import read_curves

# A stage returns to a site within this share of the spot's diameter.
_SAME_SITE = 0.02
_SAME_SITE_WITHOUT_SPOT_MM = 0.005


@dataclass(frozen=True, eq=False)
class LitCurve:
    sweep: Sweep
    isc_a: float
    power_w: float | None
    merit: FiguresOfMerit


@dataclass(frozen=True, eq=False)
class SiteCurves:
    """A site's usable curves, the weakest first. There may be none."""

    x_mm: float
    y_mm: float
    spots: list[LitCurve] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class ScanCurves:
    dark: list[Sweep] = field(default_factory=list)
    uniform: list[LitCurve] = field(default_factory=list)
    sites: list[SiteCurves] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def read_scan(measurement: Measurement) -> ScanCurves:
    """Read every curve. A spot curve that cannot be used is left out with a warning."""
    scan = ScanCurves()
    fatal: list[Fault] = []
    passed_over: list[Fault] = []
    for done, entry in enumerate(measurement.curves):
        report_progress("Reading curves", done / len(measurement.curves))
        is_spot = (entry.x_mm is not None or entry.y_mm is not None) and entry.power_w != 0
        try:
            (_add_spot if is_spot else _add_whole_cell)(scan, entry, measurement)
        except InputError as error:
            (passed_over if is_spot else fatal).extend(error.faults)
    if not any(site.spots for site in scan.sites):
        remedy = "Give each spot curve its x_mm, y_mm and power_w, and correct any fault above"
        fatal += [*passed_over, Fault(str(measurement.path), "no site has a usable curve", remedy)]
    if fatal:
        raise InputError.from_faults(fatal)

    for fault in passed_over:
        text = f"{fault.file} is left out: {fault.cause.rstrip('.')}. {fault.remedy.rstrip('.')}."
        scan.notes.append(Note("curve-left-out", "limit", text))
    for curves in (scan.uniform, *(site.spots for site in scan.sites)):
        stated = all(curve.power_w for curve in curves)
        curves.sort(key=lambda curve: (curve.power_w or 0) if stated else curve.isc_a)
    return scan


def _add_spot(scan: ScanCurves, entry: CurveEntry, measurement: Measurement) -> None:
    file = measurement.resolve(entry.file)
    if entry.x_mm is None or entry.y_mm is None:
        raise InputError(file, "it has only one of x_mm and y_mm", "State both")
    site = _site_at(scan, entry.x_mm, entry.y_mm, measurement)
    lit = _lit_curves(_read_sweeps(entry, measurement), entry, scan.notes)
    if not lit:
        raise InputError(
            file,
            "it shows no short-circuit current",
            "Check that the spot was on and lit the cell, and start the sweep at 0 V",
        )
    site.spots.extend(lit)


def _add_whole_cell(scan: ScanCurves, entry: CurveEntry, measurement: Measurement) -> None:
    sweeps = _read_sweeps(entry, measurement)
    dark = [sweep for sweep in sweeps if sweep.is_dark]
    lit = _lit_curves(sweeps, entry, scan.notes)
    if entry.power_w and not lit:
        text = f"{entry.file} is left out: it has a power, but shows no short-circuit current."
        scan.notes.append(Note("curve-left-out", "limit", text))
        return
    if not entry.power_w and not dark:
        use = "taken as uniformly lit" if lit else "left out"
        text = f"{entry.file} is listed as dark but is not, so it is {use}."
        scan.notes.append(Note("curve-not-dark", "doubt", text))
    scan.dark.extend(dark)
    scan.uniform.extend(lit)


def _read_sweeps(entry: CurveEntry, measurement: Measurement) -> list[Sweep]:
    file = measurement.resolve(entry.file)
    curves = read_curves(file, area_cm2=measurement.cell.area_cm2, current_unit=entry.current_unit)
    sweeps = [prepare(curve) for curve in curves if curve.kind == "sweep"]
    if not sweeps:
        raise InputError(file, "it holds an Isc–Voc table, and no sweep", "List I–V sweeps only")
    return sweeps


def _lit_curves(sweeps: list[Sweep], entry: CurveEntry, notes: list[Note]) -> list[LitCurve]:
    lit = [(sweep, sweep.isc_a) for sweep in sweeps if sweep.isc_a]
    currents_a = [isc_a for _, isc_a in lit]
    power_w = entry.power_w or None
    if power_w and lit and are_different_levels(min(currents_a), max(currents_a)):
        text = f"{entry.file} holds curves at several light levels, so its one power_w is not used."
        notes.append(Note("power-unused", "limit", text))
        power_w = None
    return [LitCurve(sweep, isc_a, power_w, sweep_figures(sweep)) for sweep, isc_a in lit]


def _site_at(scan: ScanCurves, x_mm: float, y_mm: float, measurement: Measurement) -> SiteCurves:
    spot = measurement.spot
    reach_mm = _SAME_SITE * spot.diameter_mm if spot else _SAME_SITE_WITHOUT_SPOT_MM
    for site in reversed(scan.sites):
        if math.hypot(site.x_mm - x_mm, site.y_mm - y_mm) <= reach_mm:
            return site
    scan.sites.append(SiteCurves(x_mm, y_mm))
    return scan.sites[-1]


def proportional_g_a_per_w(curves: list[LitCurve]) -> float | None:
    """Isc/P, from the curves on which it has not yet fallen with power."""
    ratios = np.array([curve.isc_a / curve.power_w for curve in curves if curve.power_w])
    if not ratios.size:
        return None
    # Resistance only ever lowers Isc, and does so at the strong end.
    weak_level = np.median(ratios[: (ratios.size + 1) // 2])
    return float(np.median(ratios[ratios >= 0.97 * weak_level]))
