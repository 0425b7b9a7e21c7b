"""What the network gives for a description, before any camera or meter has seen it."""

from dataclasses import dataclass
from typing import Any

from lrrs.core.constants import BoolArray
from lrrs.mapping.network import Response
from lrrs.samples.cell.defects import TrueDefect
from lrrs.samples.cell.specimen import Specimen
from lrrs.samples.description.model import CellDescription


@dataclass(frozen=True, eq=False)
class Record:
    """One file of a measurement: its name, its noise-free content and its entries in the TOML.

    `suns` is the light over the whole cell, and `level` the working point's dark current in suns.
    """

    file: str
    content: Any
    entries: dict[str, Any]
    suns: float = 0.0
    level: float | None = None


@dataclass(frozen=True)
class TrueSite:
    """The Rs under a weak spot."""

    x_mm: float
    y_mm: float
    rs_ohm_cm2: float


@dataclass(frozen=True, eq=False)
class Scene:
    """What lies before the camera, on the mesh: junction, the part of it in view, probe bars."""

    inside: BoolArray
    visible: BoolArray
    bars: BoolArray
    defects: tuple[TrueDefect, ...]


@dataclass(frozen=True, eq=False)
class PlacedCell:
    """A cell of a module. Its first node is `corner`, and its voltage is `offset_v` higher."""

    name: str
    corner: tuple[int, int]
    offset_v: float
    solved: "SolvedCell"


@dataclass(frozen=True, eq=False)
class SolvedCell:
    """All that the network gives for a description, on the mesh. It can be pickled.

    Attributes:
        description: What was solved.
        specimen: The cell on its mesh; of a module, its first cell.
        dark_currents_a: The total dark current of each working point, ascending.
        responses: The small-signal response at each of them.
        frames: Records that hold maps.
        curves: Records that hold a `Curve`.
        sites: The true Rs at each site of a spot scan.
        scene: Where the junction, the metal and the defects lie.
        cells: The cells of a module, row by row.
    """

    description: CellDescription
    specimen: Specimen
    dark_currents_a: tuple[float, ...]
    responses: tuple[Response, ...]
    frames: tuple[Record, ...]
    curves: tuple[Record, ...]
    sites: tuple[TrueSite, ...]
    scene: Scene
    cells: tuple[PlacedCell, ...] = ()
