"""Maps of the series resistance of solar cells under the LR-Rs definition."""

from lrrs.core.version import VERSION

__version__ = VERSION
__all__ = ["__version__"]
