"""From a description to the cell that the network model solves."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.core.errors import InputError
from lrrs.mapping.network import Cell
from lrrs.samples.cell.defects import TrueDefect, add_defect
from lrrs.samples.cell.geometry import MM_PER_CM, build_layout, busbar_metal, node_at, probe_bars
from lrrs.samples.cell.image_files import read_value_map
from lrrs.samples.description.consistency import check_description
from lrrs.samples.description.model import IN_MEMORY, CellDescription

_POSITIVE_MAPS = ("sheet_ohm_sq", "j01_a_cm2", "shunt_ohm_cm2")
# Where J01 is larger the diffusion length is shorter, so less light is emitted at a given voltage
# and a little less photocurrent is collected. These are the powers of J01.
_EMISSION_POWER = -0.5
_COLLECTION_POWER = -0.03
_BOUNDARY_WEIGHT = 1.5
# J02 for each length of an unpassivated cut edge.
_CUT_EDGE_A_PER_CM = 5e-9


@dataclass(frozen=True, eq=False)
class Specimen:
    """A described cell on its mesh.

    `light` is the pattern of the lamp. `emission` is C in Φ = C·exp(U/Vt), in arbitrary units.
    `bars` is what the probe bars hide.
    """

    cell: Cell
    light: FloatArray
    emission: FloatArray
    defects: tuple[TrueDefect, ...]
    bars: BoolArray


def build_specimen(description: CellDescription, source: Path = IN_MEMORY) -> Specimen:
    """Check a description and put it on its mesh. Messages name `source` as the file."""
    check_description(description, source)
    values = description.electrical.model_dump() | {"light": 1.0}
    for name, file in description.maps.model_dump(exclude_none=True).items():
        values[name] = read_value_map(
            Path(file), description.cell.mesh_shape, may_be_zero=name not in _POSITIVE_MAPS
        )
    bars = probe_bars(description)
    light = values.pop("light") * _lamp(description) * ~bars
    busbar_ohm_per_cm = values.pop("busbar_ohm_per_cm")
    grains = _grain_factor(description)
    values["j01_a_cm2"] *= grains
    values["jph_a_cm2"] = values.pop("jph_ma_cm2") / 1000 * grains**_COLLECTION_POWER
    values["contact_ohm_cm2"] = values.pop("contact_mohm_cm2") / 1000
    layout = build_layout(description, source)
    cell = Cell(layout, temperature_c=description.cell.temperature_c, **values)
    if busbar_ohm_per_cm is not None:
        cell = _with_wires(cell, description, busbar_ohm_per_cm)
    cell = _with_cut_edge(_with_selective_emitter(cell, description), description)
    defects = []
    for number, defect in enumerate(description.defects, 1):
        node = node_at(description.cell, (defect.x_mm, defect.y_mm))
        if defect.kind != "crack" and "x_mm" in defect.model_fields_set and not layout.inside[node]:
            raise InputError(source, f"defects, entry {number} lies off the cell", "Move it inward")
        cell, found = add_defect(cell, description, defect)
        defects.append(found)
    if not (cell.layout.terminal.any() or np.any(layout.rim)):
        raise InputError(source, "no busbar is connected", "Leave at least one busbar connected")
    if not (cell.jph_a_cm2 * light * layout.visible).any():
        raise InputError(source, "no light reaches the cell", "Check the maps and the metal")
    recombination = cell.as_map(cell.j01_a_cm2) / np.median(cell.on_cell(cell.j01_a_cm2))
    emission = layout.inside * (1 - layout.metal_share) * recombination**_EMISSION_POWER
    return Specimen(cell, light, emission * ~bars, tuple(defects), bars)


def _lamp(description: CellDescription) -> FloatArray:
    """Light that is brightest off the centre, and falls by its unevenness to the far corner."""
    down, right = (np.linspace(-1, 1, length) for length in description.cell.mesh_shape)
    distance2 = (down[:, None] + 0.2) ** 2 + (right - 0.3) ** 2
    light: FloatArray = 1 - description.shots.lamp_unevenness * distance2 / distance2.max()
    return light


def _with_wires(cell: Cell, description: CellDescription, ohm_per_cm: float) -> Cell:
    """The network counts in fingers, and a busbar is this many of them side by side."""
    mesh_mm, grid = description.cell.mesh_mm, description.grid
    fingers = max(round(grid.busbar_width_mm / mesh_mm), 1) * mesh_mm * 1000 / grid.finger_width_um
    metal = np.where(busbar_metal(description), ohm_per_cm * fingers, cell.finger_ohm_per_cm)
    return replace(cell, finger_ohm_per_cm=metal)


def _with_cut_edge(cell: Cell, description: CellDescription) -> Cell:
    if not description.cell.cut:
        return cell
    j02_a_cm2 = cell.as_map(cell.j02_a_cm2).copy()
    j02_a_cm2[-1] += _CUT_EDGE_A_PER_CM * MM_PER_CM / description.cell.mesh_mm
    return replace(cell, j02_a_cm2=j02_a_cm2)


def _grain_factor(description: CellDescription) -> FloatArray | float:
    """J01 relative to its stated value: even within a grain, and higher along the boundaries."""
    grains, wafer = description.grains, description.cell
    if not grains.strength:
        return 1.0
    random = np.random.default_rng(description.seed)
    count = int(np.clip(np.prod(wafer.size_mm) / max(grains.size_mm, wafer.mesh_mm) ** 2, 2, None))
    empty = np.ones(wafer.mesh_shape, bool)
    empty[tuple((random.random((2, count)) * np.reshape(wafer.mesh_shape, (2, 1))).astype(int))] = (
        False
    )
    _, nearest_seed = ndimage.distance_transform_edt(empty, return_indices=True)
    level = random.normal(size=wafer.mesh_shape)[tuple(nearest_seed)]
    boundary = ndimage.morphological_gradient(level, size=2) > 0
    logarithm = ndimage.gaussian_filter(level + _BOUNDARY_WEIGHT * boundary, 0.7)
    factor: FloatArray = np.exp(grains.strength * (logarithm - logarithm.mean()))
    return factor


def _with_selective_emitter(cell: Cell, description: CellDescription) -> Cell:
    emitter, layout = description.selective_emitter, cell.layout
    if emitter is None:
        return cell
    # A node's centre is this many nodes from the edge of the nearest metal.
    at_rim = cell.as_map(layout.rim) > 0
    distance, nearest = ndimage.distance_transform_edt(
        ~at_rim & (layout.metal_share == 0), return_indices=True
    )
    distance += np.where(at_rim, 0.5, -layout.metal_share / 2)[tuple(nearest)]
    near = distance * description.cell.mesh_mm <= emitter.margin_mm
    return replace(
        cell,
        sheet_ohm_sq=np.where(near, emitter.sheet_ohm_sq, cell.sheet_ohm_sq),
        j01_a_cm2=cell.j01_a_cm2 * emitter.j01_factor**near,
        jph_a_cm2=cell.jph_a_cm2 * emitter.jph_factor**near,
    )
