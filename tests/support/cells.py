"""A small simulated cell that is quick to solve, for tests to vary."""

import numpy as np

from lrrs.mapping.network import Network
from lrrs.samples.cell.specimen import build_specimen
from lrrs.samples.description.model import CellDescription

# 80 × 60 nodes of 0.4 mm inside a border of 5 pixels. The one vertical busbar covers x = 15.6 to
# 16.8 mm, and the fingers lie at y = 1, 3, 5, ... mm.
_SMALL = CellDescription.model_validate(
    {
        "cell": {"name": "small", "width_mm": 32.0, "height_mm": 24.0},
        "grid": {"busbars": 1},
        "camera": {"border_mm": 2.0},
    }
)


def small_cell(**changes):
    """An even, faultless cell at one working point. A dict changes some entries of a table."""
    return _SMALL.changed(**changes)


def maximum_power_mw(description):
    network = Network(build_specimen(description).cell, 1e-6)
    voltages_v = np.array([0.52, 0.535, 0.55])
    powers_mw = [-1e3 * at * network.solve(voltage_v=at).current_a for at in voltages_v]
    parabola = np.polynomial.Polynomial.fit(voltages_v, powers_mw, 2)
    return parabola(parabola.deriv().roots()[0])
