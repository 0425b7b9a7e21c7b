"""A module, put together from cells that are solved one by one.

Every cell carries the same current, so the voltages add. Parallel strings are taken to share the
current equally. A cell that recombines less has the same curve and the same pattern at a higher
voltage, so all cells with the same defects need only one solution.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from lrrs.core.constants import Array, thermal_voltage_v
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.network import Response
from lrrs.samples.bench.experiments import solve_single_cell
from lrrs.samples.bench.solved import PlacedCell, Record, Scene, SolvedCell
from lrrs.samples.cell.defects import TrueDefect
from lrrs.samples.description.cell_tables import Defect, Module
from lrrs.samples.description.consistency import check_description
from lrrs.samples.description.model import CellDescription


def solve_module(description: CellDescription, module: Module, source: Path) -> SolvedCell:
    """The module in the form of one cell, with maps that span all its cells."""
    check_description(description, source)
    cells = _solve_cells(description, module, source)
    wired = _Wiring(cells, module.strings, description)
    first = cells[0].solved
    scenes = [cell.solved.scene for cell in cells]
    scene = Scene(
        wired.tiled([each.inside for each in scenes]),
        wired.tiled([each.visible for each in scenes]),
        wired.tiled([each.bars for each in scenes]),
        tuple(_moved(each, cell) for cell in cells for each in cell.solved.scene.defects),
    )
    return SolvedCell(
        description,
        first.specimen,
        tuple(module.strings * each for each in first.dark_currents_a),
        tuple(map(wired.response, zip(*(cell.solved.responses for cell in cells), strict=True))),
        tuple(map(wired.frame, zip(*(cell.solved.frames for cell in cells), strict=True))),
        tuple(map(wired.curve, zip(*(cell.solved.curves for cell in cells), strict=True))),
        (),
        scene,
        cells,
    )


def _solve_cells(
    description: CellDescription, module: Module, source: Path
) -> tuple[PlacedCell, ...]:
    series_ohm_cm2 = description.electrical.series_ohm_cm2 + module.ribbon_ohm_cm2
    sound = description.changed(
        module=None, defects=[], electrical={"series_ohm_cm2": series_ohm_cm2}
    )
    random = np.random.default_rng([description.seed, 3])
    solutions: dict[tuple[Defect, ...], SolvedCell] = {}
    cells = []
    for index, name in enumerate(module.names):
        own = [each for each in description.defects if each.cell == name]
        defects = tuple(each.model_copy(update={"cell": None}) for each in own)
        if defects not in solutions:
            damaged = sound.model_copy(update={"defects": defects})
            solutions[defects] = solve_single_cell(damaged, source)
        top, left = np.multiply(divmod(index, module.columns), description.pitch_nodes).tolist()
        offset_v = float(random.normal(0, module.voltage_spread_v))
        cells.append(PlacedCell(name, (top, left), offset_v, solutions[defects]))
    return tuple(cells)


def _moved(defect: TrueDefect, cell: PlacedCell) -> TrueDefect:
    top, left = cell.corner
    centre = defect.row + top, defect.column + left
    cause = defect.cause_row + top, defect.cause_column + left
    return TrueDefect(defect.kind, *centre, *cause, cell.name)


class _Wiring:
    """Joins one thing of each cell into that of the module."""

    def __init__(
        self, cells: Sequence[PlacedCell], strings: int, description: CellDescription
    ) -> None:
        self.cells, self.strings, self.shape = cells, strings, description.scene_shape
        self.offsets_v = np.array([cell.offset_v for cell in cells])
        self.thermal_v = thermal_voltage_v(description.cell.temperature_c)

    def tiled(self, maps: Sequence[Array], gap: float = 0) -> Array:
        whole = np.full(self.shape, gap, maps[0].dtype)
        for cell, each in zip(self.cells, maps, strict=True):
            top, left = cell.corner
            whole[top : top + each.shape[0], left : left + each.shape[1]] = each
        return whole

    def response(self, each: Sequence[Response]) -> Response:
        return Response(
            self.tiled([one.r_ohm_cm2 for one in each], np.nan),
            self.tiled([one.rs_ohm_cm2 for one in each], np.nan),
            float(np.mean([one.r_diode_ohm_cm2 for one in each])),
            float(np.mean([one.r_external_ohm_cm2 for one in each])),
            float(np.mean([one.rs_lumped_ohm_cm2 for one in each])),
        )

    def frame(self, each: Sequence[Record]) -> Record:
        first = each[0]
        entries = {name: first.entries[name] * self.strings for name in first.entries}
        if first.level is None:
            return replace(
                first, content=self.tiled([one.content for one in each]), entries=entries
            )
        total_v = sum(one.entries["voltage_v"] for one in each) + self.offsets_v.sum()
        entries["voltage_v"] = round(float(total_v) / self.strings, 7)
        # The light of carriers on their way to the junction does not depend on its voltage.
        glows = [
            one.content + np.expm1(cell.offset_v / self.thermal_v) * _junction_glow(one, cell)
            for one, cell in zip(each, self.cells, strict=True)
        ]
        return replace(first, content=self.tiled(glows), entries=entries)

    def curve(self, each: Sequence[Record]) -> Record:
        curves: list[Curve] = [one.content for one in each]
        lowest_a = max(one.current_a[0] for one in curves)
        highest_a = min(one.current_a[-1] for one in curves)
        # The cell with the flattest curve has points wherever the others need them.
        current_a = max(curves, key=lambda one: one.current_a[0]).current_a
        current_a = current_a[(current_a >= lowest_a) & (current_a <= highest_a)]
        own_v = [PchipInterpolator(one.current_a, one.voltage_v)(current_a) for one in curves]
        total_v = (np.sum(own_v, axis=0) + self.offsets_v.sum()) / self.strings
        joined = replace(curves[0], voltage_v=total_v, current_a=current_a * self.strings)
        return replace(each[0], content=joined)


def _junction_glow(frame: Record, cell: PlacedCell) -> Array:
    specimen, shots = cell.solved.specimen, cell.solved.description.shots
    diffusing = shots.diffusion_limited_share * frame.suns * specimen.light
    glow: Array = frame.content - specimen.emission * diffusing
    return glow
