"""CELL.toml: a cell to simulate, and how it is measured. Every entry has a default.

Positions are in mm from the cell's top left corner; x runs right and y down.
"""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    model_validator,
)

from lrrs.core.errors import InputError
from lrrs.core.files.toml_files import Section, read_toml, validate
from lrrs.imaging.measurement.model import Kind

FORMAT = 1
MOST_NODES = 2048**2
FEWEST_NODES_ACROSS = 8

Share = Annotated[float, Field(ge=0, lt=1)]
Suns = Annotated[float, Field(gt=0, le=1000)]
Millimetres = Annotated[float, Field(gt=0, le=10_000)]
Position = tuple[float, float]
# A list of one may be written as its value.
_Listed = BeforeValidator(lambda value: [value] if isinstance(value, int | float | str) else value)
_Some = Field(min_length=1, max_length=50)
_Few = Field(max_length=50)


class Wafer(Section):
    """The outline and the mesh. A disc or a strip has no grid, but an ideal contact at its edge."""

    name: str = "simulated cell"
    shape: Literal["rectangle", "disc", "strip"] = "rectangle"
    width_mm: Millimetres = 80.0
    height_mm: Millimetres | None = None
    chamfer_mm: NonNegativeFloat = 0.0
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

    Without `probes_mm`, each busbar is contacted along its whole length.
    """

    busbars: Annotated[int, Field(ge=1)] = 2
    busbar_direction: Literal["vertical", "horizontal"] = "vertical"
    busbar_width_mm: Millimetres = 1.2
    finger_pitch_mm: Millimetres = 2.0
    finger_width_um: Annotated[float, Field(gt=0, le=10_000)] = 50.0
    mask: str | None = None
    probes_mm: tuple[Position, ...] = ()


class Electrical(Section):
    """Values for the whole cell, as in `lrrs.mapping.network.Cell`."""

    sheet_ohm_sq: PositiveFloat = 90.0
    finger_ohm_per_cm: NonNegativeFloat = 0.5
    contact_mohm_cm2: NonNegativeFloat = 1.0
    back_ohm_cm2: NonNegativeFloat = 0.0
    series_ohm_cm2: NonNegativeFloat = 0.2
    j01_a_cm2: Annotated[float, Field(ge=1e-40, le=1e-4)] = 6e-13
    j02_a_cm2: Annotated[float, Field(ge=0, le=1e-3)] = 2e-9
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
}


class Defect(Section):
    """One local fault. Each kind takes only some of the entries."""

    kind: Literal[
        "broken-finger", "poor-contact", "recombination", "shunt", "crack", "unconnected-busbar"
    ]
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
        if foreign := self.model_fields_set - needed - optional - {"kind"}:
            raise ValueError(f"{self.kind} takes no {', '.join(sorted(foreign))}")
        return self


class Camera(Section):
    """A 16-bit camera whose pixels are `binning` mesh nodes wide.

    Each frame is exposed until its bright parts reach `peak_counts`. For CELLO, the geometry and
    the blur describe the scan, and `scan_noise` is the noise as a share of each map's signal.
    """

    border_mm: Annotated[float, Field(ge=0, le=10_000)] = 4.0
    binning: Annotated[int, Field(ge=1)] = 1
    rotation_deg: Annotated[float, Field(ge=-45, le=45)] = 0.0
    blur_px: Annotated[float, Field(ge=0, le=50)] = 0.0
    vignetting: Share = 0.15
    peak_counts: Annotated[float, Field(ge=1, le=1e6)] = 40_000.0
    gain_e_per_count: Annotated[float, Field(ge=1e-3, le=1e6)] = 4.0
    shot_noise: bool = True
    read_noise_counts: NonNegativeFloat = 4.0
    dark_level_counts: Annotated[float, Field(ge=0, le=30_000)] = 500.0
    hot_pixels: NonNegativeInt = 0
    scan_noise: Share = 3e-4


class Shots(Section):
    """The working points, and the luminescence frames at each.

    A working point's total dark current is the photocurrent at `dark_current_suns`. There is a
    loaded frame for each of `load_suns` that lies above it.
    """

    dark_current_suns: Annotated[tuple[Suns, ...], _Some, _Listed] = (0.3,)
    frames: Annotated[tuple[Literal["open", "load", "el"], ...], _Some, _Listed] = (
        "open",
        "load",
        "el",
    )
    load_suns: Annotated[tuple[Suns, ...], _Few, _Listed] = (1.0,)
    short_circuit: bool = True
    diffusion_limited_share: Share = 0.02


class Curves(Section):
    """Evenly lit I–V curves, with 0 suns for the dark one, and the noise of all curves."""

    suns: Annotated[tuple[Annotated[float, Field(ge=0, le=1000)], ...], _Few, _Listed] = (
        1.0,
        0.5,
        0.0,
    )
    step_v: Annotated[float, Field(ge=1e-4, le=0.1)] = 0.003
    voltage_noise_v: Annotated[float, Field(ge=0, le=0.01)] = 1e-6
    current_noise: Share = 1e-5


class Spot(Section):
    """A spot scan: a raster of `sites_across` squared, or `sites_mm`.

    `suns` is the light inside the spot, for each power.
    """

    diameter_mm: Millimetres = 4.0
    sites_across: Annotated[int, Field(ge=1, le=50)] = 3
    sites_mm: tuple[Position, ...] = ()
    suns: Annotated[tuple[Annotated[float, Field(gt=0, le=1e5)], ...], _Some, _Listed] = (
        0.4,
        0.8,
        1.6,
    )


class CellDescription(Section):
    """A cell and its measurement. `seed` sets the grains, and the noise unless another is given."""

    format: Literal[1] = 1
    kind: Kind = "luminescence"
    seed: NonNegativeInt = 0
    cell: Wafer = Field(default_factory=Wafer)
    grid: Grid = Field(default_factory=Grid)
    electrical: Electrical = Field(default_factory=Electrical)
    maps: Maps = Field(default_factory=Maps)
    grains: Grains = Field(default_factory=Grains)
    selective_emitter: SelectiveEmitter | None = None
    defects: tuple[Defect, ...] = ()
    camera: Camera = Field(default_factory=Camera)
    shots: Shots = Field(default_factory=Shots)
    curves: Curves = Field(default_factory=Curves)
    spot: Spot = Field(default_factory=Spot)

    def changed(self, **changes: Any) -> "CellDescription":
        """A copy with other values. A dict changes only those entries of a table that it names."""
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
