"""Scans with a spot of light (Katz et al. 2006)."""

from lrrs.mapping.irradiation.subcell import TwoSubcells

__all__ = ["TwoSubcells"]
