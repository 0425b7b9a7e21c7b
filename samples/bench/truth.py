"""The true values of a simulated measurement, on the camera's pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.samples.bench.camera import Optics
from lrrs.samples.bench.solved import PlacedCell, SolvedCell, TrueSite
from lrrs.samples.cell.defects import TrueDefect


@dataclass(frozen=True)
class TruePoint:
    """The figures of one working point. Those of a module are the means of its cells.

    Attributes:
        dark_current_a: The total dark current at the terminals.
        rs_mean_ohm_cm2: The mean Rs of what the camera can see.
        r_diode_ohm_cm2: The mean response of the junction.
        r_external_ohm_cm2: The response of the terminals.
        rs_lumped_ohm_cm2: The two-light-level value.
        rs_cell_mean_ohm_cm2: The mean Rs of the whole junction, under metal and probe bars too.
        rs_distributed_ohm_cm2: The mean Rs less its non-distributed part.
        rs_nondistributed_ohm_cm2: The lowest Rs of the whole junction.
    """

    dark_current_a: float
    rs_mean_ohm_cm2: float
    r_diode_ohm_cm2: float
    r_external_ohm_cm2: float
    rs_lumped_ohm_cm2: float
    rs_cell_mean_ohm_cm2: float
    rs_distributed_ohm_cm2: float
    rs_nondistributed_ohm_cm2: float


@dataclass(frozen=True)
class TrueCell:
    """A cell of a module.

    Attributes:
        name: Such as "r2c3".
        row: The row of the pixel at its centre.
        column: The column of that pixel.
        voltage_offset_v: How much higher its voltage is than that of the described cell.
        working_points: Its own figures, with its ribbon's resistance and its own dark current.
    """

    name: str
    row: float
    column: float
    voltage_offset_v: float
    working_points: tuple[TruePoint, ...]


@dataclass(frozen=True, eq=False)
class Truth:
    """What a perfect analysis would find, on the camera's pixels and without blur.

    Attributes:
        rs_ohm_cm2: Rs as (working point, row, column), with NaN off `mask`.
        r_ohm_cm2: R, likewise.
        mask: The pixels of cell that neither busbars nor probe bars hide.
        working_points: The figures of each page of the maps.
        defects: The simulated defects, in the order of the description or of the cells.
        sites: The sites of a spot scan.
        cells: The cells of a module, row by row.
    """

    rs_ohm_cm2: FloatArray
    r_ohm_cm2: FloatArray
    mask: BoolArray
    working_points: tuple[TruePoint, ...]
    defects: tuple[TrueDefect, ...]
    sites: tuple[TrueSite, ...]
    cells: tuple[TrueCell, ...] = ()

    def figures(self) -> dict[str, Any]:
        """All but the maps."""
        names = ("working_points", "defects", "sites", "cells")
        return {name: getattr(self, name) for name in names}


def true_values(solved: SolvedCell, optics: Optics) -> Truth:
    """The small-signal response of the network, as this kind of measurement defines it."""
    visible = solved.scene.visible
    coverage = optics.project(visible)
    mask = coverage > 0.5

    def on_pixels(image: FloatArray) -> FloatArray:
        total = optics.project(np.where(visible, image, 0))
        return total / np.where(mask, coverage, np.nan)

    defects = (
        TrueDefect(
            each.kind,
            *optics.pixel_of(each.row, each.column),
            *optics.pixel_of(each.cause_row, each.cause_column),
            each.cell,
        )
        for each in solved.scene.defects
    )
    return Truth(
        np.stack([on_pixels(each) for each in _rs_maps(solved)]),
        np.stack([on_pixels(each.r_ohm_cm2) for each in solved.responses]),
        mask,
        _points(solved),
        tuple(defects),
        solved.sites,
        tuple(_true_cell(cell, optics) for cell in solved.cells),
    )


def _rs_maps(solved: SolvedCell) -> list[FloatArray]:
    by_light = solved.description.kind == "luminescence"
    return [each.rs_ohm_cm2 if by_light else each.rs_spot_ohm_cm2 for each in solved.responses]


def _points(solved: SolvedCell) -> tuple[TruePoint, ...]:
    cells = [cell.solved for cell in solved.cells] or [solved]
    lowest = np.mean([[np.nanmin(each) for each in _rs_maps(cell)] for cell in cells], axis=0)
    points = []
    for index, (rs_map, response) in enumerate(
        zip(_rs_maps(solved), solved.responses, strict=True)
    ):
        mean = float(rs_map[solved.scene.visible].mean())
        points.append(
            TruePoint(
                solved.dark_currents_a[index],
                mean,
                response.r_diode_ohm_cm2,
                response.r_external_ohm_cm2,
                response.rs_lumped_ohm_cm2,
                float(np.nanmean(rs_map)),
                mean - float(lowest[index]),
                float(lowest[index]),
            )
        )
    return tuple(points)


def _true_cell(cell: PlacedCell, optics: Optics) -> TrueCell:
    middle = np.add(cell.corner, (np.array(cell.solved.scene.inside.shape) - 1) / 2)
    return TrueCell(cell.name, *optics.pixel_of(*middle), cell.offset_v, _points(cell.solved))
