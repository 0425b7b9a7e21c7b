"""I–V files, as instruments and people save them, to curves.

A file becomes tables of labelled columns. Their roles and units are then settled, and the points
are split into sweeps and given the package's signs.
"""

from lrrs.lumped.reading.curves import read_curves

__all__ = ["read_curves"]
