"""What a diagnosis is told, and what it finds. None stands for "cannot be told"."""

from dataclasses import dataclass
from typing import Literal

import xarray as xr

from lrrs.core.version import VERSION
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.verdicts import Check

DIAGNOSIS_FORMAT = 1

Direction = Literal["vertical", "horizontal"]
Shares = dict[str, float | None]
"""A figure for each of emitter, fingers, remainder and defects.

Where the first and third cannot be separated, `emitter_and_remainder` holds their sum.
"""


@dataclass(frozen=True, kw_only=True)
class StatedGrid:
    """What the user knows of the grid. The rest is found from the map.

    `busbars` are evenly spaced, with half a spacing at each edge. `busbars_mm` places each one,
    counted from the cell's left edge, or from its top edge if they are horizontal.
    """

    finger_pitch_mm: float | None = None
    finger_width_um: float | None = None
    busbars: int | None = None
    busbars_mm: tuple[float, ...] = ()
    busbar_direction: Direction | None = None


@dataclass(frozen=True)
class FittedGrid:
    """The grid of the model. `blur_px` is the standard deviation, the pixel's own size included."""

    busbar_direction: Direction
    busbars_mm: tuple[float, ...]
    finger_pitch_mm: float | None
    finger_pitch_is_stated: bool
    finger_width_um: float | None
    fingers: Literal["resolved", "blurred", "unresolved"]
    blur_px: float | None


@dataclass(frozen=True)
class Power:
    """The one-diode cell, with the fitted resistances, whose losses are given."""

    photocurrent_a: float
    voc_v: float | None
    imp_a: float
    pmax_mw: float | None
    ff: float | None


@dataclass(frozen=True, kw_only=True)
class DiagnosisSummary:
    """What `diagnosis.json` holds. Each sigma is a standard error that includes the model's."""

    format: int = DIAGNOSIS_FORMAT
    version: str = VERSION
    name: str
    simulated: bool
    dark_current_a: float
    sheet_ohm_sq: float | None
    sheet_sigma_ohm_sq: float | None
    finger_ohm_per_cm: float | None
    finger_sigma_ohm_per_cm: float | None
    remainder_ohm_cm2: float | None
    remainder_sigma_ohm_cm2: float | None
    inseparable: tuple[tuple[str, ...], ...]
    """Groups of terms of which the map gives only the sum or the product."""
    shares_ohm_cm2: Shares
    losses_mw: Shares
    ff_losses: Shares
    """In fractions, as the fill factor is."""
    power: Power | None
    best_pitch_mm: float | None
    best_pitch_gain_mw: float | None
    grid: FittedGrid
    fitted_share: float
    """The share of the cell's pixels that the fit used."""
    checks: dict[str, Check]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The figures, the model and residual maps with their profiles, and the result they explain."""

    summary: DiagnosisSummary
    maps: xr.Dataset
    result: MapResult
