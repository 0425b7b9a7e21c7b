"""What a comparison finds. None stands for "cannot be told"."""

from dataclasses import dataclass

import xarray as xr

from lrrs.core.notes import Note
from lrrs.core.version import VERSION

COMPARISON_FORMAT = 1
OWN_METHOD = "lr-rs"


@dataclass(frozen=True, kw_only=True)
class MethodFigures:
    """One method's map in figures. One that does not apply has only a `reason`."""

    title: str
    assumes: str
    reason: str | None = None
    frames: tuple[str, ...] = ()
    dark_current_a: float | None = None
    rs_mean_ohm_cm2: float | None = None
    rs_lumped_ohm_cm2: float | None = None
    lumped_deviation: float | None = None
    """The mean over the lumped value, less 1."""
    calibrated_to_lumped: bool = False
    rms_from_lr_rs_ohm_cm2: float | None = None
    covered_share: float | None = None
    """The share of the cell's pixels at which the method gives a value."""


@dataclass(frozen=True, kw_only=True)
class ComparisonSummary:
    """What `comparison.json` holds."""

    format: int = COMPARISON_FORMAT
    version: str = VERSION
    name: str
    simulated: bool
    dark_current_a: float
    methods: dict[str, MethodFigures]
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Comparison:
    """`maps` holds `Rs` on (approach, y, x), lazy where it is large, and a small `Rs_preview`."""

    summary: ComparisonSummary
    maps: xr.Dataset
