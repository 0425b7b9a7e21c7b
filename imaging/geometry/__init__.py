"""Where cells and their busbars are in an image.

The steps: `outline` (what is lit), `regions`, `straighten` (the `plane` of each), `lines`,
`readings` (a `lattice` of cells with a `comb` of busbars), `verdict`, and the masks of a `cell` or
a `module`.
"""

from lrrs.imaging.geometry.cell import CellGeometry
from lrrs.imaging.geometry.layout import Layout, PlacedCell, find_cell, find_layout
from lrrs.imaging.geometry.outline import NoCellError
from lrrs.imaging.geometry.readings import StatedLayout

__all__ = [
    "CellGeometry",
    "Layout",
    "NoCellError",
    "PlacedCell",
    "StatedLayout",
    "find_cell",
    "find_layout",
]
