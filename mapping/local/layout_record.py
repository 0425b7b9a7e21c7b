"""The layout as a result keeps it: counts in the summary, and lines to draw over a frame."""

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import bin_factor, bin_nanmean
from lrrs.core.constants import FloatArray
from lrrs.imaging.geometry import Layout
from lrrs.mapping.result.map_result import axis_coordinate, describe
from lrrs.mapping.result.summary import LayoutSummary

_FRAME_SIDE = 1024


def layout_summary(layout: Layout | None) -> LayoutSummary | None:
    if layout is None:
        return None
    return LayoutSummary(layout.modules, layout.rows, layout.columns, layout.verdict)


def layout_variables(layout: Layout | None, overview: FloatArray, factor: int) -> xr.Dataset:
    """`frame`, and the layout that was found in it. `overview` is the input binned by `factor`.

    All places are (row, column) on the input's grid.
    """
    coarser = bin_factor(overview.shape, _FRAME_SIDE)
    frame = bin_nanmean(overview, coarser)
    dims = "y_frame", "x_frame"
    grid = {
        dim: axis_coordinate(dim, size, None, factor * coarser)
        for dim, size in zip(dims, frame.shape, strict=True)
    }
    variables = {"frame": xr.Variable(dims, frame, describe("a frame, binned", "count"))}
    for name, lines in () if layout is None else _lines(layout).items():
        if lines:
            points = ((np.array(lines) + 0.5) * factor - 0.5).astype("f4")
            variables[f"layout_{name}s"] = xr.Variable(
                (f"layout_{name}", f"layout_{name}_point", "row_column"),
                points,
                describe(f"the line of each {name}", "px"),
            )
    return xr.Dataset(variables, grid)


def _lines(layout: Layout) -> dict[str, list[FloatArray]]:
    return {
        "cell": [cell.outline_px for cell in layout.cells],
        "busbar": [line for cell in layout.cells for line in cell.busbars_px],
    }
