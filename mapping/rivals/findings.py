"""What a comparison finds. None stands for "cannot be told"."""

from dataclasses import dataclass

import xarray as xr

from lrrs.core.notebook import Shown
from lrrs.core.notes import Note
from lrrs.core.version import VERSION

COMPARISON_FORMAT = 1
OWN_METHOD = "lr-rs"
J0_METHOD = "after-glatthaar"


@dataclass(frozen=True, kw_only=True)
class MethodFigures:
    """One method's map in figures. One that does not apply has only a `reason`.

    Attributes:
        frames: The frames that it used.
        dark_current_a: The total dark current that its map belongs to.
        rs_lumped_ohm_cm2: The two-light-level Rs of the I–V curves there.
        lumped_deviation: The mean over the lumped value, less 1.
        calibrated_to_lumped: Whether it agrees with the lumped value by construction.
        rms_from_lr_rs_ohm_cm2: How far its map lies from that of LR-Rs.
        covered_share: The share of the cell's pixels at which it gives a value.
    """

    title: str
    assumes: str
    reason: str | None = None
    frames: tuple[str, ...] = ()
    dark_current_a: float | None = None
    rs_mean_ohm_cm2: float | None = None
    rs_lumped_ohm_cm2: float | None = None
    lumped_deviation: float | None = None
    calibrated_to_lumped: bool = False
    rms_from_lr_rs_ohm_cm2: float | None = None
    covered_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class ComparisonSummary:
    """What `comparison.json` holds.

    Attributes:
        dark_current_a: Where the methods meet.
        methods: By name, with `lr-rs` first.
        j0_median_a_cm2: The median of the map `J0`, where the frames allow one.
        warnings: The texts of the `notes`.
    """

    format: int = COMPARISON_FORMAT
    version: str = VERSION
    name: str
    simulated: bool
    dark_current_a: float
    methods: dict[str, MethodFigures]
    j0_median_a_cm2: float | None = None
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Comparison(Shown):
    """What `lrrs compare` finds.

    Attributes:
        summary: The figures.
        maps: `Rs` on (approach, y, x), lazy where it is large, and a small `Rs_preview`. Where the
            frames allow them, `J0` and the `junction_voltage` in each frame.
    """

    summary: ComparisonSummary
    maps: xr.Dataset
