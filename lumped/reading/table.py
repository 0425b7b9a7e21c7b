"""What every kind of I–V file is turned into first."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lrrs.core.constants import FloatArray
from lrrs.core.units import Unit

FEWEST_POINTS = 4
# Source meters write 9.9e37 for a reading that is out of range.
OVERFLOW = 1e30


@dataclass(frozen=True, eq=False)
class Column:
    """A series of numbers, NaN where a cell has none. `number` counts from 1.

    `heading` is the title that it shares with its neighbours, as in `Pixel 1` above V and J.
    """

    number: int
    label: str
    values: FloatArray
    unit: Unit | None = None
    heading: str = ""

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({self.label})" if self.label else "")


@dataclass(frozen=True)
class Fact:
    """Something that the file states beside its columns, such as `Area`, `0.5 cm2`."""

    key: str
    value: str


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. `facts` stand with this table, and `text_columns` hold its words."""

    columns: Sequence[Column]
    facts: Sequence[Fact] = ()
    title: str = ""
    text_columns: dict[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
