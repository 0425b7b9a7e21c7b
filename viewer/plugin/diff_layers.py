"""A comparison on the canvas: both maps and their difference, side by side."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray
from lrrs.core.formatting import format_number
from lrrs.mapping.change.findings import Diff
from lrrs.viewer.figures.colours import GREEN, MARK, palette
from lrrs.viewer.plugin.placing import Grid, LayerData, boxes_layer, tagged
from lrrs.viewer.plugin.subject import Subject
from lrrs.viewer.reports.change import pictures

BEFORE, AFTER, CHANGE = PANES = ("Rs_before", "Rs_after", "Rs_change")
_GAP, _OBLONG = 1.12, 1.3


def _pane_grids(diff: Diff) -> dict[str, Grid]:
    """In a column for a wide map, in a row for a tall one, and else two above one."""
    grid, shape = Grid.of_maps(diff.maps), np.array(diff.maps[BEFORE].shape)
    places = [(0, 0), (0, 1), (1, 0.5)]
    if shape.max() > _OBLONG * shape.min():
        places = [(at, 0) if shape[0] < shape[1] else (0, at) for at in range(3)]
    shifts = _GAP * shape * grid.step * np.array(places)
    return {
        name: Grid(grid.step, tuple(grid.origin + shift), grid.units)
        for name, shift in zip(PANES, shifts, strict=True)
    }


def diff_layers(subject: Subject, diff: Diff) -> list[LayerData]:
    grids, shown = _pane_grids(diff), pictures(diff)
    layers: list[LayerData] = []
    for name, picture in shown.items():
        options: dict[str, Any] = {
            "colormap": {
                "name": f"lrrs {picture.colour_map}",
                "colors": palette(picture.colour_map),
            },
            "contrast_limits": picture.limits,
        }
        options |= grids[name].placement() | tagged(subject, name, "Ω·cm²")
        layers.append((picture.values.to_numpy(), options, "image"))

    grid, size = grids[BEFORE], diff.maps[BEFORE].shape
    tops = [grid.to_pixels(each.origin) + np.array([0, size[1] / 2]) for each in grids.values()]
    titles = {"string": [each.title for each in shown.values()], "color": MARK, "size": 11}
    options = {"text": titles, "size": 0, "border_width": 0} | grid.placement()
    layers.append((np.array(tops), options | tagged(subject, "titles"), "points"))
    if listed := (*diff.summary.unmatched, *diff.summary.changes):
        placement = grids[CHANGE].placement(factor=1 / diff.maps.attrs["binning"])
        width = max(size) * diff.maps.attrs["binning"] / 200
        layers.append(boxes_layer(listed, width, placement | tagged(subject, "changes"), GREEN))
    return layers


def diff_reading(diff: Diff, world: ArrayLike) -> str | None:
    """The three values at the place of the cell that lies under the pointer, in any pane."""
    for grid in _pane_grids(diff).values():
        place: FloatArray = grid.to_pixels(world).round()
        if ((place >= 0) & (place < diff.maps[BEFORE].shape)).all():
            at = diff.maps.isel(y=int(place[0]), x=int(place[1]))
            values = (format_number(float(at[name])) for name in PANES)
            where = f"x {float(at['x']):.1f}, y {float(at['y']):.1f} {at['x'].attrs['units']}"
            return "{}: before {}, after {}, smoothed change {} Ω·cm²".format(where, *values)
    return None
