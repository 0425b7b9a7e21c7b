"""The relative picture that one image gives. It is never a map in ohms."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor, bin_mean, unbin, unbinned_position
from lrrs.core.constants import Array, BoolArray, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.notes import Note, noted
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window, map_tiles
from lrrs.imaging.calibration.clipping import find_clipping
from lrrs.imaging.calibration.spikes import fill_spikes, find_spikes
from lrrs.imaging.geometry import CellGeometry, Layout, NoCellError, StatedLayout, find_layout
from lrrs.imaging.pictures.picture import Picture, open_picture
from lrrs.mapping.defects.placing import unbinned_defect
from lrrs.mapping.defects.search import find_candidates
from lrrs.mapping.local.cell_region import with_geometry
from lrrs.mapping.local.layout_record import layout_summary, layout_variables
from lrrs.mapping.local.local_maps import LocalMaps
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, axis_coordinate, describe
from lrrs.mapping.result.summary import CellPlace, CellSummary, Circuit, PixelCounts, Summary

_LAYOUT_SIDE = 2600
_MOST_PIXELS_IN_MEMORY = 2**23
_LEAST_BORDER = 0.03
# A cell is dead if it has less than this share of the brightest cell's light.
_DEAD = 0.01
# Darker pixels are given this brightness, so that their voltage drop is a finite lower bound.
_FAINTEST = 1e-3
_MOSTLY = 0.5
_RELATIVE = Note(
    "relative-only",
    "limit",
    "One image gives a relative picture only, never a map in ohms: recombination, shunts and the "
    "optics look like resistance in it, and no check can be made.",
)


def picture_maps(path: Path, stated: StatedLayout) -> LocalMaps:
    """The relative result of one image. With several cells in it, each also gets its own."""
    picture = open_picture(path)
    detailed, detail_factor = picture.binned(_LAYOUT_SIDE)
    coarser = bin_factor(detailed.shape, OVERVIEW_SIDE)
    overview, factor = bin_mean(detailed, coarser), detail_factor * coarser
    if not picture.is_false_colour and (level := find_clipping(picture.read, overview, factor)):
        picture = replace(picture, saturation=min(level, picture.saturation))
    try:
        layout = find_layout(detailed, stated)
        background = _background(detailed, layout)
        if len(layout.cells) == 1:
            geometry = layout.cells[0].geometry.binned(coarser)
            result = _map_cell(picture, overview, factor, geometry, background)
        else:
            result = _map_module(picture, detailed, detail_factor, layout, background)
    except NoCellError as error:
        raise InputError(
            path, f"no cell is found: {error}", "Give a picture in which the cell shines"
        ) from error
    notes = noted([*layout.notes, *result.summary.notes])
    return replace(
        result,
        summary=replace(result.summary, layout=layout_summary(layout), **notes),
        maps=result.maps.merge(layout_variables(layout, detailed, detail_factor)),
    )


@dataclass(frozen=True, eq=False)
class _Brightness:
    """Light above the background, as a share of the brightest part of the cell."""

    picture: Picture
    mask: BoolArray
    factor: int
    background: float
    top: float

    def of(self, values: FloatArray, is_counted: BoolArray) -> FloatArray:
        relative = (values - np.float32(self.background)) / np.float32(self.top - self.background)
        return np.where(is_counted, np.maximum(relative, np.float32(_FAINTEST)), np.float32(np.nan))

    def __call__(self, window: Window) -> tuple[FloatArray, Array, Array]:
        values = self.picture.read(window)
        on_cell = unbin(self.mask, self.factor, window)
        is_counted = on_cell & (values < self.picture.saturation)
        is_saturated = on_cell & (values >= self.picture.saturation)
        return self.of(values, is_counted), is_counted.astype("u1"), is_saturated


def _map_cell(
    picture: Picture, overview: FloatArray, factor: int, geometry: CellGeometry, background: float
) -> LocalMaps:
    result, brightness = _relative_result(picture, overview, factor, geometry.mask, background)
    candidates = find_candidates(brightness, geometry.mask, geometry)
    summary = replace(
        result.summary,
        cell=with_geometry(result.summary.cell, geometry, factor),
        defects=tuple(unbinned_defect(each, factor) for each in candidates),
        defects_searched=True,
    )
    return replace(result, summary=summary)


def _background(image: FloatArray, layout: Layout) -> float:
    """The level around the cells, where enough of their surroundings is in view."""
    around = image[~layout.outline & np.isfinite(image)]
    if around.size < _LEAST_BORDER * image.size:
        return 0.0
    level = float(np.percentile(around, 25))
    return level if level < np.nanmedian(image[layout.mask]) else 0.0


def _relative_result(
    picture: Picture, overview: FloatArray, factor: int, mask: BoolArray, background: float
) -> tuple[LocalMaps, FloatArray]:
    """The result, and its brightness at the overview's resolution."""
    without_hot = fill_spikes(overview, find_spikes(overview, 0.0))
    top = float(np.nanpercentile(without_hot[mask], 99.9))
    if not top > background:
        raise NoCellError("nothing in it is brighter than the background")
    scale = _Brightness(picture, mask, factor, background, top)
    brightness, counted, saturated = map_tiles(
        scale, picture.tiling, [], [((), "f4"), ((), "u1"), ((), "?")]
    )
    wanted = [brightness, counted] if brightness.size <= _MOST_PIXELS_IN_MEMORY else []
    counted_px, saturated_px, *loaded = compute("Mapping", counted.sum(), saturated.sum(), *wanted)
    full_brightness, full_mask = loaded or (brightness, counted)
    planes = _planes(picture, full_brightness, full_mask, 1, "")
    binned = scale.of(overview, mask & np.isfinite(overview))
    if factor > 1:
        planes.update(
            _planes(picture, binned, np.isfinite(binned).astype("u1"), factor, "_preview")
        )

    notes = [_RELATIVE, *picture.notes]
    if saturated_px > 0.005 * counted_px:
        share = saturated_px / (saturated_px + counted_px)
        text = f"{100 * share:.1f} % of the cell is saturated and is left out."
        if share > _MOSTLY:
            text += " Gaps, busbars and defects may not show. Take it with a shorter exposure."
        notes.append(Note("pixels-left-out", "doubt" if share > _MOSTLY else "limit", text))
    summary = Summary(
        kind="image",
        calibration="relative",
        cell=CellSummary(picture.name),
        circuit=Circuit(reason="One image gives no resistance."),
        pixels=PixelCounts(counted=int(counted_px), saturated=int(saturated_px)),
        **noted(notes),
    )
    return LocalMaps(summary, planes), binned


def _planes(picture: Picture, brightness: Any, mask: Any, factor: int, suffix: str) -> xr.Dataset:
    dims = (f"y{suffix}", f"x{suffix}")
    variables = {
        f"brightness{suffix}": (dims, brightness, describe("relative brightness", "1")),
        f"mask{suffix}": (dims, mask, MASK_ATTRIBUTES),
    }
    if not picture.is_false_colour:
        drop_v = np.log(brightness) * np.float32(-thermal_voltage_v())
        name = "apparent voltage drop at 25 °C"
        variables[f"voltage_drop{suffix}"] = (dims, drop_v, describe(name, "V"))
    grid = {
        dim: axis_coordinate(dim, size, None, factor)
        for dim, size in zip(dims, mask.shape, strict=True)
    }
    return xr.Dataset(variables, grid)


def _map_module(
    picture: Picture, detailed: FloatArray, factor: int, layout: Layout, background: float
) -> LocalMaps:
    coarser = bin_factor(detailed.shape, OVERVIEW_SIDE)
    overview, on_cells = bin_mean(detailed, coarser), bin_mean(layout.outline, coarser) > 0.5
    whole, _ = _relative_result(picture, overview, factor * coarser, on_cells, background)
    parts, means = {}, {}
    for cell in layout.cells:
        pixels, mask = detailed[cell.window], cell.geometry.mask
        cut = replace(picture, name=f"{picture.name} {cell.name}", pixels=pixels, stamp_rows=0)
        lit = pixels[mask & np.isfinite(pixels)]
        means[cell.name] = max(float(lit.mean()) - background, 0.0) if lit.size else 0.0
        if means[cell.name] > 0:
            parts[cell.name] = _map_cell(cut, pixels, 1, cell.geometry, background)
    brightest = max(means.values()) or 1.0
    parts = {name: part for name, part in parts.items() if means[name] > _DEAD * brightest}
    skipped = [name for name in means if name not in parts]
    places = tuple(
        CellPlace(cell.name, *_centre(cell.outline_px, factor), means[cell.name] / brightest)
        for cell in layout.cells
    )
    notes = [
        Note(
            "several-cells",
            "info",
            f"The frame shows several cells: {len(places)} were cut out, and "
            "each has its own result in the folder cells.",
        )
    ]
    if skipped:
        notes.append(
            Note(
                "dark-cells",
                "limit",
                f"These cells are too dark for a result of their own: {', '.join(skipped)}.",
            )
        )
    cell_summary = replace(
        whole.summary.cell,
        busbars=layout.busbars,
        busbar_direction=layout.busbar_direction,
        angle_deg=layout.angle_deg,
    )
    notes += whole.summary.notes
    summary = replace(whole.summary, cell=cell_summary, cells=places, **noted(notes))
    return LocalMaps(summary, whole.maps, parts=parts)


def _centre(outline_px: FloatArray, factor: int) -> tuple[float, float]:
    row, column = unbinned_position(outline_px[:-1].mean(axis=0), factor).tolist()
    return row, column
