"""From the curves of a spot scan to its result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lrrs.core.constants import MM2_PER_CM2, thermal_voltage_v
from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.irradiation.cautions import scan_cautions
from lrrs.mapping.irradiation.checks import Coverage, scan_checks
from lrrs.mapping.irradiation.curves import proportional_g_a_per_w, read_scan
from lrrs.mapping.irradiation.errors import scan_errors
from lrrs.mapping.irradiation.local_rs import DarkReference
from lrrs.mapping.irradiation.site_maps import nearest_sites
from lrrs.mapping.irradiation.sites import ScanResult, analyse_sites
from lrrs.mapping.irradiation.variables import (
    curve_variables,
    map_variables,
    site_positions_mm,
    site_variables,
)
from lrrs.mapping.local.cell_region import stated_cell
from lrrs.mapping.local.local_maps import Exclusion, LocalMaps, PointConditions, ResistanceMaps
from lrrs.mapping.result.summary import Summary

# Sites on a line are drawn this wide where the spot's size is not stated.
_USUAL_SPOT_MM = 1.0
_MANY_SITES = 25
_WELL_LIT_SHARE = 0.25


def scan_maps(measurement: Measurement) -> LocalMaps:
    """The figures of each site, and maps between the sites."""
    scan = analyse_sites(read_scan(measurement), measurement)
    cell = replace(stated_cell(measurement), pixel_mm=None)
    summary = Summary(
        kind="irradiation",
        calibration="absolute",
        cell=cell,
        sites=tuple(site.figures for site in scan.sites),
        figures=_cell_figures(scan, measurement),
        notes=tuple(scan_cautions(scan, measurement)),
    )
    sites = site_variables(summary.sites)
    maps = map_variables(sites, _spot_mm(measurement))
    own = LocalMaps(summary, maps.merge(sites).merge(curve_variables(scan)))
    if scan.dark is None or "Rs" not in maps:
        return own
    return _with_sites_by_area(own, scan, scan.dark, measurement)


def _spot_mm(measurement: Measurement) -> float:
    return measurement.spot.diameter_mm if measurement.spot else _USUAL_SPOT_MM


def _cell_figures(scan: ScanResult, measurement: Measurement) -> dict[str, float | None]:
    diode, thermal_v = scan.diode, thermal_voltage_v(measurement.cell.temperature_c)
    at_sites = [site.figures.g_a_per_w for site in scan.sites if site.figures.g_a_per_w]
    g_a_per_w = proportional_g_a_per_w(scan.curves.uniform)
    return {
        "ideality_factor": diode.slope_v / thermal_v if diode else None,
        "saturation_current_a": diode.saturation_current_a if diode else None,
        "g_a_per_w": g_a_per_w or (float(np.median(at_sites)) if at_sites else None),
        "spot_diameter_mm": measurement.spot.diameter_mm if measurement.spot else None,
        "lit_fraction": scan.lit_fraction,
    }


def _sampling_notes(coverage: Coverage, lit_share: float) -> Iterator[Note]:
    if shortfall := coverage.shortfall():
        text = f"{shortfall} The mean Rs is that of the sites, and not of the cell."
        yield Note("mean-of-sites", "limit", text)
    elif coverage.sites < _MANY_SITES and lit_share < _WELL_LIT_SHARE:
        yield Note(
            "few-sites",
            "limit",
            f"The {coverage.sites} spots light only {100 * lit_share:.0f} % of the cell. Their "
            "mean can differ from the cell's by 10 % or more, as they happen to lie to fingers "
            "and busbars.",
        )


def _with_sites_by_area(
    own: LocalMaps, scan: ScanResult, dark: DarkReference, measurement: Measurement
) -> LocalMaps:
    """The mean and the checks see the sites by area, and not the interpolated map."""
    nearest, pixel_mm2 = nearest_sites(site_positions_mm(own.maps), _spot_mm(measurement))
    rs, sigma = (
        np.append(own.maps[name], np.nan)[nearest].astype(np.float32)
        for name in ("site_Rs", "site_Rs_sigma")
    )
    counted = np.isfinite(rs)
    area_share = min(counted.sum() * pixel_mm2 / MM2_PER_CM2 / dark.area_cm2, 1.0)
    coverage = Coverage(int(own.maps["site_Rs"].count()), float(area_share))
    spot_cm2 = np.pi * _spot_mm(measurement) ** 2 / 4 / MM2_PER_CM2
    lit_share = coverage.sites * spot_cm2 / dark.area_cm2
    point = PointConditions(
        dark.dark_current_a,
        None if coverage.shortfall() else dark.r_ext_ohm_cm2 - float(rs[counted].mean(dtype=float)),
        current_step_a=max(site.curves.spots[0].isc_a for site in scan.sites if site.curves.spots),
        errors=scan_errors(scan, dark, measurement, lit_share),
        checks=lambda _: scan_checks(scan, coverage, measurement.checks),
        r_ext_ohm_cm2=dark.r_ext_ohm_cm2,
    )
    resistance = ResistanceMaps(
        rs_ohm_cm2=rs[None],
        sigma_ohm_cm2=sigma[None],
        exclusion=np.where(counted, Exclusion.NONE, Exclusion.OFF_CELL).astype(np.uint8),
        points=(point,),
        is_image=False,
    )
    figures = own.summary.figures | {"covered_fraction": coverage.area_share}
    sweeps = [*scan.curves.dark, *(curve.sweep for curve in scan.curves.uniform)]
    # The reader's notes are among the scan's already.
    curves = [replace(sweep.curve, notes=()) for sweep in sweeps]
    notes = (*own.summary.notes, *_sampling_notes(coverage, lit_share))
    summary = replace(own.summary, figures=figures, notes=notes)
    return LocalMaps(summary, own.maps, resistance, curves)
