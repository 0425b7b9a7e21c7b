"""The network model: a non-linear emitter sheet under any metal grid."""

from lrrs.mapping.network.cell import Cell, Layout
from lrrs.mapping.network.curves import iv_curve
from lrrs.mapping.network.heat import JouleHeat, joule_heat
from lrrs.mapping.network.layouts import disc_layout, finger_layout, mask_layout, strip_layout
from lrrs.mapping.network.linear import ConvergenceError
from lrrs.mapping.network.response import Response, small_signal
from lrrs.mapping.network.solver import Network, Solution

__all__ = [
    "Cell",
    "ConvergenceError",
    "JouleHeat",
    "Layout",
    "Network",
    "Response",
    "Solution",
    "disc_layout",
    "finger_layout",
    "iv_curve",
    "joule_heat",
    "mask_layout",
    "small_signal",
    "strip_layout",
]
