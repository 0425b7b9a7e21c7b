"""Where cells and their busbars are in an image."""

from lrrs.imaging.geometry.cell import CellGeometry, find_cell
from lrrs.imaging.geometry.layout import Layout, PlacedCell, StatedLayout, find_layout
from lrrs.imaging.geometry.module import CellLocation, cut_cell, find_cells
from lrrs.imaging.geometry.outline import NoCellError

__all__ = [
    "CellGeometry",
    "CellLocation",
    "Layout",
    "NoCellError",
    "PlacedCell",
    "StatedLayout",
    "cut_cell",
    "find_cell",
    "find_cells",
    "find_layout",
]
