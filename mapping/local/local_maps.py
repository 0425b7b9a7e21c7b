"""What each kind of measurement hands over. Everything after this is the same for all kinds."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

import dask.array as da
import xarray as xr

from lrrs.core.constants import Array
from lrrs.mapping.result.site import Site
from lrrs.mapping.result.summary import CellSummary, FrameShift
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


@dataclass(frozen=True, eq=False, kw_only=True)
class LocalMaps:
    """Maps on (working point, y, x), by ascending dark current, with NaN on excluded pixels.

    They are NumPy arrays, or dask arrays with the chunks of `imaging.tiles.choose_tiling`.
    """

    rs_ohm_cm2: Array | da.Array
    sigma_ohm_cm2: Array | da.Array
    exclusion: Array | da.Array
    """An `Exclusion` for each pixel, as uint8 on (y, x)."""
    points: tuple[PointConditions, ...]
    cell: CellSummary
    calibration: Literal["absolute", "approximate"] = "absolute"
    has_total: bool = True
    """False where Rs is known only up to a constant. Only the distributed part is then given."""
    is_image: bool = True
    """False for maps interpolated between sites, which show neither fingers nor defects."""
    origin_mm: tuple[float, float] = (0.0, 0.0)
    """The y and x of the first pixel."""
    extra: xr.Dataset = field(default_factory=xr.Dataset)
    """Further small variables for the result, each with `units`."""
    sites: tuple[Site, ...] = ()
    shifts: tuple[FrameShift, ...] = ()
    figures: dict[str, float | None] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
