"""A cell's resistors, as lists of links and as a conductance matrix.

Each pixel of the cell has an emitter node, in row order. Metal nodes follow. The terminal is the
reference, and has the index −1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.mapping.network.cell import Cell

TERMINAL = -1
# Ideal metal and ideal contacts conduct this well, which keeps the matrix within float precision.
_LEAST_OHM = 1e-6
# A part that is cut off has no defined voltage in the dark unless something holds it.
_LEAK_SIEMENS = 1e-8

_NEIGHBOURS = ((np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:]))


@dataclass(frozen=True, eq=False)
class Links:
    """Resistors of one part of the cell. `start_share` of a link's resistance lies at its start."""

    part: str
    start: Array
    end: Array
    siemens: FloatArray
    start_share: FloatArray | float = 1.0


@dataclass(frozen=True, eq=False)
class Mesh:
    """All resistors of a cell. `pixel_of_node` is the emitter node in each node's pixel."""

    links: tuple[Links, ...]
    matrix: sparse.csr_array
    pixel_of_node: Array


def build_mesh(cell: Cell) -> Mesh:
    """The finite-volume resistors of `cell`."""
    layout = cell.layout
    inside = layout.inside
    metal = inside & (layout.metal_share > 0)
    free_metal = metal & ~layout.terminal
    emitter_node = _number(inside, 0)
    metal_node = _number(free_metal, int(inside.sum()))
    sheet_ohm = cell.as_map(cell.sheet_ohm_sq)
    share = np.where(metal, layout.metal_share, 1.0)
    metal_ohm = cell.as_map(cell.finger_ohm_per_cm) * layout.finger_width_cm / share
    metal_ohm = np.where(layout.terminal, 0.0, metal_ohm)
    contact_ohm = cell.as_map(cell.contact_ohm_cm2) / (share * layout.pixel_cm**2)
    rim = inside & (cell.as_map(layout.rim) > 0)
    links = (
        *_lateral("emitter", emitter_node, inside, sheet_ohm),
        *_lateral("metal", metal_node, metal, metal_ohm),
        _links("contact", emitter_node[metal], metal_node[metal], contact_ohm[metal]),
        _links(
            "emitter",
            emitter_node[rim],
            np.full(rim.sum(), TERMINAL),
            sheet_ohm[rim] / cell.as_map(layout.rim)[rim],
        ),
    )
    pixel_of_node = np.concatenate([emitter_node[inside], emitter_node[free_metal]])
    links += (_leaks(links, len(pixel_of_node)),)
    return Mesh(links, _conductance_matrix(links, len(pixel_of_node)), pixel_of_node)


def _number(present: BoolArray, first: int) -> Array:
    nodes = np.full(present.shape, TERMINAL, np.int32)
    nodes[present] = first + np.arange(present.sum())
    return nodes


def _lateral(part: str, node: Array, present: BoolArray, ohm: FloatArray) -> Iterator[Links]:
    for here, there in _NEIGHBOURS:
        joined = present[here] & present[there]
        near, far = ohm[here][joined] / 2, ohm[there][joined] / 2
        yield _links(part, node[here][joined], node[there][joined], near, far)


def _links(
    part: str, start: Array, end: Array, near_ohm: FloatArray, far_ohm: FloatArray | float = 0.0
) -> Links:
    ohm = np.maximum(near_ohm + far_ohm, _LEAST_OHM)
    kept = np.isfinite(ohm) & (start != end)
    start, end, ohm = start[kept], end[kept], ohm[kept]
    share = near_ohm[kept] / ohm
    # Only the end of a link may be the terminal, and then all of the link lies at its start.
    backwards = start == TERMINAL
    start, end = np.where(backwards, end, start), np.where(backwards, start, end)
    return Links(part, start, end, 1 / ohm, np.where(end == TERMINAL, 1.0, share))


def _joined(links: tuple[Links, ...]) -> tuple[Array, Array, FloatArray]:
    return (
        np.concatenate([each.start for each in links]).astype(np.int32),
        np.concatenate([each.end for each in links]).astype(np.int32),
        np.concatenate([each.siemens for each in links]),
    )


def _leaks(links: tuple[Links, ...], nodes: int) -> Links:
    start, end, siemens = _joined(links)
    if not (end == TERMINAL).any():
        raise ValueError("no part of the cell is connected to the terminal")
    graph = sparse.coo_array((siemens, (start, end % (nodes + 1))), shape=(nodes + 1, nodes + 1))
    _, component = connected_components(graph, directed=False)
    labels, first_node = np.unique(component, return_index=True)
    cut_off = first_node[labels != component[TERMINAL]]
    leak = np.full(len(cut_off), _LEAK_SIEMENS)
    return Links("contact", cut_off, np.full(len(cut_off), TERMINAL), leak)


def _conductance_matrix(links: tuple[Links, ...], nodes: int) -> sparse.csr_array:
    start, end, siemens = _joined(links)
    inner = end != TERMINAL
    diagonal = np.bincount(start, siemens, nodes) + np.bincount(end[inner], siemens[inner], nodes)
    one_way = sparse.csr_array((-siemens[inner], (start[inner], end[inner])), shape=(nodes, nodes))
    return sparse.csr_array(one_way + one_way.T + sparse.diags_array(diagonal))
