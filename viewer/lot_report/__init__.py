"""The report of a lot, on one page that works offline."""

from lrrs.viewer.lot_report.page import write_lot_report
from lrrs.viewer.lot_report.sentences import findings, headline

__all__ = ["findings", "headline", "write_lot_report"]
