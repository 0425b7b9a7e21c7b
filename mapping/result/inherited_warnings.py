"""The warnings of a map that still hold for work that builds on its total Rs."""

from lrrs.mapping.result.summary import Summary

_ABOUT_THE_SPLIT = "the split of Rs is only a bound"


def inherited_warnings(summary: Summary) -> list[str]:
    return [warning for warning in summary.warnings if _ABOUT_THE_SPLIT not in warning]
