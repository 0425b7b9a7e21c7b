"""LR-Rs beside the established imaging methods, which take each pixel as an independent diode."""

from lrrs.mapping.rivals.comparison import compare_measurement
from lrrs.mapping.rivals.findings import Comparison, ComparisonSummary

__all__ = ["Comparison", "ComparisonSummary", "compare_measurement"]
