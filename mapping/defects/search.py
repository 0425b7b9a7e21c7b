"""Find defects in a map of Rs, and candidates for them in a single image."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry import CellGeometry, NoCellError, find_cell
from lrrs.mapping.defects.breaks import ends_at_its_busbar, find_breaks
from lrrs.mapping.defects.busbars import find_unconnected
from lrrs.mapping.defects.cracks import beside_cracks, find_cracks
from lrrs.mapping.defects.grid import CellGrid
from lrrs.mapping.defects.kinds import is_band, kind_of
from lrrs.mapping.defects.pattern import edge_rise, regular_pattern
from lrrs.mapping.defects.recombination import Unlit
from lrrs.mapping.defects.regions import Region, covered_by, find_regions
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import UprightMap, make_upright
from lrrs.mapping.result.defect import Defect

_FEWEST_PIXELS = 100
_SIGNIFICANT_PATCH = 9.0
_STRIP_PX = 3
# Under a lamp, no shunt that leaves so little of the light lowers Rs by this share.
_DIM, _DEEPEST_PIT = 0.6, 0.35
# The part of a defect that is saturated or cut off costs the most, and nobody knows how much.
_MOST_UNSEEN = 0.1
# In one image, the blurred fringes of metal and edge reach this share of its side into the mask.
_FRINGE = 0.005


def find_defects(
    rs_ohm_cm2: Array,
    sigma_ohm_cm2: Array | None = None,
    grid: CellGrid | CellGeometry | None = None,
    *,
    pixel_mm: float | None = None,
    area_cm2: float | None = None,
    cost_mw: Callable[[FloatArray], FloatArray] | None = None,
    brightness: FloatArray | None = None,
    unlit: Unlit | None = None,
    distributed_ohm_cm2: float = np.inf,
) -> list[Defect]:
    """The regions whose Rs stands above the cell's own regular pattern, the worst first.

    Args:
        rs_ohm_cm2: A 2-D map with NaN off the mask, of up to about 1300 pixels a side.
        sigma_ohm_cm2: Its standard error. The map's own scatter counts where that is larger.
        grid: The grid. Without it, the busbars are taken from the map's NaN.
        pixel_mm: The side of a pixel. Without it, areas follow from `area_cm2`.
        area_cm2: The cell's area.
        cost_mw: The power that each excess would cost if the whole cell had it.
        brightness: A luminescence frame on the same pixels.
        unlit: How the map and that frame were taken, if that was without a lamp.
        distributed_ohm_cm2: The distributed part of Rs, if it is known.
    """
    values = np.asarray(rs_ohm_cm2, dtype=np.float32)
    if np.isinf(values).any():
        values = np.where(np.isinf(values), np.float32(np.nan), values)
    sample = _sample(values)
    if sample.size < _FEWEST_PIXELS:
        return []
    low, typical, high = np.quantile(sample, [0.05, 0.35, 0.5])
    typical = float(max(abs(typical), high - low, 1e-12))
    tolerance = Tolerance.for_resistance(typical, distributed_ohm_cm2)
    upright = make_upright(
        values, sigma_ohm_cm2, _complete(grid, values), tolerance.local, brightness
    )
    if np.isfinite(upright.values).sum() < _FEWEST_PIXELS:
        return []
    excess: FloatArray = upright.values - regular_pattern(upright, tolerance)
    leak: FloatArray = np.zeros_like(excess)
    if unlit and upright.dimming is not None:
        # The gap beside a cell is black too, but unlike a cut-off piece it shows a low Rs.
        is_cut_off = upright.black & (excess > -tolerance.local)
        excess, leak = unlit.without_leak(upright, excess, typical)
        upright = replace(upright, silent=upright.silent | is_cut_off)
    elif (is_low := excess < -_DEEPEST_PIT * typical).any():
        # A cut-off piece shines as much at short circuit. What is left of it shows any Rs.
        upright = replace(upright, silent=upright.silent | (is_low & upright.dimmer_than(_DIM)))
    regions = _worst_first(_search(upright, excess, tolerance, leak), excess)
    wafer_px = upright.size**2 * upright.axes.factor**2
    if pixel_mm is None and area_cm2 is not None:
        pixel_mm = float(np.sqrt(100 * area_cm2 / wafer_px))
    defects = []
    # The cost grows faster than the excess, so a smoothed peak would cost too little.
    sharp = upright.sharpened(excess) if cost_mw and regions else excess
    for region in regions:
        loss_mw = None
        if cost_mw and _is_seen_whole(region, upright):
            costs_mw = cost_mw(sharp[tuple(region.pixels)])
            loss_mw = max(float(costs_mw.sum() / np.isfinite(excess).sum()), 0.0)
        defect = _describe(region, upright, pixel_mm)
        defects.append(replace(defect, excess_rs_ohm_cm2=region.excess, loss_mw=loss_mw))
    return defects


def find_candidates(
    brightness: Array,
    mask: BoolArray,
    grid: CellGrid | CellGeometry | None = None,
    *,
    pixel_mm: float | None = None,
) -> list[Defect]:
    """The regions of one image that are darker than the cell's regular pattern, the worst first.

    One image cannot tell resistance from recombination or dirt, so each is only a candidate.
    """
    fringe_px = max(1, round(_FRINGE * max(mask.shape)))
    inner = ndimage.minimum_filter(mask.astype(bool), size=2 * fringe_px + 1, mode="constant")
    values = np.where(inner & np.isfinite(brightness), brightness, np.nan).astype(np.float32)
    sample = _sample(values)
    if sample.size < _FEWEST_PIXELS or not sample.max() > 0:
        return []
    bright = np.float32(np.quantile(sample[sample > 0], 0.75))
    dimming = -np.log(np.maximum(values / bright, np.float32(0.05)))
    tolerance = Tolerance.for_log_brightness()
    upright = make_upright(
        dimming, None, replace(_complete(grid, values), mask=None), tolerance.local
    )
    if np.isfinite(upright.values).sum() < _FEWEST_PIXELS:
        return []
    excess = upright.values - regular_pattern(upright, tolerance)
    cracks = find_cracks(upright, excess)
    others = _search(upright, excess, tolerance, np.zeros_like(excess))
    regions = cracks + beside_cracks(others, cracks, upright)
    defects = [_describe(region, upright, pixel_mm) for region in _worst_first(regions, excess)]
    # A round dark spot is more often a shunt, a grain or dirt.
    return [
        replace(each, kind="other" if each.kind == "poor-contact" else each.kind, candidate=True)
        for each in defects
    ]


def _sample(values: FloatArray) -> FloatArray:
    if values.ndim != 2:
        raise ValueError(f"the map must have 2 dimensions, not {values.ndim}")
    sample = values[:, :: max(1, values.shape[1] // 60)]
    return sample[np.isfinite(sample)]


def _complete(grid: CellGrid | CellGeometry | None, values: FloatArray) -> CellGrid:
    """The given grid, or that which the map's NaN show."""
    if grid is not None and (grid.busbar_positions_px or isinstance(grid, CellGeometry)):
        return CellGrid(grid.busbar_direction, grid.busbar_positions_px, grid.angle_deg, grid.mask)
    given = grid or CellGrid()
    try:
        found = find_cell(np.isfinite(values))
    except NoCellError:
        return given
    return CellGrid(
        found.busbar_direction or given.busbar_direction,
        found.busbar_positions_px,
        (given.angle_deg or found.angle_deg) if found.busbars else None,
        given.mask,
    )


def _search(
    upright: UprightMap, excess: FloatArray, tolerance: Tolerance, leak: FloatArray
) -> list[Region]:
    """Whole busbars, then regions of any shape, then single weak breaks in what is left."""
    regions, beside_busbars = find_unconnected(upright, excess, tolerance)
    explained = leak + beside_busbars + edge_rise(upright, excess, tolerance)
    rest = replace(upright, silent=upright.silent & (beside_busbars == 0))
    found = find_regions(rest, excess, tolerance, explained)
    regions += [region for region in found if not _is_harmless(region, upright, excess, tolerance)]
    taken = covered_by(regions, excess.shape)
    regions += [
        region
        for region in find_breaks(upright, excess, tolerance)
        if not taken[tuple(region.pixels)].any()
        and leak[tuple(region.core)].mean() < region.peak / 2
    ]
    return [each for each in regions if not _is_made_by_holes(each, upright, tolerance)]


def _is_made_by_holes(region: Region, upright: UprightMap, tolerance: Tolerance) -> bool:
    """Fingers that saturate leave the higher Rs between them, which looks like a weak band."""
    if region.peak > 2 * tolerance.patch or region.kind == "unconnected-busbar":
        return False
    beside = ndimage.maximum_filter1d(upright.holes, 2 * round(2 * upright.blur) + 1, axis=0)
    return bool(beside[tuple(region.core)].mean() > 0.5)


def _worst_first(regions: list[Region], excess: FloatArray) -> list[Region]:
    def total(region: Region) -> float:
        if region.excess is None:
            return np.inf
        unseen = np.isnan(excess[tuple(region.core)]).sum()
        return float(np.nansum(excess[tuple(region.pixels)]) + unseen * region.peak)

    return sorted(regions, key=total, reverse=True)


def _is_harmless(
    region: Region, upright: UprightMap, excess: FloatArray, tolerance: Tolerance
) -> bool:
    """Grains scatter with longer tails than noise does, but weakly and not along the grid."""
    # A weak band that goes on beyond a busbar is the wire's, or moiré.
    if is_band(region, upright) and ends_at_its_busbar(region, upright, excess, tolerance):
        return False
    # A strip of the gap or of the next cell may have passed for this one.
    narrow, long = np.sort(np.ptp(region.core, axis=1) + 1)
    is_strip = region.core.shape[1] < _STRIP_PX * long and long > 4 * narrow
    is_edge = upright.rim[tuple(region.core)].all() and (
        is_strip or kind_of(region, upright) == "other"
    )
    patch = tolerance.patch * (1 if region.significance > _SIGNIFICANT_PATCH else 3)
    return bool(is_edge or region.peak < patch)


def _is_seen_whole(region: Region, upright: UprightMap) -> bool:
    at = tuple(region.core)
    is_sliver = upright.rim[at].all() and kind_of(region, upright) != "broken-finger"
    unseen = (upright.black | upright.holes)[at].mean()
    return region.excess is not None and unseen < _MOST_UNSEEN and not is_sliver


def _describe(region: Region, upright: UprightMap, pixel_mm: float | None) -> Defect:
    points = upright.axes.in_map(region.core)
    half_pixel = (upright.axes.factor - 1) / 2
    shape = upright.axes.map_shape[::-1] if upright.axes.transposed else upright.axes.map_shape
    centre = points.mean(axis=1)
    if region.kind == "crack":
        centre = points[:, np.hypot(*(points - centre[:, None])).argmin()]
    row, column = np.rint(centre).astype(int).tolist()
    top, left = np.rint(points.min(axis=1) - half_pixel).clip(0).astype(int).tolist()
    bottom, right = np.rint(points.max(axis=1) + half_pixel + 1).clip(0, shape).astype(int).tolist()
    area_px = points.shape[1] * upright.axes.factor**2
    return Defect(
        kind=kind_of(region, upright),
        row=row,
        column=column,
        top=top,
        left=left,
        bottom=bottom,
        right=right,
        area_px=area_px,
        area_mm2=None if pixel_mm is None else area_px * pixel_mm**2,
        excess_rs_ohm_cm2=None,
        loss_mw=None,
        significance=region.significance,
    )
