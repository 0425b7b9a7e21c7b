"""CELL.toml: a cell to simulate, and how it is measured. Every entry has a default.

Positions are in mm from the cell's top left corner; x runs right and y down.
"""

from pathlib import Path
from typing import Any, Literal

from pydantic import (
    Field,
    NonNegativeInt,
)

from lrrs.core.errors import InputError
from lrrs.core.files.toml_files import Section, read_toml, validate
from lrrs.core.uncertainty import StatedTolerances
from lrrs.imaging.measurement.model import Kind
from lrrs.samples.description.bench_tables import Bench, Camera, Curves, Shots, Spot
from lrrs.samples.description.cell_tables import (
    Defect,
    Electrical,
    Grains,
    Grid,
    Maps,
    Module,
    SelectiveEmitter,
    Wafer,
)

FORMAT = 1


class CellDescription(Section):
    """A cell and its measurement. `seed` sets the grains, and the noise unless another is given.

    Its attributes are the entries and tables of CELL.toml, which docs/how-to/simulate.md lists
    with their units and defaults.
    """

    format: Literal[1] = 1
    kind: Kind = "luminescence"
    seed: NonNegativeInt = 0
    cell: Wafer = Field(default_factory=Wafer)
    grid: Grid = Field(default_factory=Grid)
    electrical: Electrical = Field(default_factory=Electrical)
    maps: Maps = Field(default_factory=Maps)
    grains: Grains = Field(default_factory=Grains)
    selective_emitter: SelectiveEmitter | None = None
    module: Module | None = None
    defects: tuple[Defect, ...] = ()
    camera: Camera = Field(default_factory=Camera)
    shots: Shots = Field(default_factory=Shots)
    curves: Curves = Field(default_factory=Curves)
    spot: Spot = Field(default_factory=Spot)
    bench: Bench = Field(default_factory=Bench)
    uncertainty: StatedTolerances = Field(default_factory=StatedTolerances)

    @property
    def pitch_nodes(self) -> tuple[int, int]:
        """How many rows and columns of the mesh lie from one cell of a module to the next."""
        gap = round(self.module.gap_mm / self.cell.mesh_mm) if self.module else 0
        rows, columns = self.cell.mesh_shape
        return rows + gap, columns + gap

    @property
    def scene_shape(self) -> tuple[int, int]:
        """Rows and columns of the mesh of the cell, or of the whole module."""
        (rows, columns), (down, right) = self.cell.mesh_shape, self.pitch_nodes
        if self.module is None:
            return rows, columns
        return rows + down * (self.module.rows - 1), columns + right * (self.module.columns - 1)

    def changed(self, **changes: Any) -> "CellDescription":
        """A copy with other values.

        Args:
            **changes: Entries or tables. A dict changes only those entries that it names.

        Raises:
            InputError: If an entry is unknown or out of its range.
        """
        content = self.model_dump(exclude_unset=True)
        for name, value in changes.items():
            merge = isinstance(value, dict) and isinstance(content.get(name), dict)
            content[name] = content[name] | value if merge else value
        return validate(CellDescription, content, IN_MEMORY)


# What messages name in place of a file, for a description that was built in Python.
IN_MEMORY = Path("the cell description")


def read_description(path: Path | str) -> CellDescription:
    """Read CELL.toml. The images that it names are taken relative to it."""
    path = Path(path)
    content = read_toml(path, FORMAT, path_keys=("mask", *Maps.model_fields))
    if not content:
        raise InputError(path, "the file is empty", "Write format = 1 to get the default cell")
    description = validate(CellDescription, content, path)
    maps = description.maps.model_dump(exclude_none=True)
    mask = description.grid.mask
    return description.changed(
        maps={name: str(path.parent / file) for name, file in maps.items()},
        grid={"mask": str(path.parent / mask)} if mask else {},
    )
