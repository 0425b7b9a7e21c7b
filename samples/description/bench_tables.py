"""The tables of CELL.toml that describe how the cell is measured."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, NonNegativeInt

from lrrs.core.files.toml_files import Section
from lrrs.samples.description.cell_tables import Millimetres, Position

Share = Annotated[float, Field(ge=0, lt=1)]
SignedShare = Annotated[float, Field(ge=-0.2, le=0.2)]
Suns = Annotated[float, Field(gt=0, le=1000)]
# A list of one may be written as its value.
_Listed = BeforeValidator(lambda value: [value] if isinstance(value, int | float | str) else value)
_Some = Field(min_length=1, max_length=50)
_Few = Field(max_length=50)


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
    distortion: SignedShare = 0.0
    halo_share: Share = 0.0
    halo_px: Annotated[float, Field(ge=0.5, le=200)] = 6.0
    stray_light: Share = 0.0
    nonlinearity: SignedShare = 0.0
    shutter_error_s: Annotated[float, Field(ge=-1, le=1)] = 0.0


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
    lamp_unevenness: Share = 0.0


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


class Bench(Section):
    """What goes wrong between the cell and the measurement file, and which shots are taken.

    None of it needs the network to be solved again. docs/how-to/simulate.md explains each entry.
    """

    warming_k: Annotated[float, Field(ge=-20, le=20)] = 0.0
    drift_k: Annotated[float, Field(ge=-5, le=5)] = 0.0
    voltage_error_v: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    photocurrent_error: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    current_gain_error: SignedShare = 0.0
    lamp: bool = True
    repeat_reference: bool = False
    omit: Annotated[tuple[str, ...], _Listed] = ()
