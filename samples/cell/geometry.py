"""The outline and the metal of a described cell, on its mesh."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.errors import InputError
from lrrs.mapping.network import Layout, disc_layout, mask_layout, strip_layout
from lrrs.samples.cell.image_files import read_metal_mask
from lrrs.samples.description.cell_tables import Position, Wafer
from lrrs.samples.description.model import CellDescription

MM_PER_CM = 10


def build_layout(description: CellDescription, source: Path) -> Layout:
    """The layout of a described cell."""
    wafer, grid = description.cell, description.grid
    pixel_cm = wafer.mesh_mm / MM_PER_CM
    if wafer.shape == "disc":
        return disc_layout(wafer.mesh_shape[0] * pixel_cm / 2, wafer.mesh_shape[0])
    if wafer.shape == "strip":
        return strip_layout(wafer.mesh_shape, pixel_cm)
    if grid.mask:
        metal = read_metal_mask(Path(grid.mask), wafer.mesh_shape)
        busbars = np.zeros(wafer.mesh_shape, bool)
    else:
        busbars = busbar_metal(description)
        metal = np.where(busbars, 1.0, _finger_share(description))
    layout = mask_layout(_outline(wafer), metal, busbars, pixel_cm, grid.finger_width_um * 1e-4)
    if grid.pins:
        return replace(layout, terminal=layout.terminal & _pin_rows(description))
    if not grid.probes_mm:
        return layout
    return replace(layout, terminal=_probes(description, layout, source))


def node_at(wafer: Wafer, position_mm: Position) -> tuple[int, int]:
    """The row and column of the node that holds a position."""
    rows, columns = wafer.mesh_shape
    x_mm, y_mm = position_mm
    return min(int(y_mm / wafer.mesh_mm), rows - 1), min(int(x_mm / wafer.mesh_mm), columns - 1)


def patch(wafer: Wafer, centre_mm: Position, radius_mm: float) -> FloatArray:
    """The share of each node that a circle covers. The node at its centre always has some."""
    rows, columns = np.indices(wafer.mesh_shape, sparse=True)
    x_mm, y_mm = centre_mm
    distance = np.hypot(columns + 0.5 - x_mm / wafer.mesh_mm, rows + 0.5 - y_mm / wafer.mesh_mm)
    share: FloatArray = np.clip(radius_mm / wafer.mesh_mm - distance + 0.5, 0, 1)
    share[node_at(wafer, centre_mm)] = 1
    return share


def upright(description: CellDescription, image: Array) -> Array:
    """A view of `image` in which the busbars are vertical. It is its own inverse."""
    return image if description.grid.busbar_direction == "vertical" else image.T


def busbar_metal(description: CellDescription) -> BoolArray:
    """The busbars, and the frame round the cell if it has one."""
    metal: BoolArray = busbar_numbers(description) > 0
    if frame_mm := description.grid.frame_width_mm:
        width = max(round(frame_mm / description.cell.mesh_mm), 1)
        metal |= ~ndimage.binary_erosion(_outline(description.cell), iterations=width)
    return metal


def probe_bars(description: CellDescription) -> BoolArray:
    """What the probe bars hide."""
    if width_mm := description.grid.probe_bar_width_mm:
        return busbar_numbers(description, width_mm) > 0
    return np.zeros(description.cell.mesh_shape, bool)


def busbar_numbers(description: CellDescription, width_mm: float | None = None) -> Array:
    """A map with each busbar's number from 1, and 0 elsewhere, as if they were this wide."""
    grid = description.grid
    numbers = np.zeros(description.cell.mesh_shape, int)
    view = upright(description, numbers)
    width = max(round((width_mm or grid.busbar_width_mm) / description.cell.mesh_mm), 1)
    for index in range(grid.busbars):
        first = int((index + 0.5) * view.shape[1] / grid.busbars - width / 2 + 0.5)
        view[:, first : first + width] = index + 1
    return numbers


def finger_rows(description: CellDescription) -> Array:
    """The rows that each finger covers in the `upright` view, as (finger, row)."""
    grid, wafer = description.grid, description.cell
    length = wafer.mesh_shape[0 if grid.busbar_direction == "vertical" else 1]
    pitch = grid.finger_pitch_mm / wafer.mesh_mm
    width = int(np.ceil(_finger_width_nodes(description) - 1e-9))
    count = max(int(length / pitch + 1e-9), 1)
    centres = length / 2 + (np.arange(count) - (count - 1) / 2) * pitch
    # The small offset settles a finger that lies exactly between two rows.
    first = np.floor(centres - width / 2 + 0.5 + 1e-6).astype(int)
    rows: Array = np.clip(first[:, None] + np.arange(max(width, 1)), 0, length - 1)
    return rows


def _finger_width_nodes(description: CellDescription) -> float:
    return description.grid.finger_width_um / 1000 / description.cell.mesh_mm


def _finger_share(description: CellDescription) -> FloatArray:
    share = np.zeros(description.cell.mesh_shape)
    rows = finger_rows(description)
    upright(description, share)[rows.ravel()] = min(
        _finger_width_nodes(description) / rows.shape[1], 1
    )
    return share


def _outline(wafer: Wafer) -> BoolArray:
    rows, columns = np.indices(wafer.mesh_shape, sparse=True)
    from_end = rows if wafer.cut else np.minimum(rows, rows[::-1])
    from_corner = from_end + np.minimum(columns, columns[:, ::-1]) + 1
    inside: BoolArray = from_corner > wafer.chamfer_mm / wafer.mesh_mm
    return inside


def _pin_rows(description: CellDescription) -> BoolArray:
    touched = np.zeros(description.cell.mesh_shape, bool)
    view, pins = upright(description, touched), description.grid.pins
    view[((np.arange(pins) + 0.5) * len(view) / pins).astype(int)] = True
    return touched


def _probes(description: CellDescription, layout: Layout, source: Path) -> BoolArray:
    terminal = np.zeros(layout.terminal.shape, bool)
    for position_mm in description.grid.probes_mm:
        tip = patch(description.cell, position_mm, description.grid.busbar_width_mm / 2) > 0
        touched = tip & (layout.metal_share > 0)
        if not touched.any():
            raise InputError(
                source,
                f"the probe at x = {position_mm[0]:g}, y = {position_mm[1]:g} mm touches no metal",
                "Move it onto a busbar. In a mask, metal is the bright part",
            )
        terminal |= touched & (layout.metal_share == layout.metal_share[touched].max())
    return terminal
