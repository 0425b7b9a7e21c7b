"""What each kind of input hands over. Everything after this is the same for all kinds."""

from collections.abc import Sequence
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
class PointConditions:
    """What is known of a working point before its map is reduced."""

    dark_current_a: float
    r_diode_ohm_cm2: float | None
    current_step_a: float
    frames: tuple[str, ...] = ()
    checks: dict[str, Check] = field(default_factory=dict)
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
    """

    summary: Summary
    maps: xr.Dataset = field(default_factory=xr.Dataset)
    resistance: ResistanceMaps | None = None
    curves: Sequence[Curve] = ()
    parts: dict[str, "LocalMaps"] = field(default_factory=dict)
