"""The tables of CELL.toml that describe the cell, and a module of such cells."""

from itertools import product
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from lrrs.core.files.toml_files import Section
from lrrs.imaging.measurement.model import Module as CellCounts

MOST_NODES = 2048**2
FEWEST_NODES_ACROSS = 8

Millimetres = Annotated[float, Field(gt=0, le=10_000)]
Position = tuple[float, float]


class Wafer(Section):
    """The outline and the mesh. A disc or a strip has no grid, but an ideal contact at its edge.

    A `cut` cell has its chamfers only at the top, and recombines along its bottom edge.
    """

    name: str = "simulated cell"
    shape: Literal["rectangle", "disc", "strip"] = "rectangle"
    width_mm: Millimetres = 80.0
    height_mm: Millimetres | None = None
    chamfer_mm: NonNegativeFloat = 0.0
    cut: bool = False
    mesh_mm: Annotated[float, Field(ge=1e-6)] = 0.4
    temperature_c: Annotated[float, Field(ge=-100, le=200)] = 25.0

    @property
    def size_mm(self) -> Position:
        """The width and the height."""
        return self.width_mm, self.height_mm or self.width_mm

    @property
    def mesh_shape(self) -> tuple[int, int]:
        """Rows and columns of the mesh."""
        width_mm, height_mm = self.size_mm
        return round(height_mm / self.mesh_mm), round(width_mm / self.mesh_mm)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        rows, columns = self.mesh_shape
        if rows * columns > MOST_NODES or min(rows, columns) < FEWEST_NODES_ACROSS:
            raise ValueError(
                f"mesh_mm gives {columns} × {rows} nodes; choose it so that there are at least "
                f"{FEWEST_NODES_ACROSS} across and at most {MOST_NODES:,} in all"
            )
        if self.shape == "disc" and rows != columns:
            raise ValueError("a disc is as high as it is wide; leave out height_mm")
        if self.chamfer_mm > (min(self.size_mm) / 2 if self.shape == "rectangle" else 0):
            raise ValueError("chamfer_mm must be at most half the side of a rectangle")
        return self


class Grid(Section):
    """Evenly spaced busbars and fingers, or the metal of the image `mask`.

    Without `pins` or `probes_mm`, each busbar is contacted along its whole length. A probe bar
    lies over each busbar, and keeps both the lamp and the camera from the cell beneath it.
    """

    busbars: NonNegativeInt = 2
    busbar_direction: Literal["vertical", "horizontal"] = "vertical"
    busbar_width_mm: Millimetres = 1.2
    finger_pitch_mm: Millimetres = 2.0
    finger_width_um: Annotated[float, Field(gt=0, le=10_000)] = 50.0
    mask: str | None = None
    probes_mm: tuple[Position, ...] = ()
    pins: Annotated[int, Field(ge=0, le=1000)] = 0
    probe_bar_width_mm: NonNegativeFloat = 0.0
    frame_width_mm: NonNegativeFloat = 0.0


class Electrical(Section):
    """Values for the whole cell, as in `lrrs.mapping.network.Cell`."""

    sheet_ohm_sq: PositiveFloat = 90.0
    finger_ohm_per_cm: NonNegativeFloat = 0.5
    busbar_ohm_per_cm: NonNegativeFloat | None = None
    contact_mohm_cm2: NonNegativeFloat = 1.0
    back_ohm_cm2: NonNegativeFloat = 0.0
    series_ohm_cm2: NonNegativeFloat = 0.2
    j01_a_cm2: Annotated[float, Field(ge=1e-40, le=1e-4)] = 6e-13
    j02_a_cm2: Annotated[float, Field(ge=0, le=1e-3)] = 2e-9
    j0_auger_a_cm2: Annotated[float, Field(ge=0, le=1e-10)] = 0.0
    ideality1: Annotated[float, Field(ge=0.5, le=10)] = 1.0
    ideality2: Annotated[float, Field(ge=0.5, le=10)] = 2.0
    shunt_ohm_cm2: PositiveFloat = 1e5
    jph_ma_cm2: Annotated[float, Field(gt=0, le=1000)] = 39.0


class Maps(Section):
    """Image files that replace values of `Electrical`, in the same units. `light` is relative."""

    sheet_ohm_sq: str | None = None
    finger_ohm_per_cm: str | None = None
    contact_mohm_cm2: str | None = None
    back_ohm_cm2: str | None = None
    j01_a_cm2: str | None = None
    j02_a_cm2: str | None = None
    shunt_ohm_cm2: str | None = None
    jph_ma_cm2: str | None = None
    light: str | None = None


class Grains(Section):
    """Uneven recombination. `strength` is the standard deviation of ln J01 between grains."""

    strength: Annotated[float, Field(ge=0, le=3)] = 0.0
    size_mm: Millimetres = 8.0


class SelectiveEmitter(Section):
    """The emitter within `margin_mm` of the metal."""

    sheet_ohm_sq: PositiveFloat
    margin_mm: Millimetres
    j01_factor: PositiveFloat = 1.0
    jph_factor: PositiveFloat = 1.0


_DEFECT_KEYS = {
    "broken-finger": ({"x_mm", "y_mm"}, {"count"}),
    "poor-contact": ({"x_mm", "y_mm"}, {"radius_mm", "factor"}),
    "recombination": ({"x_mm", "y_mm"}, {"radius_mm", "factor"}),
    "shunt": ({"x_mm", "y_mm", "resistance_ohm"}, {"radius_mm"}),
    "crack": ({"x_mm", "y_mm", "to_x_mm", "to_y_mm"}, {"crossing_ohm_cm"}),
    "unconnected-busbar": ({"busbar"}, set()),
    "lifted-probe-bar": ({"busbar"}, set()),
}


class Defect(Section):
    """One local fault. Each kind takes only some of the entries.

    In a module, `cell` names the cell that has it, such as "r2c3".
    """

    kind: Literal[
        "broken-finger",
        "poor-contact",
        "recombination",
        "shunt",
        "crack",
        "unconnected-busbar",
        "lifted-probe-bar",
    ]
    cell: str | None = None
    x_mm: float = 0.0
    y_mm: float = 0.0
    to_x_mm: float = 0.0
    to_y_mm: float = 0.0
    count: Annotated[int, Field(ge=1)] = 1
    radius_mm: Millimetres = 3.0
    factor: Annotated[float, Field(ge=1, le=1e9)] = 20.0
    resistance_ohm: PositiveFloat = 100.0
    crossing_ohm_cm: Annotated[float, Field(gt=0, le=1e6)] = 1000.0
    busbar: Annotated[int, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> Self:
        needed, optional = _DEFECT_KEYS[self.kind]
        if missing := needed - self.model_fields_set:
            raise ValueError(f"{self.kind} needs {', '.join(sorted(missing))}")
        if foreign := self.model_fields_set - needed - optional - {"kind", "cell"}:
            raise ValueError(f"{self.kind} takes no {', '.join(sorted(foreign))}")
        return self


class Module(CellCounts):
    """A lattice of such cells. `ribbon_ohm_cm2` lies in series with each of them.

    `voltage_spread_v` is the standard deviation of the cells' voltages at one dark current, which
    differing recombination causes. `seed` draws them.
    """

    gap_mm: Annotated[float, Field(ge=0, le=1000)] = 2.0
    ribbon_ohm_cm2: NonNegativeFloat = 0.3
    voltage_spread_v: Annotated[float, Field(ge=0, le=0.05)] = 0.0

    @property
    def names(self) -> list[str]:
        """The cells' names, row by row."""
        places = product(range(1, self.rows + 1), range(1, self.columns + 1))
        return [f"r{row}c{column}" for row, column in places]
