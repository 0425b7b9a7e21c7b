"""The relative picture that one image gives. It is never a map in ohms."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_mean, unbin, unbinned_position
from lrrs.core.constants import Array, BoolArray, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.notes import Note, noted
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window, map_tiles
from lrrs.imaging.calibration.clipping import find_clipping
from lrrs.imaging.calibration.spikes import fill_spikes, find_spikes
from lrrs.imaging.geometry import (
    CellLocation,
    NoCellError,
    StatedLayout,
    cut_cell,
    find_cell,
    find_cells,
)
from lrrs.imaging.pictures.picture import Picture, open_picture
from lrrs.mapping.defects.placing import unbinned_defect
from lrrs.mapping.defects.search import find_candidates
from lrrs.mapping.local.cell_region import with_geometry
from lrrs.mapping.local.local_maps import LocalMaps
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, axis_coordinate, describe
from lrrs.mapping.result.summary import CellPlace, CellSummary, Circuit, PixelCounts, Summary

_MODULE_SIDE = 4096
_MOST_PIXELS_IN_MEMORY = 2**23
_LEAST_BORDER = 0.03
# Darker pixels are given this brightness, so that their voltage drop is a finite lower bound.
_FAINTEST = 1e-3
_RELATIVE = Note(
    "relative-only",
    "limit",
    "One image gives a relative picture only, never a map in ohms: recombination, shunts and the "
    "optics look like resistance in it, and no check can be made.",
)


def picture_maps(path: Path, stated: StatedLayout) -> LocalMaps:
    """The relative result of one image. With several cells in it, each also gets its own."""
    picture = open_picture(path)
    overview, factor = picture.binned(OVERVIEW_SIDE)
    if not picture.is_false_colour and (level := find_clipping(picture.read, overview, factor)):
        picture = replace(picture, saturation=min(level, picture.saturation))
    try:
        if len(find_cells(overview)) > 1:
            return _map_module(picture, overview, factor)
        return _map_cell(picture, overview, factor)
    except NoCellError as error:
        raise InputError(
            path, f"no cell is found: {error}", "Give a picture in which the cell shines"
        ) from error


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
    picture: Picture, overview: FloatArray, factor: int, background: float | None = None
) -> LocalMaps:
    geometry = find_cell(overview)
    if background is None:
        background = _background(overview, geometry.outline, geometry.mask)
    result, brightness = _relative_result(picture, overview, factor, geometry.mask, background)
    candidates = find_candidates(brightness, geometry.mask, geometry)
    summary = replace(
        result.summary,
        cell=with_geometry(result.summary.cell, geometry, factor),
        defects=tuple(unbinned_defect(each, factor) for each in candidates),
        defects_searched=True,
    )
    return replace(result, summary=summary)


def _background(overview: FloatArray, outline: BoolArray, mask: BoolArray) -> float:
    """The level around the cell, where enough of its surroundings is in view."""
    around = overview[~outline & np.isfinite(overview)]
    if around.size < _LEAST_BORDER * overview.size:
        return 0.0
    level = float(np.percentile(around, 25))
    return level if level < np.nanmedian(overview[mask]) else 0.0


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
        notes.append(
            Note(
                "pixels-left-out",
                "limit",
                f"{100 * share:.1f} % of the cell is saturated and is left out.",
            )
        )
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


def _map_module(picture: Picture, overview: FloatArray, factor: int) -> LocalMaps:
    detailed, detail_factor = picture.binned(_MODULE_SIDE)
    locations = find_cells(detailed)
    on_cells = bin_mean(_covered(locations, detailed.shape), factor // detail_factor) > 0.5
    background = _background(overview, on_cells, on_cells)
    whole, _ = _relative_result(picture, overview, factor, on_cells, background)

    parts, means, skipped = {}, {}, []
    for location in locations:
        name = f"r{location.row + 1}c{location.column + 1}"
        cut = replace(picture, name=f"{picture.name} {name}", stamp_rows=0)
        cut = replace(cut, pixels=cut_cell(detailed, location))
        try:
            parts[name] = _map_cell(cut, *cut.binned(OVERVIEW_SIDE), background)
        except NoCellError:
            skipped.append(name)
        means[name] = float(np.nanmean(np.asarray(cut.pixels))) - background, location
    brightest = max(mean for mean, _ in means.values())
    places = tuple(
        CellPlace(name, *_centre(location, detail_factor), mean / brightest)
        for name, (mean, location) in means.items()
        if name in parts
    )
    notes = [
        Note(
            "several-cells",
            "info",
            f"The frame shows several cells: {len(locations)} were cut out and straightened, and "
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
    summary = replace(whole.summary, cells=places, **noted([*notes, *whole.summary.notes]))
    return LocalMaps(summary, whole.maps, parts=parts)


def _centre(location: CellLocation, factor: int) -> tuple[float, float]:
    row, column = (unbinned_position(float(at), factor) for at in np.mean(location.corners, axis=0))
    return row, column


def _covered(locations: list[CellLocation], shape: tuple[int, ...]) -> BoolArray:
    from skimage.draw import polygon2mask

    covered = np.zeros(shape, bool)
    for location in locations:
        corners = np.asarray(location.corners)
        top, left = np.maximum(corners.min(axis=0), 0).astype(int)
        box = covered[top : int(corners[:, 0].max()) + 1, left : int(corners[:, 1].max()) + 1]
        box |= polygon2mask(box.shape, corners - (top, left))
    return covered
