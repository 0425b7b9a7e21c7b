"""What each kind of input hands over. Everything after this is the same for all kinds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import dask.array as da
import xarray as xr

from lrrs.core.constants import Array
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.result.verdicts import Check


class Exclusion(IntEnum):
    """Why a pixel does not count."""

    NONE = 0
    OFF_CELL = 1
    SATURATED = 2
    HOT = 3
    SIGNAL_FREE = 4


@dataclass(frozen=True)
class BenchErrors:
    """The standard uncertainties that a kind of measurement gives one map, by their cause.

    Attributes:
        offset_ohm_cm2: Those that move the whole map alike.
        scale: Those that multiply it, as shares.
        pattern: Those that multiply its differences and keep its mean, as shares.
        above_lowest: Those that multiply its distributed part, and move the mean with it.
        own_ohm_cm2: What of the offsets this working point does not share with the others.
        r_diode_share: That of R_D.
    """

    offset_ohm_cm2: dict[str, float] = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    pattern: dict[str, float] = field(default_factory=dict)
    above_lowest: dict[str, float] = field(default_factory=dict)
    own_ohm_cm2: float = 0.0
    r_diode_share: float = 0.0


@dataclass(frozen=True)
class UnseenArea:
    """The shares of a cell that its maps cannot show.

    Attributes:
        metal: Of the area within the outline, what busbars and pads cover.
        margin: What is lit, but too near the metal or the edge to count.
        beyond: Of the stated area, what lies outside the outline, as under a frame busbar.
    """

    metal: float = 0.0
    margin: float = 0.0
    beyond: float = 0.0


@dataclass(frozen=True)
class MetalJunction:
    """The share of the junction that lies under metal, and its Rs below the visible mean."""

    share: float = 0.0
    below_mean_ohm_cm2: float = 0.0


@dataclass(frozen=True)
class PointConditions:
    """What is known of a working point before its map is reduced."""

    dark_current_a: float
    r_diode_ohm_cm2: float | None
    current_step_a: float
    frames: tuple[str, ...] = ()
    errors: BenchErrors = field(default_factory=BenchErrors)
    checks: Callable[[MetalJunction], dict[str, Check]] = lambda _: {}
    """The kind's own checks. One named `linearity` or `lumped` replaces the common one."""
    r_ext_ohm_cm2: float | None = None
    """Where it is measured, and does not follow from the map and R_D."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ResistanceMaps:
    """Maps on (working point, y, x), by ascending dark current, with NaN on excluded pixels.

    They are NumPy arrays, or dask arrays with the chunks of `tiles.choose_tiling`.
    """

    rs_ohm_cm2: Array | da.Array
    sigma_ohm_cm2: Array | da.Array
    exclusion: Array | da.Array
    """An `Exclusion` for each pixel, as uint8 on (y, x)."""
    points: tuple[PointConditions, ...]
    unseen: UnseenArea = field(default_factory=UnseenArea)
    has_total: bool = True
    """False where Rs is known only up to a constant. Only the distributed part is then given."""
    is_image: bool = True
    """False for sites that are spread over their share of the area: no fingers, no defects."""
    origin_mm: tuple[float, float] = (0.0, 0.0)
    """The y and x of the first pixel."""


@dataclass(frozen=True, eq=False)
class LocalMaps:
    """Luminescence frames, CELLO maps, a spot scan or a picture, before any common step.

    Attributes:
        summary: What the kind itself knows.
        maps: Its own variables, each with `units`. Maps on (y, x) stand in for the common ones.
        resistance: None where the input gives no map in ohms.
        curves: The I–V curves that were measured on their own.
        parts: The same for each cell of a module.
        corner_px: For such a cell, the row and column of its first pixel in the module.
    """

    summary: Summary
    maps: xr.Dataset = field(default_factory=xr.Dataset)
    resistance: ResistanceMaps | None = None
    curves: Sequence[Curve] = ()
    parts: dict[str, "LocalMaps"] = field(default_factory=dict)
    corner_px: tuple[int, int] = (0, 0)
