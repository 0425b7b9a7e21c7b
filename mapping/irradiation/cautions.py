"""Warnings about a scan. Sites that share a finding share one warning."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lrrs.core.formatting import some_of
from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.irradiation.sites import NO_CURVE, TOO_WEAK, ScanResult, SiteResult
from lrrs.mapping.local.cell_region import stated_cell_notes

_LARGEST_GOOD_MISFIT = 0.03


def scan_cautions(scan: ScanResult, measurement: Measurement) -> Iterator[Note]:
    yield from scan.curves.notes
    sites_with = defaultdict(list)
    for number, site in enumerate(scan.sites, 1):
        for finding in _site_findings(site):
            sites_with[finding].append(number)
    for finding, numbers in sites_with.items():
        yield replace(finding, text=finding.text.replace("{}", _name_sites(numbers, scan.sites), 1))
    if scan.dark and measurement.analysis.dark_current_a is None:
        yield Note(
            "dark-current-chosen",
            "info",
            f"No dark current is stated, so {scan.dark.dark_current_a:g} A is used: half of "
            "what the curves reach. Set [analysis] dark_current_a to choose it.",
        )
    yield from stated_cell_notes(measurement)
    yield from _reader_notes(scan)


def _site_findings(site: SiteResult) -> Iterator[Note]:
    figures = site.figures
    if figures.rs_reason == NO_CURVE:
        yield Note("site-without-curve", "limit", f"At {{}} {NO_CURVE}.")
        return
    if figures.rs_reason:
        yield Note("site-without-rs", "limit", f"At {{}} there is no LR-Rs: {figures.rs_reason}.")
    elif site.local.nonlinearity is None:
        yield Note(
            "site-one-power",
            "limit",
            "At {} there is one power, so Rs is not extrapolated to zero. It tends to be "
            "too high, which its error allows for.",
        )
    if figures.subcell_reason not in (None, TOO_WEAK):
        text = f"At {{}} there is no two-subcell Rs: {figures.subcell_reason}."
        yield Note("site-without-subcell-rs", "limit", text)
    if (figures.subcell_misfit or 0) > _LARGEST_GOOD_MISFIT:
        yield Note(
            "subcell-misfit",
            "doubt",
            "At {} the two-subcell model misses the curves by over "
            f"{_LARGEST_GOOD_MISFIT:.0%} of Isc, so its Rs and knees are rough.",
        )
    if figures.rs_subcell_ohm and all(spot.dark_knee_v is None for spot in figures.powers):
        yield Note(
            "site-below-threshold",
            "limit",
            "At {} no curve is above the threshold power, so the two-subcell Rs may be "
            "that of the dark cell and not of the site. Add a stronger spot.",
        )
    if any(spot.power_w is None for spot in figures.powers):
        text = "At {} a curve has no power_w, and so neither G nor an efficiency."
        yield Note("site-without-power", "limit", text)
    if any((spot.efficiency or 0) > 1 for spot in figures.powers):
        text = "At {} more power comes out than goes in. Check power_w and the unit of the current."
        yield Note("efficiency-above-one", "doubt", text)


def _name_sites(numbers: Sequence[int], sites: Sequence[SiteResult]) -> str:
    if len(numbers) == 1:
        site = sites[numbers[0] - 1].figures
        return f"site {numbers[0]} (x = {site.x_mm:g}, y = {site.y_mm:g} mm)"
    if len(numbers) == len(sites):
        return f"each of the {len(sites)} sites"
    return f"sites {some_of([str(number) for number in numbers])}"


def _reader_notes(scan: ScanResult) -> Iterator[Note]:
    lit = [*scan.curves.uniform, *(spot for site in scan.sites for spot in site.curves.spots)]
    names = defaultdict(list)
    for sweep in (*scan.curves.dark, *(curve.sweep for curve in lit)):
        for note in sweep.curve.notes:
            names[note].append(sweep.curve.name)
    for note, curves in names.items():
        yield Note("curve-reading", "info", f"{some_of(curves)}: {note}")
