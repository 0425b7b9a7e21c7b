"""How the tolerances of the bench reach the mean of a spot scan.

Rs = (U_dark − U_spot)/I_ph, so a weak spot makes much of a small error in the dark curve's voltage,
which all sites share.
"""

import math

import numpy as np

from lrrs.core.constants import voltage_fall_v_per_k
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.irradiation.local_rs import DarkReference
from lrrs.mapping.irradiation.sites import ScanResult
from lrrs.mapping.local.local_maps import BenchErrors
from lrrs.mapping.uncertainty import terminals
from lrrs.mapping.uncertainty.tolerances import bench_tolerances

# Sites on a grid can all lie alike to the fingers. This is the error of very small ones.
_SAMPLING_SIGMA_SHARE = 0.05
_EXTRAPOLATION_SIGMA_SHARE = 0.01


def scan_errors(
    scan: ScanResult, dark: DarkReference, measurement: Measurement, lit_share: float
) -> BenchErrors:
    """`lit_share` is the share of the cell that the spots light between them."""
    tolerances, cell = bench_tolerances(measurement), measurement.cell
    sites = [site for site in scan.sites if site.local.rs_ohm_cm2]
    rs = np.array([site.local.rs_ohm_cm2 for site in sites], float)
    weakest_a = float(np.median([site.curves.spots[0].isc_a for site in sites]))
    readings = terminals.Readings(
        np.array([1, -1]) * cell.area_cm2 / weakest_a,
        np.array([0, min(weakest_a / dark.dark_current_a, 1)]),
        voltage_fall_v_per_k(dark.voltage_v, cell.temperature_c, cell.band_gap_v),
    )
    voltage = terminals.voltage_sigma_ohm_cm2(readings, tolerances)
    drift = terminals.drift_sigma_ohm_cm2(readings, tolerances)
    # An offset in voltage makes the powers disagree, so it is no larger than they show.
    steps = [site.local.nonlinearity for site in sites if site.local.nonlinearity is not None]
    shown = float(np.median(steps) * rs.mean()) if steps else math.inf
    kept = min(1, shown / (math.hypot(voltage, drift) or 1))
    heating = terminals.heating_sigma_ohm_cm2(readings, tolerances)
    scatter = float(rs.std(ddof=1)) / math.sqrt(rs.size) if rs[1:].size else float(rs[0]) / 2
    sampling = math.hypot(scatter, _SAMPLING_SIGMA_SHARE * rs.mean())
    offset = {
        "voltage": kept * voltage,
        "temperature": math.hypot(kept * drift, heating),
        "unseen_area": sampling * math.sqrt(max(1 - lit_share, 0)),
    }
    r_diode = max(dark.r_ext_ohm_cm2 - float(rs.mean()), 1e-9)
    return BenchErrors(
        offset,
        {"current": tolerances.current, "method": _EXTRAPOLATION_SIGMA_SHARE},
        {"unseen_area": 1 / math.sqrt(rs.size)},
        r_diode_share=math.hypot(tolerances.current, *(each / r_diode for each in offset.values())),
    )
