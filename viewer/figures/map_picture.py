"""What a picture of a map shows, apart from how it is drawn."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import bin_nanmean
from lrrs.core.constants import FloatArray
from lrrs.core.formatting import format_number
from lrrs.mapping.result.map_result import OHM_CM2, MapResult, pixel_step
from lrrs.viewer.figures.chart import padded_range
from lrrs.viewer.figures.colours import MARK, ORANGE
from lrrs.viewer.wording.answer import ranked_cells
from lrrs.viewer.wording.names import defect_name

MAP_STYLES = {
    "Rs": ("Series resistance Rs", "magma"),
    "Rs_distributed": ("Distributed part of Rs", "magma"),
    "Rs_subcell": ("Two-subcell Rs", "magma"),
    "R": ("Voltage response R", "viridis"),
    "Rs_sigma": ("Standard error of Rs", "viridis"),
    "R_ext_local": ("R_ext from each pixel", "viridis"),
    "brightness": ("Relative brightness", "gray"),
    "voltage_drop": ("Apparent voltage drop", "magma"),
}
"""The title and colour map of the usual variables, the most telling first."""

_MOST_LABELS = 50
_MOST_CELLS_NAMED = 12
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
        drawn: If not, only its label shows, at its centre.
    """

    label: str
    x: float
    y: float
    width: float = 0.0
    height: float = 0.0
    note: str = ""
    choice: tuple[str, str] | None = None
    drawn: bool = True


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
        if (factor := self.bin_factor(side)) > 1:
            values = bin_nanmean(values, factor)
        return values, self.limits or contrast_limits(values)

    def bin_factor(self, side: float) -> int:
        return math.ceil(max(self.values.shape) / side)

    def side_for(self, pixels: float) -> float:
        """The `side` at which the map has at most so many pixels."""
        return math.sqrt(pixels * max(self.values.shape) / min(self.values.shape))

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
    """A map of a result, as the report shows it. A large one is its stored preview.

    Args:
        result: Whose map it is.
        name: The variable, such as "Rs".
        point: The index of the working point.
        marked: Whether defects and cells are shown, and sites numbered.

    Returns:
        The values with their extent, unit, colour range and marks.
    """
    values = result.preview(name).isel(dark_current=point, missing_dims="ignore")
    sites = result.summary.sites
    is_numbered = marked and len(sites) <= _MOST_LABELS
    marks = [
        Mark(str(at) * is_numbered, site.x_mm, site.y_mm, 0, 0, f"Site {at}", ("site", str(at)))
        for at, site in enumerate(sites, start=1)
    ]
    if marked:
        marks += [*_cell_marks(result), *_defect_marks(result)]
    return MapPicture(values, *map_style(values), marks=marks)


def frame_picture(result: MapResult) -> MapPicture | None:
    """The stored frame with the layout that was found in it, if the result has one."""
    maps = result.maps
    if "frame" not in maps:
        return None
    lines = {
        colour: list(maps[name].to_numpy()[..., ::-1])
        for name, colour in (("layout_cells", MARK), ("layout_busbars", ORANGE))
        if name in maps
    }
    frame = maps["frame"].rename(y_frame="y", x_frame="x").assign_attrs(units="")
    return MapPicture(frame, "A frame and its layout", "gray", lines=lines)


def place_of(result: MapResult, row: float, column: float) -> tuple[float, float]:
    """x and y of a place on the input's grid."""
    x, y = (
        float(result.maps[axis].to_numpy()[0]) + at * pixel_step(result.maps, axis)
        for axis, at in (("x", column), ("y", row))
    )
    return x, y


def _cell_marks(result: MapResult) -> list[Mark]:
    """Boxes that overlap, of which a page takes the nearest."""
    cells = result.summary.cells
    places = np.array([place_of(result, cell.row, cell.column) for cell in cells]).reshape(-1, 2)
    gaps = np.sort(np.linalg.norm(places - places[:1], axis=1))[1:2]
    size = 2.2 * float(gaps.sum())
    named = cells if len(cells) <= _MOST_CELLS_NAMED else ranked_cells(result.summary)[:3]
    return [
        Mark(at.name * (at in named), x, y, size, size, f"Cell {at.name}", ("cell", at.name), False)
        for at, (x, y) in zip(cells, places.tolist(), strict=True)
    ]


def _defect_marks(result: MapResult) -> Iterator[Mark]:
    for number, defect in enumerate(result.summary.defects, start=1):
        left, top = place_of(result, defect.top - 0.5, defect.left - 0.5)
        right, bottom = place_of(result, defect.bottom - 0.5, defect.right - 0.5)
        cost = "" if defect.loss_mw is None else f", costs {format_number(defect.loss_mw, 2)} mW"
        yield Mark(
            str(number) * (number <= _MOST_LABELS),
            (left + right) / 2,
            (top + bottom) / 2,
            right - left,
            bottom - top,
            f"{number}: {defect_name(defect.kind)}{cost}",
            ("defect", str(number)),
        )
