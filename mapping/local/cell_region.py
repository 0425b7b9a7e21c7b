"""Which pixels of a measurement show the cell, and what is known of that cell."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import bin_mean, unbin, unbinned_position
from lrrs.core.arrays.robust import median_of_finite
from lrrs.core.constants import STANDARD_TEMPERATURE_C, BoolArray, FloatArray
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window, choose_tiling
from lrrs.imaging.calibration.frame_files import unequal_shape
from lrrs.imaging.calibration.spikes import neighbour_range
from lrrs.imaging.camera import FrameSource, open_frames
from lrrs.imaging.geometry import CellGeometry, Layout, NoCellError, StatedLayout, find_layout
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.local.layout_record import layout_variables
from lrrs.mapping.local.local_maps import UnseenArea
from lrrs.mapping.result.summary import CellSummary

_AREA_TOLERANCE = 0.2
# The share of the stated area that may lie under a frame busbar. Less may be a rounded pixel_mm.
_FRAME_BUSBAR = (0.05, 0.5)


@dataclass(frozen=True, eq=False)
class PixelMask:
    """The pixels to measure: a binned mask, or the user's file, in which any non-zero counts."""

    binned: BoolArray
    factor: int
    source: FrameSource | None = None

    def read(self, window: Window) -> BoolArray:
        if self.source is None:
            return unbin(self.binned, self.factor, window)
        return np.asarray(self.source.read(*window) > 0)


@dataclass(frozen=True, eq=False)
class CellRegion:
    mask: PixelMask
    outline: BoolArray
    """The whole wafer, binned as the mask is."""
    cell: CellSummary
    notes: tuple[Note, ...]
    overview: FloatArray
    """The frame in which the cell was looked for, binned as the mask is."""
    layout: Layout | None = None
    """None where the user's mask stands in for a cell that cannot be found."""

    def variables(self) -> xr.Dataset:
        return layout_variables(self.layout, self.overview, self.mask.factor)

    def unseen(self) -> UnseenArea:
        """Blur moves light but keeps its sum, so the light that is missing measures the metal."""
        if self.layout is None:
            return UnseenArea()
        outline, lit = self.layout.outline, self.layout.mask
        hidden = outline & ~lit
        level = median_of_finite(self.overview[lit][::7])
        is_inner = neighbour_range(np.pad(outline, 1, "edge"))[0]
        shadows = self.overview[hidden & is_inner] / level
        pixels = np.count_nonzero(outline)
        metal = float(np.nansum(np.clip(1 - shadows, 0, 1)) / pixels)
        margin = float(np.count_nonzero(hidden) / pixels) - metal
        seen_cm2 = pixels * (self.mask.factor * (self.cell.pixel_mm or 0) / 10) ** 2
        beyond = float(1 - seen_cm2 / len(self.layout.cells) / (self.cell.area_cm2 or math.inf))
        is_framed = _FRAME_BUSBAR[0] < beyond < _FRAME_BUSBAR[1] and not _touches_border(outline)
        return UnseenArea(metal, margin, beyond if is_framed else 0.0)

    def eroded(self) -> "CellRegion":
        """The region without the outermost pixels of a mask that was found, not given."""
        from scipy.ndimage import binary_erosion

        return replace(self, mask=replace(self.mask, binned=binary_erosion(self.mask.binned)))

    @cached_property
    def pixels(self) -> int:
        return int(np.count_nonzero(self.mask.binned)) * self.mask.factor**2


def find_region(
    measurement: Measurement, overview: FloatArray, shape: tuple[int, int], factor: int = 1
) -> CellRegion:
    """The cell in `overview`, which shows frames of `shape` binned by `factor`."""
    cell = stated_cell(measurement)
    notes = stated_cell_notes(measurement)
    layout = _layout(measurement, overview)
    own = None if measurement.analysis.mask is None else _own_mask(measurement, shape, factor)
    if layout is None:
        assert own is not None
        return CellRegion(own, own.binned, cell, tuple(notes), overview)

    notes += layout.notes
    cell = with_geometry(cell, layout.cells[0].geometry, factor)
    if layout.cells[1:]:
        cell = replace(cell, busbar_positions_px=(), angle_deg=layout.angle_deg)
    cell_pixels = int(np.count_nonzero(layout.outline)) * factor**2 / len(layout.cells)
    pixel_mm = 10 * math.sqrt(measurement.cell.area_cm2 / cell_pixels)
    is_whole = not _touches_border(layout.outline)
    if cell.pixel_mm is None and is_whole:
        cell = replace(cell, pixel_mm=pixel_mm)
        notes.append(
            Note(
                "pixel-size-derived",
                "info",
                f"No pixel_mm is stated: {pixel_mm:.4g} mm follows from the cell's area.",
            )
        )
    elif cell.pixel_mm is not None:
        seen_cm2 = cell_pixels * (cell.pixel_mm / 10) ** 2
        if abs(math.log(seen_cm2 / measurement.cell.area_cm2)) > _AREA_TOLERANCE:
            notes.append(
                Note(
                    "area-disagrees",
                    "doubt",
                    f"The frames show {seen_cm2:.4g} cm² of cell, and area_cm2 is "
                    f"{measurement.cell.area_cm2:g}. Every Ω·cm² scales with area_cm2, and the "
                    "mean needs the whole cell in view: check area_cm2 and pixel_mm.",
                )
            )
    if own is not None and own.binned.sum() < (1 - _AREA_TOLERANCE) * layout.mask.sum():
        notes.append(
            Note(
                "mask-keeps-part",
                "limit",
                f"The mask keeps {100 * own.binned.sum() / layout.mask.sum():.0f} % of the cell. "
                "Means and checks hold for that part only, and need not match the whole cell's.",
            )
        )
    mask = own or PixelMask(layout.mask, factor)
    return CellRegion(mask, layout.outline, cell, tuple(notes), overview, layout)


def stated_cell(measurement: Measurement) -> CellSummary:
    """What the measurement file says of the cell."""
    cell = measurement.cell
    return CellSummary(
        name=cell.name,
        area_cm2=cell.area_cm2,
        temperature_c=STANDARD_TEMPERATURE_C if cell.temperature_c is None else cell.temperature_c,
        pixel_mm=measurement.camera.pixel_mm,
        photocurrent_a=max((each.photocurrent_a or 0 for each in measurement.frames), default=0)
        or None,
        simulated=cell.simulated,
    )


def stated_cell_notes(measurement: Measurement) -> list[Note]:
    if measurement.cell.temperature_c is not None:
        return []
    return [
        Note(
            "temperature-assumed",
            "info",
            f"No temperature_c is stated: {STANDARD_TEMPERATURE_C:g} °C was assumed.",
        )
    ]


def with_geometry(cell: CellSummary, geometry: CellGeometry, factor: int) -> CellSummary:
    return replace(
        cell,
        busbars=geometry.busbars,
        busbar_direction=geometry.busbar_direction,
        busbar_positions_px=tuple(
            unbinned_position(position, factor) for position in geometry.busbar_positions_px
        ),
        angle_deg=geometry.angle_deg,
    )


def _layout(measurement: Measurement, overview: FloatArray) -> Layout | None:
    cell, module = measurement.cell, measurement.module
    cells = (module.rows, module.columns) if module else None
    try:
        layout = find_layout(overview, StatedLayout(cells, cell.busbars, cell.busbar_direction))
        if not layout.cells[1:] or (module and layout.modules == 1):
            return layout
        cause, remedy = _several_cells(layout)
    except NoCellError as error:
        cause = f"no cell is found in the frames: {error}"
        remedy = "Check the frames and the dark frame, or name a mask under [analysis]"
    if measurement.analysis.mask is None or cells not in (None, (1, 1)):
        raise InputError(measurement.path, cause, remedy)
    return None


def _several_cells(layout: Layout) -> tuple[str, str]:
    if layout.modules > 1:
        cause = f"the frames show {layout.modules} modules, and the voltages are those of one"
        return cause, "Crop the frames to that module"
    return (
        f"the frames show {len(layout.cells)} cells, and it is not stated how they are connected",
        f"For a module, add [module] with rows = {layout.rows} and columns = {layout.columns}, and "
        "in_series if it has parallel strings. If this is one cell, give --cells 1x1",
    )


def _own_mask(measurement: Measurement, shape: tuple[int, int], factor: int) -> PixelMask:
    source = open_frames(measurement.resolve(measurement.analysis.mask or ""))[0]
    if source.shape != shape:
        raise InputError.from_faults([unequal_shape(source, shape)])
    binned = np.zeros([-(-size // factor) for size in shape], bool)
    for _, window in choose_tiling(shape, 4, source.storage_chunk).windows():
        place = tuple(slice(part.start // factor, -(-part.stop // factor)) for part in window)
        binned[place] = bin_mean(source.read(*window) > 0, factor) >= 0.5
    if not binned.any():
        raise InputError(source.path, "the mask keeps no pixel", "Set the cell's pixels above 0")
    return PixelMask(binned, factor, source)


def _touches_border(outline: BoolArray) -> bool:
    return bool(outline[[0, -1]].any() or outline[:, [0, -1]].any())
