"""Tables as people and instruments save them: any separator, encoding and decimal mark."""

from lrrs.core.tables.matrices import Raster, read_matrix, read_raster
from lrrs.core.tables.records import read_records

__all__ = ["Raster", "read_matrix", "read_raster", "read_records"]
