"""What a diagnosis is told, and what it finds. None stands for "cannot be told"."""

from dataclasses import dataclass, field
from typing import Literal

import xarray as xr

from lrrs.core.notebook import Shown
from lrrs.core.notes import Note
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

    Attributes:
        finger_pitch_mm: The distance between fingers.
        finger_width_um: Their width, which gives the best pitch.
        busbars: So many, evenly spaced, with half a spacing at each edge.
        busbars_mm: The place of each, from the cell's left edge, or from its top edge if they are
            horizontal.
        busbar_direction: `vertical` or `horizontal`, as the map is shown.
    """

    finger_pitch_mm: float | None = None
    finger_width_um: float | None = None
    busbars: int | None = None
    busbars_mm: tuple[float, ...] = ()
    busbar_direction: Direction | None = None


@dataclass(frozen=True)
class FittedGrid:
    """The grid of the model, and the optics through which it was fitted.

    Attributes:
        blur_px: The standard deviation of the blur, the pixel's own size included.
        halo_share: The share of the light in the halo, where the frames show that.
    """

    busbar_direction: Direction
    busbars_mm: tuple[float, ...]
    finger_pitch_mm: float | None
    finger_pitch_is_stated: bool
    finger_width_um: float | None
    fingers: Literal["resolved", "blurred", "unresolved"]
    blur_px: float | None
    halo_share: float | None = None


@dataclass(frozen=True)
class Power:
    """The one-diode cell, with the fitted resistances, whose losses are given."""

    photocurrent_a: float
    voc_v: float | None
    imp_a: float
    pmax_mw: float | None
    ff: float | None
    pmax_u95_mw: float | None = None
    ff_u95: float | None = None


@dataclass(frozen=True, kw_only=True)
class DiagnosisSummary:
    """What `diagnosis.json` holds.

    A `sigma` is a standard error with those of the model, the optics and the bench in it. A `u95`
    is the half-width of the 95 % interval that follows.

    Attributes:
        dark_current_a: That of the map which was fitted.
        sheet_ohm_sq: The emitter's sheet resistance.
        finger_ohm_per_cm: The resistance of one finger for each length.
        remainder_ohm_cm2: Contacts, base, rear, busbars and probes.
        busbar_spread_ohm_cm2: By how much, rms, the remainder varies along and between busbars.
        inseparable: Groups of terms of which the map gives only the sum or the product.
        shares_ohm_cm2: What each cause adds to Rs near maximum power.
        losses_mw: The power that each costs there.
        ff_losses: The fill factor that each costs, as a fraction.
        power: The cell for which the losses hold. None without a photocurrent.
        best_pitch_mm: The pitch with the most power for the same fingers.
        best_pitch_gain_mw: What it would gain.
        grid: The busbars, fingers and optics of the model.
        fitted_share: The share of the cell's pixels that the fit used.
        checks: `fit` and `correlation`.
        warnings: The texts of the `notes`.
    """

    format: int = DIAGNOSIS_FORMAT
    version: str = VERSION
    name: str
    simulated: bool
    dark_current_a: float
    sheet_ohm_sq: float | None
    sheet_sigma_ohm_sq: float | None
    sheet_u95_ohm_sq: float | None = None
    finger_ohm_per_cm: float | None
    finger_sigma_ohm_per_cm: float | None
    finger_u95_ohm_per_cm: float | None = None
    remainder_ohm_cm2: float | None
    remainder_sigma_ohm_cm2: float | None
    remainder_u95_ohm_cm2: float | None = None
    busbar_spread_ohm_cm2: float | None = None
    inseparable: tuple[tuple[str, ...], ...]
    shares_ohm_cm2: Shares
    shares_u95_ohm_cm2: Shares = field(default_factory=dict)
    losses_mw: Shares
    losses_u95_mw: Shares = field(default_factory=dict)
    ff_losses: Shares
    ff_losses_u95: Shares = field(default_factory=dict)
    power: Power | None = None
    best_pitch_mm: float | None = None
    best_pitch_u95_mm: float | None = None
    best_pitch_gain_mw: float | None = None
    grid: FittedGrid
    fitted_share: float
    checks: dict[str, Check]
    warnings: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Diagnosis(Shown):
    """What `lrrs diagnose` finds.

    Attributes:
        summary: The figures.
        maps: The model, the residual, the power lost and the junction's voltage in each frame, as
            docs/how-to/diagnose.md lists them.
        result: The map that they explain.
    """

    summary: DiagnosisSummary
    maps: xr.Dataset
    result: MapResult
