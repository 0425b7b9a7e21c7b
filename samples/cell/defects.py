"""Local faults, written into a cell's maps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lrrs.mapping.network import Cell
from lrrs.samples.cell.geometry import (
    MM_PER_CM,
    busbar_metal,
    busbar_numbers,
    finger_rows,
    node_at,
    patch,
    upright,
)
from lrrs.samples.description.cell_tables import Defect
from lrrs.samples.description.model import CellDescription

Node = tuple[float, ...]

_CRACK_J01_FACTOR = 3.0


@dataclass(frozen=True)
class TrueDefect:
    """A simulated defect. `row` and `column` are the centre of the area that it harms.

    That differs from the cause only for a broken finger, whose cut-off part is harmed. In a
    module, `cell` names the cell that has it.
    """

    kind: str
    row: float
    column: float
    cause_row: float
    cause_column: float
    cell: str | None = None


def add_defect(cell: Cell, description: CellDescription, defect: Defect) -> tuple[Cell, TrueDefect]:
    """The cell with one more defect, and where on the mesh that is."""
    cell, centre, cause = _BUILDERS[defect.kind](cell, description, defect)
    row, column, cause_row, cause_column = map(float, centre + cause)
    return cell, TrueDefect(defect.kind, row, column, cause_row, cause_column, defect.cell)


def _broken_finger(
    cell: Cell, description: CellDescription, defect: Defect
) -> tuple[Cell, Node, Node]:
    order = 1 if description.grid.busbar_direction == "vertical" else -1
    row, column = node_at(description.cell, (defect.x_mm, defect.y_mm))[::order]
    fingers = finger_rows(description)
    rows = fingers[np.argsort(np.abs(fingers.mean(axis=1) - row), kind="stable")[: defect.count]]
    on_busbar = np.all(upright(description, busbar_metal(description)), axis=0).ravel()
    # A break that was placed on a busbar moves to its edge.
    free = np.flatnonzero(~on_busbar)
    column = int(free[np.abs(free - column).argmin()])
    ohm_per_cm = cell.as_map(cell.finger_ohm_per_cm).copy()
    upright(description, ohm_per_cm)[rows.ravel(), column] = np.inf
    busbars = np.flatnonzero(on_busbar)
    if column < busbars[0]:
        far_end = 0.0
    elif column > busbars[-1]:
        far_end = len(on_busbar) - 1.0
    else:
        far_end = (busbars[busbars < column][-1] + busbars[busbars > column][0]) / 2
    centre, cause = (rows.mean(), (column + far_end) / 2), (rows.mean(), column)
    return replace(cell, finger_ohm_per_cm=ohm_per_cm), centre[::order], cause[::order]


def _scaled_patch(name: str) -> Callable[..., tuple[Cell, Node, Node]]:
    def build(cell: Cell, description: CellDescription, defect: Defect) -> tuple[Cell, Node, Node]:
        position = defect.x_mm, defect.y_mm
        factor = defect.factor ** patch(description.cell, position, defect.radius_mm)
        centre = node_at(description.cell, position)
        return replace(cell, **{name: getattr(cell, name) * factor}), centre, centre

    return build


def _shunt(cell: Cell, description: CellDescription, defect: Defect) -> tuple[Cell, Node, Node]:
    position = defect.x_mm, defect.y_mm
    share = patch(description.cell, position, defect.radius_mm) * cell.layout.inside
    siemens_cm2 = share / (share.sum() * cell.layout.pixel_cm**2 * defect.resistance_ohm)
    centre = node_at(description.cell, position)
    return replace(cell, shunt_ohm_cm2=1 / (1 / cell.shunt_ohm_cm2 + siemens_cm2)), centre, centre


def _crack(cell: Cell, description: CellDescription, defect: Defect) -> tuple[Cell, Node, Node]:
    wafer = description.cell
    start = np.array(node_at(wafer, (defect.x_mm, defect.y_mm)))
    end = np.array(node_at(wafer, (defect.to_x_mm, defect.to_y_mm)))
    nodes = np.linspace(start, end, np.abs(end - start).max() + 1).round().astype(int)
    line = np.zeros(wafer.mesh_shape, bool)
    line[tuple(nodes.T)] = True
    crossing_ohm = defect.crossing_ohm_cm / (wafer.mesh_mm / MM_PER_CM)
    cracked = replace(
        cell,
        sheet_ohm_sq=cell.sheet_ohm_sq + line * crossing_ohm,
        finger_ohm_per_cm=np.where(line, np.inf, cell.finger_ohm_per_cm),
        j01_a_cm2=cell.j01_a_cm2 * _CRACK_J01_FACTOR**line,
    )
    middle = tuple((start + end) / 2)
    return cracked, middle, middle


def _unconnected_busbar(
    cell: Cell, description: CellDescription, defect: Defect
) -> tuple[Cell, Node, Node]:
    busbar = busbar_numbers(description) == defect.busbar
    layout = replace(cell.layout, terminal=cell.layout.terminal & ~busbar)
    centre = tuple(np.argwhere(busbar).mean(axis=0))
    return replace(cell, layout=layout), centre, centre


_BUILDERS: dict[str, Callable[[Cell, CellDescription, Defect], tuple[Cell, Node, Node]]] = {
    "broken-finger": _broken_finger,
    "poor-contact": _scaled_patch("contact_ohm_cm2"),
    "recombination": _scaled_patch("j01_a_cm2"),
    "shunt": _shunt,
    "crack": _crack,
    "unconnected-busbar": _unconnected_busbar,
    "lifted-probe-bar": _unconnected_busbar,
}
