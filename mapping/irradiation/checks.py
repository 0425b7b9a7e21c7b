"""The checks that differ for a scan, which sees the cell only at its sites."""

from dataclasses import dataclass

from lrrs.imaging.measurement.model import CheckLimits
from lrrs.mapping.irradiation.sites import ScanResult
from lrrs.mapping.result.verdicts import Check, judge, not_checked

_LEAST_AREA_SHARE = 0.6
_FEWEST_SITES_FOR_MEAN = 9
_FEWEST_SITES_FOR_AREA_CURVE = 25


@dataclass(frozen=True)
class Coverage:
    """How many sites have an LR-Rs, and the share of the cell that they stand for."""

    sites: int
    area_share: float

    def shortfall(self, fewest_sites: int = _FEWEST_SITES_FOR_MEAN) -> str | None:
        """Why the sites do not stand for the cell, or None if they do."""
        if self.sites < fewest_sites:
            return (
                "Too few sites have an LR-Rs to stand for the cell: "
                f"{self.sites} of the {fewest_sites} needed."
            )
        if self.area_share < _LEAST_AREA_SHARE:
            return (
                f"The sites cover too little of the cell: {100 * self.area_share:.0f} % of it, "
                f"where {100 * _LEAST_AREA_SHARE:.0f} % are needed."
            )
        return None


def scan_checks(scan: ScanResult, coverage: Coverage, limits: CheckLimits) -> dict[str, Check]:
    checks = {
        "dark_current": not_checked(
            "Every curve is read at the same dark current, so there is no mismatch to judge.",
            limits.dark_current,
        ),
        "linear_response": _check_linear_response(scan, limits.linear_response),
    }
    if shortfall := coverage.shortfall():
        checks["lumped"] = not_checked(shortfall, limits.lumped)
    if shortfall := coverage.shortfall(_FEWEST_SITES_FOR_AREA_CURVE):
        checks["linearity"] = not_checked(shortfall, limits.linearity)
    return checks


def _check_linear_response(scan: ScanResult, limit: float) -> Check:
    judged = [
        (site.local.nonlinearity, number)
        for number, site in enumerate(scan.sites, 1)
        if site.local.nonlinearity is not None
    ]
    if not judged:
        return not_checked("No site has curves at two powers.", limit)
    worst, number = max(judged)
    return judge(
        worst,
        limit,
        f"The weakest spot lies furthest from the limit of zero power at site {number}: by "
        + ("100 % or more." if worst >= 1 else f"{100 * worst:.1f} %."),
        "Add a weaker spot, and hold the temperature: 0.1 K between two curves acts like 0.2 mV.",
    )
