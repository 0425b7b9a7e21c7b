"""Numbers with a decimal point or comma, grouped thousands, or a unit behind them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from lrrs.core.errors import InputError
from lrrs.core.units import Unit, parse_unit

_GROUP_SPACES = " '’\u00a0\u202f\u2009"
_PLAIN = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+−]?\d+)?"
_GROUPED = (
    rf"[1-9]\d{{0,2}}(?:(?:,\d{{3}})+(?:\.\d*)?|(?:\.\d{{3}})+(?:,\d*)?"
    rf"|(?:[{_GROUP_SPACES}]\d{{3}})+(?:[.,]\d*)?)"
)
_NUMBER = re.compile(rf"[-+−–]?(?:{_PLAIN}|{_GROUPED})", re.ASCII)
_LEADING_NUMBER = re.compile(rf"[-+−–]?(?:{_GROUPED}(?![\deE])|{_PLAIN})", re.ASCII)
_EITHER_WAY = re.compile(r"[-+−–]?[1-9]\d{0,2}([.,])\d{3}")
_NO_VALUE = re.compile(
    r"[-+]?(?:nan|inf(?:inity)?|1[.,]#\w+)|n/?a|null|none|[-–—]+|#[\w/]+[!?]|#n/?[av]", re.I
)
_TO_PLAIN = str.maketrans("−–dD,", "--ee.", _GROUP_SPACES)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_no_value(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value, as `NaN` and `#N/A` do."""
    return not cell or _NO_VALUE.fullmatch(cell) is not None


def split_number(cell: str) -> tuple[str, str]:
    """The number with which a cell starts, which may be empty, and the rest."""
    match = _LEADING_NUMBER.match(cell)
    return (match[0], cell[match.end() :].strip()) if match else ("", cell)


def split_quantity(cell: str) -> tuple[str, Unit | None] | None:
    """The number and unit of a cell such as `0.5` or `12 mA`, or None for any other text."""
    if is_number(cell):
        return cell, None
    number, rest = split_number(cell)
    unit = parse_unit(rest) if number else None
    return (number, unit) if unit else None


def _marks(number: str) -> tuple[str, str]:
    """The decimal mark and the grouping mark that a number shows. Either may be empty."""
    marks = [character for character in number if character in ".,"]
    if len(marks) < 2:
        return "".join(marks), ""
    return ("" if marks[0] == marks[-1] else marks[-1]), marks[0]


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes numbers, which decides whether 1,234 is about one or a thousand."""

    path: Path
    decimal_marks: frozenset[str]
    grouping_marks: frozenset[str]

    @classmethod
    def of(cls, path: Path, cells: Iterable[str], separator: str) -> Self:
        """The style that the unmistakable numbers among `cells` show."""
        numbers = (split_quantity(cell) for cell in cells)
        shown = {_marks(each[0]) for each in numbers if each and not _EITHER_WAY.fullmatch(each[0])}
        decimal = {mark for mark, _ in shown if mark}
        usual = {".", ","} if separator == ";" else {"."}
        return cls(path, frozenset(decimal or usual), frozenset(mark for _, mark in shown if mark))

    def read(self, number: str, line: int) -> float:
        """The value of a cell for which `is_number` holds. One that overflows is NaN."""
        grouping = _marks(number)[1]
        if match := _EITHER_WAY.fullmatch(number):
            if match[1] in self.grouping_marks:
                grouping = match[1]
            elif match[1] not in self.decimal_marks:
                raise InputError(
                    self.path,
                    f"line {line}: in {number}, '{match[1]}' may mark decimals or thousands",
                    "Write all numbers with one decimal mark and no thousands separator",
                )
        value = float(number.replace(grouping, "").translate(_TO_PLAIN))
        return value if math.isfinite(value) else math.nan
