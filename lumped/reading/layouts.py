"""Which of the ways to read a file is meant: down its columns, or along its rows.

Headers decide. Only where there are none do the shapes of the numbers, and then a reading counts
only if it makes a solar cell.
"""

import re
from collections.abc import Sequence

from lrrs.core.errors import InputError
from lrrs.core.tables.sheets import Sheet
from lrrs.lumped.reading.facts import constant_facts
from lrrs.lumped.reading.guessing import guess_pairs
from lrrs.lumped.reading.options import Options
from lrrs.lumped.reading.pairing import COLUMN_REMEDY, Pair, columns_of_kind, find_pairs
from lrrs.lumped.reading.roles import words
from lrrs.lumped.reading.row_curves import numbered_cell_tables, turned
from lrrs.lumped.reading.sheet_tables import tables_in
from lrrs.lumped.reading.table import FEWEST_POINTS, Fact, Table

Found = list[tuple[Table, Pair]]

_FIGURE_OF_MERIT = re.compile(r"\b(?:ff|fill factor|eff\w*|pce|eta)\b")


def sheet_curves(sheets: Sequence[Sheet], options: Options) -> tuple[Found, list[Fact]]:
    """The columns of each curve, and all that the sheets state beside them."""
    upright = [tables_in(options.path, sheet) for sheet in sheets]
    tables = [table for each, _ in upright for table in each]
    sideways = [table for sheet in sheets for table in tables_in(options.path, turned(sheet))[0]]
    found, results = table_curves(tables, options, sideways)
    return found, [*(fact for _, facts in upright for fact in facts), *results]


def table_curves(
    tables: Sequence[Table], options: Options, sideways: Sequence[Table] = ()
) -> tuple[Found, list[Fact]]:
    """The columns of each curve, and what a table of results says of them all.

    `sideways` are the same numbers with rows and columns exchanged.
    """
    if not (tables or sideways):
        raise InputError(
            options.path,
            f"no table of numbers with at least {FEWEST_POINTS} rows and 2 columns was found",
            "Export the curve with one point on each line: voltage and current",
        )
    results = [table for table in tables if _lists_results(table)]
    others = [table for table in tables if table not in results]
    found = _named(others, options) or _named(sideways, options)
    if not (found or options.voltage_column or options.current_column):
        found = _guessed(others, sideways)
    if found:
        return found, [fact for table in results for fact in constant_facts(table)]
    if found := _named(results, options):
        return found, []
    widest = max(tables or sideways, key=lambda each: len(each.columns))
    listed = ", ".join(map(str, widest.columns[:12]))
    cause = f"no voltage and current of a solar cell were found among: {listed}"
    raise InputError(options.path, cause, COLUMN_REMEDY)


def _lists_results(table: Table) -> bool:
    """Whether each row sums up a whole sweep, and the table holds no sweep itself."""
    has_figure = any(_FIGURE_OF_MERIT.search(words(column.label)) for column in table.columns)
    return (
        has_figure and bool(columns_of_kind(table, "voc")) and not columns_of_kind(table, "voltage")
    )


def _named(tables: Sequence[Table], options: Options) -> Found:
    found = list[tuple[Table, Pair]]()
    for table in tables:
        for part in numbered_cell_tables(table) or [table]:
            found += ((part, pair) for pair in find_pairs(part, options))
    return found


def _guessed(tables: Sequence[Table], sideways: Sequence[Table]) -> Found:
    """The reading in which more of the numbers are points of a solar cell's curve."""
    readings = (
        [(table, pair) for table in each for pair in guess_pairs(table, by_rows=each is sideways)]
        for each in (tables, sideways)
    )
    return max(readings, key=lambda found: sum(pair.current.values.size for _, pair in found))
