"""The modified equivalent circuit, whose series resistance falls with the dark current.

It is tested on curves without a model of the diode. At one dark current all sweeps share one
junction voltage, so an Rs predicts how far apart their terminal voltages lie.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C, FloatArray, thermal_voltage_v
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import Sweep, are_different_levels, prepare
from lrrs.lumped.models.two_light_level import not_one_cell

Resistance = TypeVar("Resistance", float, FloatArray)

# Dark currents as shares of the largest Isc: from about the maximum power point to open circuit.
_DARK_CURRENT_RANGE = (0.05, 1.0)
_LEAST_DARK_CURRENTS = 4
TOO_FEW_SWEEPS = "it needs sweeps at two light levels that share a range of dark currents"


def modified_circuit_rs(
    r_diode: Resistance, rs_inf: float, g: float, rs_nondistributed: float
) -> Resistance:
    """Rs = 1/(1/Rs∞ + g/R_D) + R_nondist (Wagner et al. 2020, eq. 41).

    All resistances share one unit, Ω or Ω·cm². `g` depends on the geometry alone: 1/3 for a disc
    and 1/5 for a strip.
    """
    return rs_inf / (1 + g * rs_inf / r_diode) + rs_nondistributed


@dataclass(frozen=True, eq=False)
class Gaps:
    """Each sweep's current and voltage less their means over the sweeps at that dark current."""

    dark_current_a: FloatArray
    current_a: FloatArray
    voltage_v: FloatArray

    def rms_v(self, rs_ohm: float | FloatArray) -> float:
        """How far the voltages lie from those that this Rs predicts."""
        return float(np.sqrt(np.mean((self.voltage_v - rs_ohm * self.current_a) ** 2)))


def gaps_between(sweeps: Sequence[Sweep], points: int) -> Gaps | None:
    """The gaps at up to `points` dark currents, or None if the sweeps share too few."""
    brightest_a = max((sweep.isc_a or 0.0 for sweep in sweeps), default=0.0)
    blocks = []
    for dark_current_a in brightest_a * np.geomspace(*_DARK_CURRENT_RANGE, points):
        rows = np.array(
            [
                (sweep.isc_a, fit.voltage_v)
                for sweep in sweeps
                if (fit := sweep.at(float(dark_current_a)))
            ]
        )
        if len(rows) > 1 and are_different_levels(rows[:, 0].min(), rows[:, 0].max()):
            isc_a, voltage_v = (rows - rows.mean(axis=0)).T
            blocks.append([np.full_like(isc_a, dark_current_a), -isc_a, voltage_v])
    return Gaps(*np.hstack(blocks)) if len(blocks) >= _LEAST_DARK_CURRENTS else None


@dataclass(frozen=True)
class CircuitComparison:
    """The rms voltage errors with which a circuit and a constant Rs predict measured sweeps."""

    circuit_rms_v: float | None = None
    constant_rms_v: float | None = None
    constant_rs_ohm: float | None = None
    reason: str | None = None


def compare_circuit_on_curves(
    curves: Sequence[Curve],
    rs_inf_ohm: float,
    g: float,
    rs_nondistributed_ohm: float,
    temperature_c: float = STANDARD_TEMPERATURE_C,
) -> CircuitComparison:
    """Does a circuit found elsewhere predict these sweeps better than a constant Rs?

    Neither side is fitted to the sweeps. The constant is the circuit's own mean over the same dark
    currents, so an offset between maps and sweeps costs both alike, and only the circuit's
    dependence on the dark current decides. R_D is taken as Vt/I_D.
    """
    curves = [curve for curve in curves if curve.kind == "sweep"]
    if reason := not_one_cell(curves):
        return CircuitComparison(reason=reason)
    gaps = gaps_between([prepare(curve) for curve in curves], points=8)
    if gaps is None:
        return CircuitComparison(reason=TOO_FEW_SWEEPS)
    r_diode_ohm = thermal_voltage_v(temperature_c) / gaps.dark_current_a
    circuit_ohm = modified_circuit_rs(r_diode_ohm, rs_inf_ohm, g, rs_nondistributed_ohm)
    constant_ohm = float(np.average(circuit_ohm, weights=gaps.current_a**2))
    circuit_v, constant_v = gaps.rms_v(circuit_ohm), gaps.rms_v(constant_ohm)
    return CircuitComparison(circuit_v, constant_v, constant_ohm)


def circuit_is_better(circuit_rms_v: float, constant_rms_v: float) -> bool:
    """With g = 0 the two are one model, and rounding must not pick a winner."""
    return circuit_rms_v < 0.999 * constant_rms_v
