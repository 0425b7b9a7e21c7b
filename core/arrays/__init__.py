"""Plain operations on arrays: binning and robust statistics."""
