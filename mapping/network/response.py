"""The small-signal response at a working point: the true R and Rs maps."""

from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.mapping.network.cell import NumberOrMap
from lrrs.mapping.network.solver import Network, Solution

_RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Response:
    """Small-signal resistances in Ω·cm². Maps are NaN off the cell.

    Attributes:
        r_ohm_cm2: The junction's voltage response to terminal current (Wagner et al. 2020, eq. 13).
        rs_ohm_cm2: The local series resistance when light makes up for the terminal current, so
            that the total dark current stays the same (eq. 3b). Luminescence measures this.
        r_diode_ohm_cm2: The mean of R.
        r_external_ohm_cm2: The terminals' own response.
        rs_lumped_ohm_cm2: The two-light-level value of the same experiment as `rs_ohm_cm2`.
    """

    r_ohm_cm2: FloatArray
    rs_ohm_cm2: FloatArray
    r_diode_ohm_cm2: float
    r_external_ohm_cm2: float
    rs_lumped_ohm_cm2: float

    @property
    def rs_spot_ohm_cm2(self) -> FloatArray:
        """R_ext − R, which a weak spot measures. On an even cell it equals `rs_ohm_cm2`."""
        return self.r_external_ohm_cm2 - self.r_ohm_cm2


def small_signal(network: Network, solution: Solution, light: NumberOrMap = 1.0) -> Response:
    """Linearise the network at a working point.

    Args:
        network: The cell.
        solution: One of its working points.
        light: The pattern of the light that is varied, in any unit.

    Returns:
        The maps of R and Rs, and their lumped values.
    """
    cell = network.cell
    _, siemens = network.junctions.dark_current(cell.on_cell(solution.junction_v))
    photocurrents_a = network.photocurrents_a(light)
    if not photocurrents_a.sum() > 0:
        raise ValueError("the response needs a cell and a pattern of light that give photocurrent")
    shares = photocurrents_a / photocurrents_a.sum()
    junction_ohm, terminal_ohm = _response_ohm(network, siemens, np.zeros_like(shares))
    held_junction_ohm, held_terminal_ohm = _response_ohm(network, siemens, -shares)
    return Response(
        r_ohm_cm2=cell.to_map(junction_ohm * cell.area_cm2),
        rs_ohm_cm2=cell.to_map((held_terminal_ohm - held_junction_ohm) * cell.area_cm2),
        r_diode_ohm_cm2=float(junction_ohm @ network.areas_cm2),
        r_external_ohm_cm2=terminal_ohm * cell.area_cm2,
        rs_lumped_ohm_cm2=held_terminal_ohm * cell.area_cm2,
    )


def _response_ohm(
    network: Network, siemens: FloatArray, photocurrents_a: FloatArray
) -> tuple[FloatArray, float]:
    """The junction and terminal voltages for 1 A into the terminal and these photocurrents."""
    divider = 1 / (1 + network.back_ohm * siemens)
    injected_a = network.on_nodes(photocurrents_a * divider)
    # The scale is the drop in the resistors, or the diodes' response where that is larger.
    scale_v = max(1 / network.cell.area_cm2, (1 + photocurrents_a.sum()) / siemens.sum())
    voltages, _ = network.linear.solve(
        network.on_nodes(siemens * divider),
        0.0,
        np.append(injected_a, 1 + injected_a.sum()),
        lambda _: scale_v * max(_RELATIVE_TOLERANCE, network.tolerance_v),
    )
    emitter_v = voltages[: network.pixels] + voltages[-1]
    junction_v = (emitter_v + network.back_ohm * photocurrents_a) * divider
    return junction_v, float(voltages[-1]) + network.series_ohm
