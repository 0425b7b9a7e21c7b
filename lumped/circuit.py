"""The modified equivalent circuit, whose series resistance falls with the dark current."""

from typing import TypeVar

from lrrs.core.constants import FloatArray

Resistance = TypeVar("Resistance", float, FloatArray)


def modified_circuit_rs(
    r_diode: Resistance, rs_inf: float, g: float, rs_nondistributed: float
) -> Resistance:
    """Rs = 1/(1/Rs∞ + g/R_D) + R_nondist (Wagner et al. 2020, eq. 41).

    All resistances share one unit, Ω or Ω·cm². `g` depends on the geometry alone: 1/3 for a disc
    and 1/5 for a strip.
    """
    return rs_inf / (1 + g * rs_inf / r_diode) + rs_nondistributed
