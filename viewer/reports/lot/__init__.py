"""The report of a lot, on one page that works offline."""

from lrrs.viewer.reports.lot.page import write_lot_report

__all__ = ["write_lot_report"]
