"""From the local maps of a whole module to those of each of its cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.arrays.binning import unbin, unbinned_position
from lrrs.core.constants import Array, BoolArray, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.geometry import PlacedCell
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.checks.linearity import FEWEST_PIXELS
from lrrs.mapping.local.cell_region import CellRegion, with_geometry
from lrrs.mapping.local.layout_record import layout_variables
from lrrs.mapping.local.local_maps import Exclusion, LocalMaps, PointConditions, ResistanceMaps
from lrrs.mapping.module.cautions import ONE_OF_MANY, dark_cell_notes, module_cautions
from lrrs.mapping.module.levelling import beside_busbars, cell_level, cell_offsets
from lrrs.mapping.result.summary import CellPlace

_LEAST_COUNTED = 0.25


@dataclass(frozen=True, eq=False)
class _Crop:
    """One cell on the input's grid. `own` is its part of the window."""

    placed: PlacedCell
    window: Window
    own: BoolArray
    near_busbars: BoolArray | None

    def of(self, planes: Array) -> FloatArray:
        return np.where(self.own, planes[:, *self.window], np.float32("nan"))


def with_cells(
    local: LocalMaps, region: CellRegion, one_cell: Measurement, shown: tuple[float, float]
) -> LocalMaps:
    """Bring all cells to one level, and give each its own maps.

    `shown` holds the voltage and the current of the mean cell in `region.overview`.
    """
    whole, module = local.resistance, one_cell.module
    assert whole is not None
    assert module is not None
    assert region.layout is not None
    rs, sigma, exclusion = compute(
        "Mapping", whole.rs_ohm_cm2, whole.sigma_ohm_cm2, whole.exclusion
    )
    crops = [_crop(cell, region.mask.factor, exclusion.shape) for cell in region.layout.cells]
    lit = [crop for crop in crops if _is_lit(crop, exclusion)]
    if not lit:
        cause = "no cell of the module has enough pixels with a signal in every frame"
        raise InputError(one_cell.path, cause, "Change the exposure, or move the camera closer")
    rs, exclusion = _levelled(rs, exclusion, lit)
    sigma = np.where(exclusion == 0, sigma, np.float32("nan"))

    stated, means = module.rows * module.columns, np.nanmean(rs, axis=(1, 2), dtype=float)
    points = tuple(
        _with_dark_cells(point, 1 - len(lit) / stated, mean)
        for point, mean in zip(whole.points, means, strict=True)
    )
    whole = replace(whole, rs_ohm_cm2=rs, sigma_ohm_cm2=sigma, exclusion=exclusion, points=points)
    junction_v = shown[0] - shown[1] * float(means[-1]) / one_cell.cell.area_cm2
    dark = [crop.placed.name for crop in crops if crop not in lit]
    notes = [*module_cautions(one_cell, module), *dark_cell_notes(dark, len(lit), stated)]
    summary = replace(
        local.summary,
        cells=tuple(_places(crops, lit, region, junction_v)),
        notes=(*local.summary.notes, *notes),
    )
    parts = {crop.placed.name: _part(crop, local, whole, region) for crop in lit}
    return replace(local, summary=summary, resistance=whole, parts=parts)


def _crop(placed: PlacedCell, factor: int, shape: tuple[int, ...]) -> _Crop:
    rows, columns = (
        slice(part.start * factor, min(part.stop * factor, size))
        for part, size in zip(placed.window, shape, strict=True)
    )
    inner = slice(0, rows.stop - rows.start), slice(0, columns.stop - columns.start)
    near = beside_busbars(placed.geometry)
    own = unbin(placed.geometry.outline, factor, inner)
    return _Crop(placed, (rows, columns), own, None if near is None else unbin(near, factor, inner))


def _is_lit(crop: _Crop, exclusion: Array) -> bool:
    why = exclusion[crop.window][crop.own]
    counted = np.count_nonzero(why == Exclusion.NONE)
    return bool(counted >= max(_LEAST_COUNTED * np.sum(why != Exclusion.OFF_CELL), FEWEST_PIXELS))


def _levelled(rs: FloatArray, exclusion: Array, lit: Sequence[_Crop]) -> tuple[FloatArray, Array]:
    maps = [crop.of(rs) for crop in lit]
    offsets = cell_offsets(
        np.array([np.nanmean(own, axis=(1, 2), dtype=float) for own in maps]),
        np.array(
            [
                [cell_level(each, crop.near_busbars) for each in own]
                for crop, own in zip(lit, maps, strict=True)
            ]
        ),
        np.array([np.isfinite(own[0]).sum() for own in maps]),
    )
    levelled = np.full_like(rs, np.nan)
    for crop, own, offset in zip(lit, maps, offsets.astype("f4"), strict=True):
        np.copyto(levelled[:, *crop.window], own + offset[:, None, None], where=crop.own)
    is_dropped = (exclusion == Exclusion.NONE) & np.isnan(levelled[0])
    return levelled, np.where(is_dropped, np.uint8(Exclusion.SIGNAL_FREE), exclusion)


def _with_dark_cells(point: PointConditions, share: float, mean_ohm_cm2: float) -> PointConditions:
    """A cell without light takes an unknown voltage: none if it is bypassed, or far more."""
    r_ext = abs(mean_ohm_cm2) + (point.r_diode_ohm_cm2 or 0.0)
    offset = point.errors.offset_ohm_cm2 | {"unseen_area": float(max(share, 0) * r_ext)}
    return replace(point, errors=replace(point.errors, offset_ohm_cm2=offset))


def _places(
    crops: Sequence[_Crop], lit: Sequence[_Crop], region: CellRegion, junction_v: float
) -> Iterator[CellPlace]:
    """Each cell's voltage lies above the mean by Vt·ln of its light, if all shine alike."""
    lights = {crop: region.overview[crop.placed.window][crop.placed.geometry.mask] for crop in lit}
    means = {crop: float(np.nanmean(light)) for crop, light in lights.items()}
    logs = {crop: float(np.log(light[light > 0]).mean()) for crop, light in lights.items()}
    thermal_v = thermal_voltage_v(region.cell.temperature_c)
    unit_light_v = junction_v - thermal_v * float(np.mean(list(logs.values())))
    for crop in crops:
        centre = crop.placed.outline_px[:-1].mean(axis=0)
        row, column = (unbinned_position(float(at), region.mask.factor) for at in centre)
        own_v = unit_light_v + thermal_v * logs[crop] if crop in logs else None
        brightness = means.get(crop, 0.0) / max(means.values())
        yield CellPlace(crop.placed.name, row, column, brightness, junction_voltage_v=own_v)


def _part(crop: _Crop, local: LocalMaps, whole: ResistanceMaps, region: CellRegion) -> LocalMaps:
    placed, factor = crop.placed, region.mask.factor
    cell = replace(region.cell, name=f"{region.cell.name} {placed.name}")
    top, left = (int(part.start) for part in crop.window)
    resistance = replace(
        whole,
        rs_ohm_cm2=crop.of(np.asarray(whole.rs_ohm_cm2)),
        sigma_ohm_cm2=crop.of(np.asarray(whole.sigma_ohm_cm2)),
        exclusion=np.where(crop.own, whole.exclusion[crop.window], np.uint8(Exclusion.OFF_CELL)),
        points=tuple(replace(point, checks=lambda _: {}) for point in whole.points),
        has_total=False,
        origin_mm=(top * (cell.pixel_mm or 0.0), left * (cell.pixel_mm or 0.0)),
    )
    cell = with_geometry(cell, placed.geometry, factor)
    summary = replace(local.summary, cell=cell, layout=None, shifts=(), notes=(ONE_OF_MANY,))
    frame = layout_variables(None, region.overview[placed.window], factor)
    return LocalMaps(summary, frame, resistance, corner_px=(top, left))
