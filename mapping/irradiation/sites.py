"""All figures of each site of a scan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.parallel.execution import report_progress
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.sweep import Sweep
from lrrs.mapping.irradiation.curves import LitCurve, ScanCurves, SiteCurves, proportional_g_a_per_w
from lrrs.mapping.irradiation.diode import Diode, uniform_diode
from lrrs.mapping.irradiation.local_rs import (
    TOO_STRONG,
    DarkReference,
    LocalRs,
    dark_reference,
    local_rs,
)
from lrrs.mapping.irradiation.subcell_fit import SubcellFit, dark_misfit, fit_subcells
from lrrs.mapping.result.site import Site, SpotFigures

NO_CURVE = "there is no usable curve"
TOO_WEAK = "the spots are too weak for the lit subcell to shape the curves"

# The drop in the lit subcell, as a share of Voc, from which its resistance shows in a curve.
_LEAST_SUBCELL_DROP = 0.15
_LARGEST_MISFIT = 0.15
_LEAST_EFFECT_IN_MISFITS = 4.0
_LARGEST_RELATIVE_SIGMA = 0.3


@dataclass(frozen=True, eq=False)
class SiteResult:
    figures: Site
    curves: SiteCurves
    local: LocalRs
    fit: SubcellFit | None


@dataclass(frozen=True, eq=False)
class ScanResult:
    curves: ScanCurves
    lit_fraction: float | None
    diode: Diode | None
    dark: DarkReference | None
    sites: Sequence[SiteResult]


def analyse_sites(scan: ScanCurves, measurement: Measurement) -> ScanResult:
    lit_fraction = _lit_fraction(measurement)
    dark, diode = dark_reference(scan, measurement), uniform_diode(scan.uniform)
    limit = measurement.checks.linear_response
    all_local = [_local(site.spots, dark, lit_fraction, limit) for site in scan.sites]
    weak = _spots_are_weak(scan.sites, all_local, lit_fraction, measurement.cell.area_cm2)
    sites: list[SiteResult] = []
    for curves, local in zip(scan.sites, all_local, strict=True):
        report_progress("Fitting sites", len(sites) / len(scan.sites))
        fit: SubcellFit | str = TOO_WEAK if curves.spots else NO_CURVE
        if curves.spots and not weak:
            fit = _subcells(curves.spots, lit_fraction, diode, scan.dark)
        sites.append(_site_result(curves, local, fit, dark))
    return ScanResult(scan, lit_fraction, diode, dark, sites)


def spot_figures(curve: LitCurve) -> SpotFigures:
    """What a curve shows without any model."""
    merit, power_w = curve.merit, curve.power_w
    return SpotFigures(
        curve=curve.sweep.curve.name,
        power_w=power_w,
        isc_a=curve.isc_a,
        g_a_per_w=curve.isc_a / power_w if power_w else None,
        voc_v=merit.voc_v,
        ff=merit.ff,
        efficiency=merit.pmax_w / power_w if power_w and merit.pmax_w else None,
    )


def _lit_fraction(measurement: Measurement) -> float | None:
    if measurement.spot is None:
        return None
    diameter_mm, area_cm2 = measurement.spot.diameter_mm, measurement.cell.area_cm2
    radius_cm = diameter_mm / 20
    fraction = math.pi * radius_cm * radius_cm / area_cm2
    if not 1e-12 < fraction < 1:
        raise InputError(
            measurement.path,
            f"a spot of {diameter_mm:g} mm is {fraction:.3g} times the cell's {area_cm2:g} cm²",
            "Correct [spot] diameter_mm or [cell] area_cm2",
        )
    return fraction


def _local(
    spots: Sequence[LitCurve], dark: DarkReference | None, lit_fraction: float | None, limit: float
) -> LocalRs:
    if not spots:
        return LocalRs((), reason=NO_CURVE)
    if dark is None:
        return LocalRs((None,) * len(spots), reason="no dark curve is listed")
    return local_rs(spots, dark, lit_fraction, limit)


def _spots_are_weak(
    sites: Sequence[SiteCurves],
    all_local: Sequence[LocalRs],
    lit_fraction: float | None,
    area_cm2: float,
) -> bool:
    """Whether a two-subcell fit would find the dark cell's resistance in place of the sites'."""
    drops = [
        local.rs_ohm_cm2 * site.spots[-1].isc_a / (lit_fraction * area_cm2) / voc_v
        for site, local in zip(sites, all_local, strict=True)
        if local.rs_ohm_cm2 and lit_fraction and (voc_v := site.spots[-1].merit.voc_v)
    ]
    return bool(drops) and bool(np.median(drops) < _LEAST_SUBCELL_DROP)


def _subcells(
    spots: Sequence[LitCurve],
    lit_fraction: float | None,
    diode: Diode | None,
    dark: Sequence[Sweep],
) -> SubcellFit | str:
    """The fit, or why there is none."""
    if lit_fraction is None:
        return "[spot] diameter_mm is not stated"
    fit = fit_subcells(spots, lit_fraction, diode)
    if fit is None:
        return "the curves have too few points between short and open circuit"
    if not fit.misfit <= _LARGEST_MISFIT:
        return "the model does not describe the curves"
    # Rs must not stand in for a shunt or a second diode, which the dark curve would show too.
    misfit = max(fit.misfit, dark_misfit(fit.model, spots, dark[0]) if dark else 0.0)
    is_sharp = fit.rs_sigma_ohm <= _LARGEST_RELATIVE_SIGMA * fit.model.rs_ohm
    if not is_sharp or fit.effect < _LEAST_EFFECT_IN_MISFITS * misfit:
        return "it changes the curves by too little against the model's misfit"
    return fit


def _site_result(
    curves: SiteCurves, local: LocalRs, fit: SubcellFit | str, dark: DarkReference | None
) -> SiteResult:
    if isinstance(fit, str):
        figures = replace(_linear_figures(curves, local, dark), subcell_reason=fit)
        return SiteResult(figures, curves, local, None)
    # A drop beyond n·Vt under the weakest spot rules out linear response, whatever its line says.
    model = fit.model
    if fit.photocurrents_a[0] * model.rs_ohm / model.lit_fraction > model.diode_slope_v:
        reason = TOO_STRONG if dark else f"{TOO_STRONG}, and {local.reason}"
        local = LocalRs(local.apparent_ohm_cm2, nonlinearity=1.0, reason=reason)
    figures = _with_subcells(_linear_figures(curves, local, dark), curves, fit)
    return SiteResult(figures, curves, local, fit)


def _linear_figures(curves: SiteCurves, local: LocalRs, dark: DarkReference | None) -> Site:
    rs = local.rs_ohm_cm2
    return Site(
        curves.x_mm,
        curves.y_mm,
        rs_ohm_cm2=rs,
        rs_sigma_ohm_cm2=local.sigma_ohm_cm2,
        r_ohm_cm2=dark.r_ext_ohm_cm2 - rs if dark and rs else None,
        g_a_per_w=proportional_g_a_per_w(curves.spots),
        powers=tuple(
            replace(spot_figures(spot), rs_apparent_ohm_cm2=apparent)
            for spot, apparent in zip(curves.spots, local.apparent_ohm_cm2, strict=True)
        ),
        rs_reason=local.reason,
    )


def _with_subcells(site: Site, curves: SiteCurves, fit: SubcellFit) -> Site:
    model, threshold_a = fit.model, fit.model.threshold_photocurrent_a
    # The fitted photocurrent is Isc, except where Isc has saturated.
    unsaturated = [
        replace(spot, isc_a=photocurrent_a)
        for spot, photocurrent_a in zip(curves.spots, fit.photocurrents_a, strict=True)
    ]
    weakest_a = fit.photocurrents_a[0]
    is_saturated = curves.spots[0].isc_a < 0.98 * weakest_a and model.lit_knee_v(weakest_a) == 0
    g_a_per_w = proportional_g_a_per_w(unsaturated) if is_saturated else site.g_a_per_w
    return replace(
        site,
        rs_subcell_ohm=model.rs_ohm,
        rs_subcell_sigma_ohm=fit.rs_sigma_ohm,
        subcell_misfit=fit.misfit,
        g_a_per_w=g_a_per_w,
        threshold_power_w=threshold_a / g_a_per_w if threshold_a and g_a_per_w else None,
        powers=tuple(
            replace(spot, lit_knee_v=model.lit_knee_v(current_a), dark_knee_v=model.dark_knee_v)
            if threshold_a is not None and current_a > threshold_a
            else spot
            for spot, current_a in zip(site.powers, fit.photocurrents_a, strict=True)
        ),
    )
