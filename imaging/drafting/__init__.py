"""A first `measurement.toml` from the files in a folder."""

from lrrs.imaging.drafting.draft import Draft, write_draft
from lrrs.imaging.drafting.entries import CurveSummary

__all__ = ["CurveSummary", "Draft", "write_draft"]
