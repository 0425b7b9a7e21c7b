"""Find defects in a map of Rs, and candidates for them in a single image."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry import CellGeometry, NoCellError, find_cell
from lrrs.mapping.defects.breaks import find_breaks
from lrrs.mapping.defects.kinds import kind_of
from lrrs.mapping.defects.layout import Layout
from lrrs.mapping.defects.pattern import regular_pattern
from lrrs.mapping.defects.regions import Region, find_regions
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import View, make_view
from lrrs.mapping.result.defect import Defect

_FEWEST_PIXELS = 100
_SIGNIFICANT_PATCH = 9.0
# In one image, the blurred fringes of metal and edge reach this share of its side into the mask.
_FRINGE = 0.005


def find_defects(
    rs_ohm_cm2: Array,
    sigma_ohm_cm2: Array | None = None,
    layout: Layout | CellGeometry | None = None,
    *,
    pixel_mm: float | None = None,
    area_cm2: float | None = None,
    cost_mw: Callable[[FloatArray], FloatArray] | None = None,
) -> list[Defect]:
    """The regions whose Rs stands above the cell's own regular pattern, the worst first.

    Args:
        rs_ohm_cm2: A 2-D map with NaN off the mask, of up to about 1300 pixels a side.
        sigma_ohm_cm2: Its standard error. The map's own scatter counts where that is larger.
        layout: The grid. Without it, the busbars are taken from the map's NaN.
        pixel_mm: The side of a pixel. Without it, areas follow from `area_cm2`.
        area_cm2: The cell's area.
        cost_mw: The power that each excess would cost if the whole cell had it.
    """
    values = np.asarray(rs_ohm_cm2, dtype=np.float32)
    values = np.where(np.isfinite(values), values, np.float32(np.nan))
    sample = _sample(values)
    if sample.size < _FEWEST_PIXELS:
        return []
    low, typical, high = np.quantile(sample, [0.05, 0.35, 0.5])
    tolerance = Tolerance.for_resistance(float(max(abs(typical), high - low, 1e-12)))
    view = make_view(values, sigma_ohm_cm2, _complete(layout, values), tolerance.local)
    regions, excess = _search(view, tolerance)
    wafer_px = view.size**2 * view.frame.factor**2
    if pixel_mm is None and area_cm2 is not None:
        pixel_mm = float(np.sqrt(100 * area_cm2 / wafer_px))
    defects = []
    # The cost grows faster than the excess, so a smoothed peak would cost too little.
    sharp = view.sharpened(excess) if cost_mw and regions else excess
    for region in regions:
        loss_mw = None
        if cost_mw and region.excess is not None:
            costs_mw = cost_mw(sharp[tuple(region.pixels)])
            loss_mw = max(float(costs_mw.sum() / np.isfinite(excess).sum()), 0.0)
        defect = _describe(region, view, pixel_mm)
        defects.append(replace(defect, excess_rs_ohm_cm2=region.excess, loss_mw=loss_mw))
    return defects


def find_candidates(
    brightness: Array,
    mask: BoolArray,
    layout: Layout | CellGeometry | None = None,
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
    view = make_view(dimming, None, replace(_complete(layout, values), mask=None), tolerance.local)
    defects = [_describe(region, view, pixel_mm) for region in _search(view, tolerance)[0]]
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


def _complete(layout: Layout | CellGeometry | None, values: FloatArray) -> Layout:
    """The given layout, or that which the map's NaN show."""
    if layout is not None and (layout.busbar_positions_px or isinstance(layout, CellGeometry)):
        return Layout(
            layout.busbar_direction, layout.busbar_positions_px, layout.angle_deg, layout.mask
        )
    given = layout or Layout()
    try:
        found = find_cell(np.isfinite(values))
    except NoCellError:
        return given
    return Layout(
        found.busbar_direction or given.busbar_direction,
        found.busbar_positions_px,
        (given.angle_deg or found.angle_deg) if found.busbars else None,
        given.mask,
    )


def _search(view: View, tolerance: Tolerance) -> tuple[list[Region], FloatArray]:
    """The regions, the worst first, and the view's excess over its regular pattern."""
    if np.isfinite(view.values).sum() < _FEWEST_PIXELS:
        return [], np.zeros_like(view.values)
    excess = view.values - regular_pattern(view, tolerance)
    regions = [
        region
        for region in find_regions(view, excess, tolerance)
        if not _is_harmless(region, view, tolerance)
    ]
    regions += find_breaks(view, excess, tolerance, regions)

    def total(region: Region) -> float:
        return np.inf if region.excess is None else float(np.nansum(excess[tuple(region.pixels)]))

    return sorted(regions, key=total, reverse=True), excess


def _is_harmless(region: Region, view: View, tolerance: Tolerance) -> bool:
    """Grains scatter with longer tails than noise does, but weakly and not along the grid."""
    kind = kind_of(region, view)
    if kind in ("broken-finger", "unconnected-busbar"):
        return False
    is_edge = kind == "other" and view.rim[tuple(region.core)].all()
    patch = tolerance.patch * (1 if region.significance > _SIGNIFICANT_PATCH else 3)
    return bool(is_edge or region.peak < patch)


def _describe(region: Region, view: View, pixel_mm: float | None) -> Defect:
    points = view.frame.in_map(region.core)
    half_pixel = (view.frame.factor - 1) / 2
    shape = view.frame.map_shape[::-1] if view.frame.transposed else view.frame.map_shape
    row, column = np.rint(points.mean(axis=1)).astype(int).tolist()
    top, left = np.rint(points.min(axis=1) - half_pixel).clip(0).astype(int).tolist()
    bottom, right = np.rint(points.max(axis=1) + half_pixel + 1).clip(0, shape).astype(int).tolist()
    area_px = points.shape[1] * view.frame.factor**2
    return Defect(
        kind=kind_of(region, view),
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
