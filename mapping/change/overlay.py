"""The second map on the grid of the first, with a verdict on how well it lies there."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.mapping.change.budget import dark_current_effect
from lrrs.mapping.change.findings import Alignment
from lrrs.mapping.change.regions import Difference, Region, find_difference, unmatched_regions
from lrrs.mapping.change.registration import (
    FINEST_BLUR_PX,
    Scene,
    Warp,
    frame_centre,
    misfit_px,
    places_of,
    register,
)
from lrrs.mapping.change.smoothing import blurred
from lrrs.mapping.change.states import State, source_of

_FEWEST_PIXELS = 100
# The least change, as a share of the mean Rs, by how many of the maps were made without a lamp.
# An uneven lamp moves a map as the cell is moved under it, and without one recombination does.
_FLOORS = (0.07, 0.25, 0.12)
_MOST_AREA_RATIO = 1.2
_SURE_MISFIT_PX, _MOST_MISFIT_PX = 1.5, 3.0  # in pixels of the coarser map
_SURE_DISTORTION, _MOST_DISTORTION = 0.06, 0.12  # of the cell's radius
_SURE_LIKENESS, _LIKENESS_OF_ONE_GRID = 0.2, 0.5
_LEAST_SHARED = 0.5


@dataclass(frozen=True, eq=False)
class Overlay:
    after: FloatArray
    blur_px: float
    difference: Difference
    unmatched: list[Region]
    alignment: Alignment
    notes: list[Note]


def overlay(before: State, after: State) -> Overlay:
    """Lay one map on the other, and compare them.

    Raises:
        InputError: They do not show one design.
    """
    _refuse_stated_mismatch(before, after)
    first, second = Scene(before.rs.to_numpy()), Scene(after.rs.to_numpy())
    stated_scale = before.pixel_mm and after.pixel_mm and before.pixel_mm / after.pixel_mm
    warps = register(first, second, stated_scale)
    coarser_px = max(1, 1 / warps[0].scale)
    blur_px, floor = FINEST_BLUR_PX * coarser_px, _floor(before, after)
    trials = []
    for warp in warps:
        pulled = warp.pull(second.rs, first.rs.shape)
        if np.isfinite(first.rs + pulled).sum() >= _LEAST_SHARED * np.isfinite(first.rs).sum():
            trials.append((warp, pulled, find_difference(first.rs, pulled, blur_px, floor)))
    if not trials:
        raise _not_one_design(before, after, "they have less than half of their area in common")
    # The cell is taken to lie as it lay, unless a turn explains most of what changed.
    changed_px = [difference.changed_px for *_, difference in trials]
    chosen = int(np.argmin(changed_px)) if 2 * min(changed_px) < changed_px[0] else 0
    warp, pulled, difference = trials[chosen]

    misfit, likeness = misfit_px(first, second, warp), _likeness(first, Scene(pulled), blur_px)
    distortion_px = warp.distortion_px(places_of(first.hull, 4))
    counts = {state.result.summary.cell.busbars for state in (before, after)} - {None}
    if len(counts) > 1 and likeness < _LIKENESS_OF_ONE_GRID:
        raise _not_one_design(before, after, "they have {} and {} busbars".format(*counts))
    if misfit > _MOST_MISFIT_PX * coarser_px + 0.01 * first.radius or (
        distortion_px > _MOST_DISTORTION * first.radius
    ):
        raise _not_one_design(before, after, "their edges and busbars cannot be made to meet")
    is_sure = (
        misfit <= _SURE_MISFIT_PX * coarser_px + 0.003 * first.radius
        and distortion_px <= _SURE_DISTORTION * first.radius
        and likeness >= _SURE_LIKENESS
    )
    alignment = _alignment(warp, first, second, before, after, misfit, distortion_px, is_sure)
    rivals_px = changed_px[:chosen] + changed_px[chosen + 1 :]
    notes = list(_notes(alignment, difference.changed_px, min(rivals_px, default=np.inf)))
    width_px = 4 * coarser_px + 0.01 * first.radius
    unmatched = unmatched_regions(first.mask, Scene(pulled).mask, width_px)
    return Overlay(pulled, blur_px, difference, unmatched, alignment, notes)


def _floor(before: State, after: State) -> float:
    share = _FLOORS[sum(each.result.summary.calibration != "absolute" for each in (before, after))]
    mean = min(abs(before.mean_ohm_cm2), abs(after.mean_ohm_cm2))
    return share * mean + dark_current_effect(before, after) + 1e-9


def _likeness(first: Scene, second: Scene, blur_px: float) -> float:
    """The correlation of the two patterns, beyond the scale of the fingers."""
    is_shared = first.mask & second.mask
    a, b = (blurred(each.pattern * is_shared, blur_px)[is_shared] for each in (first, second))
    return float(a @ b / (np.sqrt((a @ a) * (b @ b)) or np.inf))


def _alignment(
    warp: Warp,
    first: Scene,
    second: Scene,
    before: State,
    after: State,
    misfit: float,
    distortion_px: float,
    is_sure: bool,
) -> Alignment:
    off_centre = (warp(np.array(first.centre)) - frame_centre(second.rs)) / warp.scale
    shift = before.binning * (off_centre - (first.centre - frame_centre(first.rs)))
    return Alignment(
        verdict="sure" if is_sure else "doubtful",
        rows_px=float(shift.real),
        columns_px=float(shift.imag),
        turn_deg=warp.turn_deg,
        scale=warp.scale * after.binning / before.binning,
        distortion_px=before.binning * distortion_px,
        misfit_px=before.binning * misfit,
    )


def _notes(alignment: Alignment, changed_px: float, rival_px: float) -> Iterator[Note]:
    if alignment.verdict == "doubtful":
        yield Note(
            "alignment-doubtful",
            "doubt",
            "The two maps do not lie well on each other, so a local change may be only a misfit. "
            "Check that they show one design, and look at the difference along edges and busbars.",
        )
    is_turned = abs(alignment.turn_deg) > 45
    if rival_px < 0.8 * changed_px or (is_turned and rival_px <= 2 * changed_px > 0):
        yield Note(
            "turn-ambiguous",
            "doubt",
            "The cell fits about as well when it is turned the other way round, which would give "
            "other changes. Lay it down the same way round each time.",
        )
    elif is_turned:
        text = f"The cell was laid down turned by {alignment.turn_deg:.0f}°, and was turned back."
        yield Note("cell-turned", "info", text)


def _refuse_stated_mismatch(before: State, after: State) -> None:
    for state in (before, after):
        if state.rs.count() < _FEWEST_PIXELS:
            cause = f"the map has fewer than {_FEWEST_PIXELS} counted pixels"
            raise InputError(source_of(state.result), cause, "Check its mask and its frames")
    if before.cells != after.cells:
        raise _not_one_design(before, after, f"they show {before.cells} and {after.cells} cells")
    areas = before.area_cm2, after.area_cm2
    if max(areas) > _MOST_AREA_RATIO * min(areas):
        raise _not_one_design(before, after, "their areas are {:g} and {:g} cm²".format(*areas))


def _not_one_design(before: State, after: State, why: str) -> InputError:
    return InputError(
        source_of(after.result),
        f"this is not the design of {source_of(before.result)}: {why}",
        "Compare two measurements of one cell or design, each with the whole cell in view",
    )
