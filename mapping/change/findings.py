"""What a comparison of two results finds: what `diff.json` holds."""

from dataclasses import dataclass
from typing import Literal

import xarray as xr

from lrrs.core.notebook import Shown
from lrrs.core.notes import Note
from lrrs.core.version import VERSION

DIFF_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Change:
    """A region that differs between the two maps. Places are pixels of the first one.

    Attributes:
        row, column: The centre.
        x_mm, y_mm: The same on the map's axes.
        top, left, bottom, right: The bounding box, so that `map[top:bottom, left:right]` holds it.
        area_mm2: The area in which the change is at least half of its peak.
        change_ohm_cm2: The mean rise in that area, beyond the even change of the whole cell.
            None for a region that only one of the maps shows.
        loss_mw: The maximum power that it costs at the full photocurrent; negative for a gain.
        significance: The peak in units of the least change that would be listed there.
        cell: In a module, the cell that it lies in.
    """

    row: int
    column: int
    x_mm: float | None
    y_mm: float | None
    top: int
    left: int
    bottom: int
    right: int
    area_mm2: float | None
    change_ohm_cm2: float | None = None
    loss_mw: float | None = None
    significance: float | None = None
    cell: str | None = None


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """How the cell lies in the second map, against the first.

    Attributes:
        rows_px, columns_px: The shift of its centre from the frame's, in pixels of the first.
        turn_deg: Clockwise, as the picture is shown.
        scale: Pixels of the second for each pixel of the first.
        distortion_px: How far the fit departs, at most, from that shift, turn and scale.
        misfit_px: Three quarters of the cell's edges and busbars meet this closely.
    """

    verdict: Literal["sure", "doubtful"]
    rows_px: float
    columns_px: float
    turn_deg: float
    scale: float
    distortion_px: float
    misfit_px: float


@dataclass(frozen=True, kw_only=True)
class Side:
    """One of the two results. The mean is its own, over all of its counted pixels."""

    name: str
    simulated: bool
    source: str
    dark_current_a: float
    rs_mean_ohm_cm2: float
    rs_mean_u95_ohm_cm2: float | None


@dataclass(frozen=True, kw_only=True)
class DiffSummary:
    """The figures of a comparison. A change is the second less the first.

    Attributes:
        before, after: Each one's name, source, dark current and mean.
        format, version: Those of the file, and of lrrs.
        variable: `Rs`, or `Rs_distributed` where the results have no total.
        rs_change_ohm_cm2: The mean change over the area that both maps show.
        rs_change_u95_ohm_cm2: The half-width of its 95 % interval.
        rs_change_unshared_u95_ohm_cm2: The same, if the two measurements shared no error.
        same_bench: Whether the errors of the bench were taken as shared.
        budget_ohm_cm2: The standard uncertainty that each cause gives the change.
        even_change_ohm_cm2: The part of the change that is the same all over the cell.
        loss_mw, loss_u95_mw: The maximum power that all changes cost together, the local ones
            included, and the half-width of its interval. In a module it is that of all cells.
        least_change_ohm_cm2: The least local change that is listed, at a typical place.
        compared_share: The share of the first map's area that the second shows too.
        alignment: How the second map was laid on the first.
        changes: The significant local changes, the largest cost or gain first.
        unmatched: The regions that only one of the maps shows, the largest first.
        warnings, notes: What limits the comparison, as texts and with codes.
    """

    format: int = DIFF_FORMAT
    version: str = VERSION
    before: Side
    after: Side
    variable: str
    rs_change_ohm_cm2: float
    rs_change_u95_ohm_cm2: float
    rs_change_unshared_u95_ohm_cm2: float
    same_bench: bool
    budget_ohm_cm2: dict[str, float]
    even_change_ohm_cm2: float
    loss_mw: float | None
    loss_u95_mw: float | None
    least_change_ohm_cm2: float
    compared_share: float
    alignment: Alignment
    changes: tuple[Change, ...]
    unmatched: tuple[Change, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def mean_changed(self) -> bool:
        return abs(self.rs_change_ohm_cm2) > self.rs_change_u95_ohm_cm2


@dataclass(frozen=True, eq=False)
class Diff(Shown):
    """What `lrrs diff` finds.

    Attributes:
        summary: The figures.
        maps: `Rs_before`, `Rs_after` and the smoothed `Rs_change` in Ω·cm², on the (y, x) of the
            first result. A large one is binned by the attribute `binning`.
    """

    summary: DiffSummary
    maps: xr.Dataset
