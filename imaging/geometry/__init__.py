"""Where the cell and its busbars are in an image."""

from lrrs.imaging.geometry.cell import CellGeometry, find_cell
from lrrs.imaging.geometry.outline import NoCellError

__all__ = ["CellGeometry", "NoCellError", "find_cell"]
