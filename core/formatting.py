"""Numbers as people read them."""

import math

NO_VALUE = "–"


def format_number(value: float | None, digits: int = 3) -> str:
    """`value` to so many significant digits, or a dash where there is none."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if isinstance(value, int) or 10**digits - 0.5 <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".rstrip(".")
