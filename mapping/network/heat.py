"""Where the power goes: Joule heat, and the series resistance that would make as much."""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.mapping.network.solver import Network, Solution


@dataclass(frozen=True, eq=False)
class JouleHeat:
    """The heat in a cell's series resistances.

    Attributes:
        density_w_cm2: A map of all heat but that of the lumped series resistor.
        parts_w: The heat in emitter, metal, contact, back and series.
        resistance_ohm_cm2: Area · heat / current² (Micard and Hahn 2013, eq. 3). It is infinite at
            open circuit, where balancing currents still make heat.
    """

    density_w_cm2: FloatArray
    parts_w: dict[str, float]
    resistance_ohm_cm2: float


def joule_heat(network: Network, solution: Solution) -> JouleHeat:
    """The Joule heat at a working point.

    Args:
        network: The cell.
        solution: One of its working points.

    Returns:
        The heat as a map and by part, and the resistance that would make as much.
    """
    cell, mesh = network.cell, network.mesh
    currents_a = cell.on_cell(solution.current_density_a_cm2) * network.areas_cm2
    pixel_w = network.back_ohm * currents_a**2
    parts_w = dict.fromkeys(("emitter", "metal", "contact"), 0.0)
    parts_w["back"] = float(pixel_w.sum())
    parts_w["series"] = network.series_ohm * solution.current_a**2
    for links in mesh.links:
        link_w = links.siemens * (solution.node_v[links.start] - solution.node_v[links.end]) ** 2
        parts_w[links.part] += float(link_w.sum())
        for nodes, share in ((links.start, links.start_share), (links.end, 1 - links.start_share)):
            pixel_w += np.bincount(mesh.pixel_of_node[nodes], link_w * share, network.pixels)
    square_a2 = solution.current_a**2
    resistance = cell.area_cm2 * sum(parts_w.values()) / square_a2 if square_a2 else math.inf
    return JouleHeat(cell.to_map(pixel_w / network.areas_cm2), parts_w, resistance)
