"""What a picture of a map shows, apart from how it is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import bin_factor, bin_nanmean
from lrrs.core.constants import FloatArray
from lrrs.mapping.result.map_result import OHM_CM2, MapResult, pixel_step
from lrrs.viewer.figures.chart import padded_range

MAP_STYLES = {
    "Rs": ("Series resistance Rs", "magma"),
    "Rs_distributed": ("Distributed part of Rs", "magma"),
    "Rs_subcell": ("Two-subcell Rs", "magma"),
    "R": ("Voltage response R", "viridis"),
    "Rs_sigma": ("Standard error of Rs", "viridis"),
    "brightness": ("Relative brightness", "gray"),
    "voltage_drop": ("Apparent voltage drop", "magma"),
}
"""The title and colour map of the usual variables, the most telling first."""

_MOST_NUMBERED_SITES = 50
_CONTRAST_PERCENTILES = (0.5, 99.5)
_CONTRAST_SAMPLES = 2**16
_READABLE_UNITS = {OHM_CM2: "Ω·cm²", "ohm": "Ω", "1": ""}


@dataclass(frozen=True)
class Mark:
    """A labelled box on a map, or a dot where it has no size.

    Attributes:
        label: The few letters that stand beside it; empty for none.
        x, y: Its centre, in the units of the map's axes.
        width, height: Its size, in the same units.
        note: What a page says when one points at it.
        choice: The name and value of what a click on it chooses in a page, as in ("site", "3").
    """

    label: str
    x: float
    y: float
    width: float = 0.0
    height: float = 0.0
    note: str = ""
    choice: tuple[str, str] | None = None


@dataclass(frozen=True, eq=False)
class MapPicture:
    """A map as it is to be drawn.

    Attributes:
        values: On (y, x), with evenly spaced coordinates and `units`. NaN does not count.
        title: What the values are.
        colour_map: The name of a matplotlib colour map.
        limits: The ends of the colour bar; by default the extreme 0.5 % lie beyond each.
        marks: Boxes and dots on the map.
        lines: Lines on the map, by their colour. Each is an array of (x, y) points.
    """

    values: xr.DataArray
    title: str
    colour_map: str = "magma"
    limits: tuple[float, float] | None = None
    marks: Sequence[Mark] = ()
    lines: Mapping[str, Sequence[FloatArray]] = field(default_factory=dict)

    def pixels(self, side: float) -> tuple[FloatArray, tuple[float, float]]:
        """The map, binned to at most `side` pixels a side, and the ends of its colour bar."""
        values = self.values.to_numpy().astype(np.float32, copy=False)
        factor = bin_factor(values.shape, side)
        values = values if factor == 1 else bin_nanmean(values, factor)
        return values, self.limits or contrast_limits(values)

    def edges(self, axis: str) -> tuple[float, float]:
        """Where the first pixel begins and the last one ends."""
        centres, half = self.values[axis].to_numpy(), pixel_step(self.values, axis) / 2
        return float(centres[0] - half), float(centres[-1] + half)

    def axis_label(self, axis: str) -> str:
        return f"{axis}, {self.values[axis].attrs.get('units', 'px')}"

    @property
    def heading(self) -> str:
        return ", ".join(filter(None, [self.title, readable_units(self.values)]))


def readable_units(values: xr.DataArray) -> str:
    units = str(values.attrs.get("units", ""))
    return _READABLE_UNITS.get(units, units)


def contrast_limits(values: FloatArray) -> tuple[float, float]:
    """Ends for a colour bar that a few extreme pixels do not set."""
    finite = values[np.isfinite(values)]
    sample = finite[:: finite.size // _CONTRAST_SAMPLES | 1]
    ends = np.percentile(sample, _CONTRAST_PERCENTILES) if sample.size else sample
    return padded_range(ends, margin=0.0)


def map_names(result: MapResult) -> list[str]:
    """The variables that are maps, the most telling first. The mask is none of them."""
    names = [str(name) for name, array in result.maps.items() if array.dims[-2:] == ("y", "x")]
    others = [name for name in names if name not in MAP_STYLES and name != "mask"]
    return [name for name in MAP_STYLES if name in names] + others


def map_style(values: xr.DataArray) -> tuple[str, str]:
    """The title and the colour map of a variable."""
    title = str(values.attrs.get("long_name", values.name))
    return MAP_STYLES.get(str(values.name), (title[:1].upper() + title[1:], "viridis"))


def result_picture(result: MapResult, name: str, point: int = 0, marked: bool = True) -> MapPicture:
    """A variable at one working point. Sites and, if `marked`, defects and cells are shown."""
    values = result.preview(name)
    values = values.isel(dark_current=point, missing_dims="ignore")
    sites = result.summary.sites
    is_numbered = marked and len(sites) <= _MOST_NUMBERED_SITES
    marks = [
        Mark(str(number) if is_numbered else "", site.x_mm, site.y_mm)
        for number, site in enumerate(sites, start=1)
    ]
    if marked:
        marks += _pixel_marks(result)
    return MapPicture(values, *map_style(values), marks=marks)


def _pixel_marks(result: MapResult) -> list[Mark]:
    maps, summary = result.maps, result.summary
    step_x, step_y = pixel_step(maps, "x"), pixel_step(maps, "y")
    first_x, first_y = float(maps["x"][0]), float(maps["y"][0])
    cells = [
        Mark(cell.name, first_x + cell.column * step_x, first_y + cell.row * step_y)
        for cell in summary.cells
    ]
    return cells + [
        Mark(
            str(number),
            first_x + (defect.left + defect.right - 1) / 2 * step_x,
            first_y + (defect.top + defect.bottom - 1) / 2 * step_y,
            (defect.right - defect.left) * step_x,
            (defect.bottom - defect.top) * step_y,
        )
        for number, defect in enumerate(summary.defects, start=1)
    ]
