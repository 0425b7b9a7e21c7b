"""The LR-Rs under a spot: (U_dark − U_spot)/I_ph at equal total dark current, at zero power."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.sweep import Sweep
from lrrs.mapping.irradiation.curves import LitCurve, ScanCurves
from lrrs.mapping.irradiation.extrapolation import extrapolate

TOO_STRONG = "the spots are too strong for linear response"

_LEAST_POWER_RANGE = 1.2
_DRIFT_OF_A_KELVIN_V = 0.002
# Up to this many times the check's limit, an extrapolation is still worth giving.
_LONGEST_STEP_IN_LIMITS = 2.0
_LARGEST_RELATIVE_SIGMA = 0.3


@dataclass(frozen=True)
class DarkReference:
    """The dark cell at the working point, and what else all sites share."""

    dark_current_a: float
    voltage_v: float
    sigma_v: float
    slope_ohm: float
    area_cm2: float

    @property
    def r_ext_ohm_cm2(self) -> float:
        return self.slope_ohm * self.area_cm2


@dataclass(frozen=True)
class LocalRs:
    """A site's LR-Rs, or None with a `reason`."""

    apparent_ohm_cm2: tuple[float | None, ...]
    rs_ohm_cm2: float | None = None
    sigma_ohm_cm2: float | None = None
    nonlinearity: float | None = None
    """How far the weakest spot's Rs or R lies from the limit, as a share. None with one power."""
    reason: str | None = None


def dark_reference(scan: ScanCurves, measurement: Measurement) -> DarkReference | None:
    """The mean of the dark curves at the stated dark current, or at half of their reach."""
    if not scan.dark:
        return None
    dark_current_a = measurement.analysis.dark_current_a or _usual_dark_current_a(scan)
    fits = [fit for sweep in scan.dark if (fit := sweep.at(dark_current_a))]
    if not fits:
        raise _out_of_reach(scan.dark[0], dark_current_a)
    voltages_v = np.array([fit.voltage_v for fit in fits])
    noise_v = math.hypot(*(fit.sigma_v for fit in fits)) / len(fits)
    # Dark curves that disagree show a drift, which each spot curve has as well.
    drift_v = float(np.std(voltages_v, ddof=1)) if len(fits) > 1 else 0.0
    return DarkReference(
        dark_current_a,
        float(voltages_v.mean()),
        max(noise_v, drift_v),
        float(np.mean([fit.slope_ohm for fit in fits])),
        measurement.cell.area_cm2,
    )


def _usual_dark_current_a(scan: ScanCurves) -> float:
    spots_a = np.median([spot.sweep.reach_a[1] for site in scan.sites for spot in site.spots])
    return float(f"{min(max(sweep.reach_a[1] for sweep in scan.dark), spots_a) / 2:.3g}")


def _out_of_reach(dark: Sweep, dark_current_a: float) -> InputError:
    return InputError(
        dark.curve.file,
        f"the dark curve covers {dark.reach_a[0]:.3g} to {dark.reach_a[1]:.3g} A, and cannot be "
        f"read at a dark current of {dark_current_a:.3g} A",
        "Choose a dark current in that range, or sweep further",
    )


def local_rs(
    spots: Sequence[LitCurve], dark: DarkReference, lit_fraction: float | None, limit: float
) -> LocalRs:
    """The LR-Rs of one site. `limit` is that of the check on linear response."""
    fits = [spot.sweep.at(dark.dark_current_a) for spot in spots]
    apparent = tuple(
        (dark.voltage_v - fit.voltage_v) / spot.isc_a * dark.area_cm2 if fit else None
        for spot, fit in zip(spots, fits, strict=True)
    )
    rows = [
        (spot.isc_a, value, fit.sigma_v)
        for spot, value, fit in zip(spots, apparent, fits, strict=True)
        if fit
    ]
    if not rows:
        return LocalRs(
            apparent, reason=f"no curve reaches a dark current of {dark.dark_current_a:.3g} A"
        )
    photocurrents_a, values, sigmas_v = np.array(sorted(rows)).T
    per_volt = dark.area_cm2 / photocurrents_a
    covariance = (
        np.diag((per_volt * sigmas_v) ** 2) + np.outer(per_volt, per_volt) * dark.sigma_v**2
    )
    if photocurrents_a[-1] >= _LEAST_POWER_RANGE * photocurrents_a[0]:
        found = _at_zero_power(photocurrents_a, values, covariance, dark, limit)
    else:
        found = _at_one_power(photocurrents_a[0], values, covariance, dark, lit_fraction)
    return _if_significant(replace(found, apparent_ohm_cm2=apparent))


def _at_zero_power(
    photocurrents_a: FloatArray,
    apparent: FloatArray,
    covariance: FloatArray,
    dark: DarkReference,
    limit: float,
) -> LocalRs:
    found = extrapolate(photocurrents_a, apparent, covariance)
    # A saturated spot has an apparent Rs that stays near R_ext. Only R shows its nonlinearity.
    smaller = min(abs(found.rs), dark.r_ext_ohm_cm2 - found.rs)
    nonlinearity = min(found.step / smaller, 1.0) if smaller > 0 else 1.0
    if nonlinearity < 1 and nonlinearity <= _LONGEST_STEP_IN_LIMITS * limit:
        return LocalRs((), found.rs, found.sigma, nonlinearity)
    reason = TOO_STRONG
    if abs(apparent[0]) * photocurrents_a[0] / dark.area_cm2 < _DRIFT_OF_A_KELVIN_V:
        reason += ", or the temperature drifted between curves"
    return LocalRs((), nonlinearity=nonlinearity, reason=reason)


def _at_one_power(
    photocurrent_a: float,
    repeats: FloatArray,
    covariance: FloatArray,
    dark: DarkReference,
    lit_fraction: float | None,
) -> LocalRs:
    """The apparent Rs, if the spot cannot have raised its junction by more than n·Vt."""
    if lit_fraction is None:
        return LocalRs((), reason="there is one power, and no [spot] diameter_mm to judge it by")
    rs = float(repeats.mean())
    r = dark.r_ext_ohm_cm2 - rs
    rise = (
        abs(rs) * photocurrent_a / (lit_fraction * dark.dark_current_a * r) if r > 0 else math.inf
    )
    if rise > 1:
        return LocalRs((), reason=f"{TOO_STRONG}, as far as one power can tell")
    # The bias lies between 0 and half the rise, which it reaches if no current spreads sideways.
    return LocalRs((), rs, math.hypot(math.sqrt(covariance.mean()), rs * rise / 4))


def _if_significant(found: LocalRs) -> LocalRs:
    rs, sigma = found.rs_ohm_cm2, found.sigma_ohm_cm2
    if rs is None or sigma is None or sigma <= _LARGEST_RELATIVE_SIGMA * rs:
        return found
    reason = "the spots move the voltage by too little against its noise and drift"
    if rs < -3 * sigma:
        reason = "the result is negative, as when the temperature drifts between curves"
    return LocalRs(found.apparent_ohm_cm2, reason=reason)
