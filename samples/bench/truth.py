"""The true values of a simulated measurement, on the camera's pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.samples.bench.camera import Optics
from lrrs.samples.bench.experiments import SolvedCell, TrueSite
from lrrs.samples.cell.defects import TrueDefect


@dataclass(frozen=True)
class TruePoint:
    """The figures of one working point. `rs_lumped_ohm_cm2` is the two-light-level value."""

    dark_current_a: float
    rs_mean_ohm_cm2: float
    r_diode_ohm_cm2: float
    r_external_ohm_cm2: float
    rs_lumped_ohm_cm2: float


@dataclass(frozen=True, eq=False)
class Truth:
    """What a perfect analysis would find.

    The maps are (working point, row, column), without blur, and NaN off `mask`: off the cell and
    under the busbars. Defects are on the same pixels.
    """

    rs_ohm_cm2: FloatArray
    r_ohm_cm2: FloatArray
    mask: BoolArray
    working_points: tuple[TruePoint, ...]
    defects: tuple[TrueDefect, ...]
    sites: tuple[TrueSite, ...]

    def figures(self) -> dict[str, Any]:
        """All but the maps."""
        return {"working_points": self.working_points, "defects": self.defects, "sites": self.sites}


def true_values(solved: SolvedCell, optics: Optics) -> Truth:
    """The small-signal response of the network, as this kind of measurement defines it."""
    visible = solved.specimen.cell.layout.visible
    coverage = optics.project(visible)
    mask = coverage > 0.5

    def on_pixels(image: FloatArray) -> FloatArray:
        total = optics.project(np.where(visible, image, 0))
        return total / np.where(mask, coverage, np.nan)

    by_light = solved.description.kind == "luminescence"
    rs_maps = [each.rs_ohm_cm2 if by_light else each.rs_spot_ohm_cm2 for each in solved.responses]
    points = (
        TruePoint(
            dark_current_a,
            float(rs_map[visible].mean()),
            response.r_diode_ohm_cm2,
            response.r_external_ohm_cm2,
            response.rs_lumped_ohm_cm2,
        )
        for dark_current_a, rs_map, response in zip(
            solved.dark_currents_a, rs_maps, solved.responses, strict=True
        )
    )
    defects = (
        TrueDefect(
            each.kind,
            *optics.pixel_of(each.row, each.column),
            *optics.pixel_of(each.cause_row, each.cause_column),
        )
        for each in solved.specimen.defects
    )
    return Truth(
        np.stack([on_pixels(each) for each in rs_maps]),
        np.stack([on_pixels(each.r_ohm_cm2) for each in solved.responses]),
        mask,
        tuple(points),
        tuple(defects),
        solved.sites,
    )
