"""Numbers and names as people read them."""

import math
import re
from collections.abc import Sequence

NO_VALUE = "–"
_MOST_NAMED = 6


def format_number(value: float | None, digits: int = 3) -> str:
    """`value` to so many significant digits, or a dash where there is none."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if isinstance(value, int) or 10**digits - 0.5 <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".rstrip(".")


def count_of(count: int, noun: str) -> str:
    """As in "1 cell" and "2 cells"."""
    return f"{count} {noun}{'s' * (count != 1)}"


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def cell_title(name: str, simulated: bool) -> str:
    """A cell's name, which says once that it is simulated where it is."""
    says_so = re.match(r"simulated\b|.*\(simulated\)", name, re.IGNORECASE)
    return f"{name} (simulated)" if simulated and not says_so else name


def format_interval(value: float | None, u95: float | None) -> str:
    """As in "0.35 ± 0.09": both end at the digit that the half-width still means."""
    if value is None or not u95 or not math.isfinite(value + u95):
        return format_number(value)
    decimals = -math.floor(math.log10(u95 / 3))
    shown = max(decimals, 0)
    return f"{round(value, decimals) + 0.0:.{shown}f} ± {round(u95, decimals):.{shown}f}"
