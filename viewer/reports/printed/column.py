"""Text and tables that flow down a column of a matplotlib page. Lengths are in points."""

import functools
import textwrap
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from lrrs.viewer.figures.colours import INK
from lrrs.viewer.wording.maps import Statement
from lrrs.viewer.wording.tables import Table

MUTED = "#59636e"
TONES = {
    "pass": ("#dcf3e1", "#14532d"),
    "fail": ("#fde0de", "#8a1c14"),
    "warning": ("#fff2cf", "#664d03"),
    "not-checked": ("#e9ecef", "#434b54"),
}
"""The colour of the ground, and that of the text."""

_LINE = 1.32
_TABLE_SIZE = 7.0
_GAP = 9.0


@functools.cache
def _letter_width(letter: str, bold: bool) -> float:
    font = FontProperties(size=100, weight="bold" if bold else "normal")

    def width(text: str) -> float:
        return float(text_to_path.get_text_width_height_descent(text, font, False)[0])

    return (width(f"|{letter}|") - width("||")) / 100


def _width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_letter_width(letter, bold) for letter in text)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _wrapped(text: str, width: float, size: float, bold: bool, most: int) -> list[str]:
    text = _printable(text)
    for letters in range(int(width / size / 0.42), 1, -1):
        lines = textwrap.wrap(text, letters, max_lines=most, placeholder="…")
        if all(_width(line, size, bold) <= width for line in lines):
            return lines
    return ["…"]


@dataclass
class Column:
    """`top` moves down with all that is written. `page` counts points from its top left."""

    page: Axes
    left: float
    width: float
    top: float
    bottom: float

    def lines_left(self, size: float = _TABLE_SIZE) -> int:
        return int((self.bottom - self.top) / (_LINE * size))

    def write(
        self, text: str, size: float = 7.5, bold: bool = False, colour: str = INK, most: int = 99
    ) -> None:
        """A paragraph of at most `most` lines, which ends in an ellipsis where it is cut."""
        most = min(most, self.lines_left(size))
        for line in _wrapped(text, self.width, size, bold, most) if most > 0 else ():
            self._put(self.left, line, size, weight="bold" if bold else "normal", color=colour)
            self.top += _LINE * size

    def heading(self, text: str) -> None:
        self.top += 7
        self.write(text, 9, bold=True)
        self.top += 1

    def verdict(self, subject: str, said: Statement) -> None:
        ground, ink = TONES[said.tone]
        inner = Column(self.page, self.left + 6, self.width - 12, self.top + 4, self.bottom)
        inner.write(f"{subject}: {said.words}", 8.5, True, ink)
        inner.write(said.sentence, most=5)
        height = inner.top + 4 - self.top
        self.page.add_patch(Rectangle((self.left, self.top), self.width, height, color=ground))
        self.top += height + 5

    def table(self, table: Table, most: int, texts: int = 1) -> None:
        """At most `most` rows. The first `texts` columns are set to the left, and may be cut."""
        most = min(most, self.lines_left() - 1)
        shown = table.rows if len(table.rows) <= most else table.rows[: max(most - 1, 0)]
        rows = [list(map(_printable, row)) for row in (table.header, *shown)]
        widths = [
            max(_width(text, _TABLE_SIZE, at == 0) for at, text in enumerate(column)) + _GAP
            for column in zip(*rows, strict=True)
        ]
        widths[texts - 1] = max(widths[texts - 1] - max(sum(widths) - self.width, 0), 40)
        size = _TABLE_SIZE * min(1, self.width / sum(widths))
        for at, row in enumerate(rows):
            left, weight = self.left, "normal" if at else "bold"
            for index, (text, room) in enumerate(zip(row, widths, strict=True)):
                room *= size / _TABLE_SIZE
                if index < texts:
                    cut = (
                        _wrapped(text, room, size, not at, 1)
                        if _width(text, size) > room - 5
                        else [text]
                    )
                    self._put(left, "".join(cut), size, weight=weight, color=INK)
                else:
                    self._put(left + room, text, size, weight=weight, color=INK, ha="right")
                left += room
            self.top += _LINE * _TABLE_SIZE
        if more := len(table.rows) - len(shown):
            self.write(f"… and {more} more in the report", _TABLE_SIZE, colour=MUTED)

    def _put(self, left: float, text: str, size: float, **look: Any) -> None:
        self.page.text(left, self.top + size, text, size=size, **look)
