"""What a measurement file may say. Current is positive into the cell."""

import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from lrrs.core.constants import SILICON_BAND_GAP_V
from lrrs.core.files.toml_files import Section
from lrrs.core.notes import Note
from lrrs.core.uncertainty import StatedTolerances
from lrrs.imaging.camera.frame import Curve
from lrrs.imaging.camera.headerless import Headerless

MEASUREMENT_FORMAT = 1
MEASUREMENT_NAME = "measurement.toml"
MISSING = "MISSING"
"""What a draft holds in the place of a value that must be filled in."""
MOST_BUSBARS = 64
MOST_CELLS_A_SIDE = 64
ELECTRICAL_KEYS = ("voltage_v", "current_a", "photocurrent_a")


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


Number = Annotated[float, BeforeValidator(_no_boolean)]
Whole = Annotated[int, BeforeValidator(_no_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Celsius = Annotated[Number, Field(gt=-273.15, lt=250)]
FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
Page = Annotated[int, Field(ge=0)]
Kind = Literal["luminescence", "cello", "irradiation"]
KINDS: tuple[str, ...] = get_args(Kind)


class Cell(Section):
    name: Annotated[str, BeforeValidator(_whole_number_as_text)] = ""
    area_cm2: Positive
    temperature_c: Celsius | None = None
    band_gap_v: Positive = SILICON_BAND_GAP_V
    """Extrapolated to 0 K; the default is silicon's. It serves frames at another temperature."""
    simulated: bool = False
    busbars: Annotated[Whole, Field(ge=0, le=MOST_BUSBARS)] | None = None
    busbar_direction: Literal["vertical", "horizontal"] | None = None


class Module(Section):
    """Voltages and currents are then the module's, and the area is one cell's."""

    rows: Annotated[Whole, Field(ge=1, le=MOST_CELLS_A_SIDE)]
    columns: Annotated[Whole, Field(ge=1, le=MOST_CELLS_A_SIDE)]
    in_series: Annotated[Whole, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _whole_strings(self) -> Self:
        if (self.rows * self.columns) % self.cells_in_series:
            raise ValueError("in_series must divide rows × columns, to give whole strings")
        return self

    @property
    def cells_in_series(self) -> int:
        return self.in_series or self.rows * self.columns

    @property
    def strings(self) -> int:
        return self.rows * self.columns // self.cells_in_series


class DarkFrame(Section):
    file: FileName
    page: Page | None = None
    exposure_s: NotNegative | None = None


class Camera(Section):
    dark: tuple[DarkFrame, ...] = ()
    dark_level_counts: Number | None = None
    flat: FileName | None = None
    pixel_mm: Positive | None = None
    saturation: Positive | None = None
    gain_e_per_count: Positive | None = None
    read_noise_counts: NotNegative | None = None
    psf: FileName | None = None
    psf_edge: FileName | None = None
    tone_curve: Curve | None = None
    headerless: Headerless | None = None

    @field_validator("tone_curve", mode="before")
    @classmethod
    def _curve_as_typed(cls, value: Any) -> Any:
        text = str(value).strip().lower()
        if value is None or text in ("srgb", "linear"):
            return value and text
        with suppress(ValueError):
            if 1 <= (gamma := float(text.removeprefix("gamma").replace(",", "."))) <= 4:
                return "linear" if gamma == 1 else gamma
        raise ValueError('it must be "srgb", "linear" or a gamma from 1 to 4 (2.2, not 0.45)')

    @field_validator("dark", mode="before")
    @classmethod
    def _names_as_entries(cls, value: Any) -> Any:
        entries = value if isinstance(value, list | tuple) else [value]
        return [{"file": entry} if isinstance(entry, str) else entry for entry in entries]


class Frame(Section):
    """One camera frame or CELLO map. Which values it needs depends on the measurement's kind."""

    file: FileName
    page: Page | None = None
    voltage_v: Number | None = None
    current_a: Number | None = None
    photocurrent_a: NotNegative | None = None
    exposure_s: Positive | None = None
    temperature_c: Celsius | None = None
    mode: Literal["short-circuit", "galvanostatic", "potentiostatic"] | None = None
    unit: Literal["A", "mA", "uA", "nA", "V", "mV", "uV"] | None = None

    @field_validator("unit", mode="before")
    @classmethod
    def _micro_as_u(cls, value: Any) -> Any:
        return (
            value.strip().replace("µ", "u").replace("μ", "u") if isinstance(value, str) else value
        )

    @field_validator("mode", mode="before")
    @classmethod
    def _mode_in_any_case(cls, value: Any) -> Any:
        return (
            "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value
        )

    @property
    def name(self) -> str:
        return self.file if self.page is None else f"{self.file} page {self.page}"


class CurveEntry(Section):
    """An I–V file. In a spot scan it has a position and a power."""

    file: FileName
    current_unit: str | None = None
    x_mm: Number | None = None
    y_mm: Number | None = None
    power_w: NotNegative | None = None


class Spot(Section):
    diameter_mm: Positive


class Analysis(Section):
    dark_current_a: Positive | None = None
    dark_current_tolerance: Annotated[Positive, Field(le=0.5)] = 0.05
    mask: FileName | None = None
    align: bool = True


class CheckLimits(Section):
    """The largest value with which each check passes. See docs/explanation/checks.md."""

    lumped: Positive = 0.08
    dark_current: Positive = 0.05
    linear_response: Positive = 0.10
    circuit: Positive = 0.03
    r_ext: Positive = 0.05
    linearity: Positive = 1.0
    straightness: Positive = 0.15
    spread_vt: Positive = 2.0
    distributed_ratio: Positive = 1.0
    tail_area: Positive = 0.10


class Measurement(Section):
    """A validated measurement. Each attribute is a key or table of the file, with its units.

    Attributes:
        kind: The method by which it was taken.
        cell: The name, area in cm² and temperature in °C of the cell.
        module: Its rows and columns, if a module was measured.
        uncertainty: The standard uncertainties of the bench, as far as they are stated.
        camera: Dark frames, flat field, tone curve and what else calibrates the frames.
        spot: The diameter in mm of a spot scan's light.
        frames: The camera frames or CELLO maps, with voltages in V and currents in A.
        curves: The I–V files.
        analysis: The choice of working point, mask and alignment.
        checks: The limits of the checks.
        path: The file. All file names are relative to its folder.
    """

    format: Literal[1] = 1
    kind: Kind = "luminescence"
    cell: Cell
    module: Module | None = None
    uncertainty: StatedTolerances = StatedTolerances()
    camera: Camera = Camera()
    spot: Spot | None = None
    frames: tuple[Frame, ...] = ()
    curves: tuple[CurveEntry, ...] = ()
    analysis: Analysis = Analysis()
    checks: CheckLimits = CheckLimits()

    path: Path = Field(default=Path(MEASUREMENT_NAME), exclude=True)
    tables: tuple[str, ...] = Field(default=(), exclude=True)
    """The frame log and curve list that were read in place of entries."""
    notes: tuple[str, ...] = Field(default=(), exclude=True)
    """What the reader assumed or passed over."""

    @field_validator("kind", mode="before")
    @classmethod
    def _kind_in_any_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value

    def reading_notes(self) -> list[Note]:
        return [Note("measurement-reading", "info", text) for text in self.notes]

    def resolve(self, name: str) -> Path:
        return resolve_file(self.path.parent, name)

    def input_files(self) -> list[Path]:
        """Every file that the result depends on, the measurement file first."""
        camera = self.camera
        entries: list[Frame | DarkFrame | CurveEntry] = [*self.frames, *camera.dark, *self.curves]
        names = [*self.tables, *(entry.file for entry in entries)]
        names += filter(None, [camera.flat, camera.psf, camera.psf_edge, self.analysis.mask])
        return [self.path, *map(self.resolve, dict.fromkeys(names))]


def resolve_file(folder: Path, name: str) -> Path:
    """A file named on any system: either slash, and any letter case where that is unambiguous."""
    path = folder
    for part in Path(name.strip().replace("\\", "/")).parts:
        path = _entry_like(path, part)
    return path


def _entry_like(folder: Path, name: str) -> Path:
    def folded(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold()

    try:
        if not (folder / name).exists():
            alike = [entry for entry in folder.iterdir() if folded(entry.name) == folded(name)]
            if len(alike) == 1:
                return alike[0]
    except OSError:
        pass  # Whoever opens the file reports it, with its full name.
    return folder / name
