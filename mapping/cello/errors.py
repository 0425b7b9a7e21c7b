"""How the tolerances of the bench reach a CELLO map.

Rs = U_galvanostatic·(1/I_potentiostatic − 1/I_short-circuit) is a small difference of R_ext and R.
An error of one current map therefore counts R/Rs times; one of the voltage map only once.
"""

import math

from lrrs.core.constants import BOLTZMANN_V_PER_K, thermal_voltage_v
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.cello.scale import ExternalResistance
from lrrs.mapping.local.local_maps import BenchErrors
from lrrs.mapping.uncertainty.tolerances import bench_tolerances


def cello_errors(
    external: ExternalResistance, r_diode_ohm: float, measurement: Measurement
) -> BenchErrors:
    """The tolerance of the current holds for each map, the laser's drift between them included."""
    tolerances, cell = bench_tolerances(measurement), measurement.cell
    r_ext, r_diode = (external.ohm or 0.0) * cell.area_cm2, r_diode_ohm * cell.area_cm2
    # R_D goes with the temperature, which may differ from scan to scan.
    warmer = tolerances.temperature_k * BOLTZMANN_V_PER_K / thermal_voltage_v(cell.temperature_c)
    offset = {
        "current": tolerances.current * math.hypot(r_ext, r_diode),
        "temperature": warmer * r_diode,
    }
    scale = {"voltage": tolerances.current}
    if external.sigma_share is not None:
        scale = {"method": external.sigma_share}
    return BenchErrors(
        offset,
        scale,
        {"current": tolerances.current},
        own_ohm_cm2=math.hypot(*offset.values()),
        r_diode_share=math.hypot(tolerances.current, *scale.values()),
    )
