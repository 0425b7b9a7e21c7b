"""What a lot shows as a whole: `lot.json`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.formatting import count_of, some_of
from lrrs.core.notebook import Shown
from lrrs.core.notes import Note, noted
from lrrs.core.version import VERSION
from lrrs.qa.judging.limits import SEVERITIES, Limits
from lrrs.qa.judging.quantities import DEFECT_FIGURES
from lrrs.qa.names import writable
from lrrs.qa.records.record import QA_FORMAT, CellRow
from lrrs.qa.statistics.control import Alarm, control_chart, rate_chart, short_trend
from lrrs.qa.statistics.places import RecurringPlace, recurring_places
from lrrs.qa.statistics.repeatability import Repeatability, repeatability

FAIL_RATE = "share of failed cells"

_ALWAYS_CHARTED = ("rs_mean_ohm_cm2", "rs_distributed_ohm_cm2", "rs_nondistributed_ohm_cm2")


@dataclass(frozen=True)
class ReasonCount:
    topic: str
    verdict: str
    cells: int


@dataclass(frozen=True)
class Drift:
    """A stretch of the lot in which `figure` has left the level of the first cells."""

    figure: str
    direction: str
    first_cell: str
    last_cell: str

    def __str__(self) -> str:
        return (
            f"Drift: {self.figure} is {self.direction} from {self.first_cell} to {self.last_cell}."
        )


@dataclass(frozen=True, kw_only=True)
class LotSummary(Shown):
    """What `lrrs qa` finds.

    Attributes:
        lot: The lot's folder.
        limits: The tables of the limits file.
        counts: The cells of each verdict.
        yield_share: The cells that pass, over all cells with a verdict, errors included.
        reasons: How many cells have each kind of reason, the commonest first.
        drifts: Stretches of the lot in which a figure has moved.
        recurring_places: Where defects gather beyond chance.
        repeatability: The scatter of cells that were measured more than once.
        waiting: Cells that were not judged yet when the run was stopped.
        warnings: The texts of the `notes`.
        cells: A row for each cell, in the order of their names.
        notes: Those on the lot, then those of its cells, one for each code.
    """

    format: int = QA_FORMAT
    version: str = VERSION
    lot: str
    limits: dict[str, Any]
    counts: dict[str, int]
    yield_share: float | None
    reasons: tuple[ReasonCount, ...]
    drifts: tuple[Drift, ...]
    recurring_places: tuple[RecurringPlace, ...]
    repeatability: Repeatability | None
    waiting: tuple[str, ...]
    warnings: tuple[str, ...]
    cells: tuple[CellRow, ...]
    notes: tuple[Note, ...] = ()

    @property
    def all_pass(self) -> bool:
        return not self.waiting and self.counts["pass"] == len(self.cells)


def summarise_lot(
    lot: str,
    rows: Sequence[CellRow],
    limits: Limits,
    waiting: Sequence[str] = (),
    notes: Sequence[Note] = (),
) -> LotSummary:
    verdicts = Counter[str](row.verdict for row in rows)
    topics = Counter(
        each for row in rows for each in dict.fromkeys((r.topic, r.verdict) for r in row.reasons)
    )
    return LotSummary(
        lot=writable(lot),
        limits=limits.content(),
        counts={verdict: verdicts[verdict] for verdict in ("pass", "fail", "error")},
        yield_share=verdicts["pass"] / len(rows) if rows else None,
        reasons=tuple(ReasonCount(*topic, count) for topic, count in topics.most_common()),
        drifts=tuple(_drifts(rows, limits)),
        recurring_places=recurring_places(rows),
        repeatability=repeatability(rows, limits),
        waiting=tuple(waiting),
        cells=tuple(rows),
        **noted([*notes, *_unheeded(rows, limits), *_cell_notes(rows)]),
    )


def charted_figures(rows: Sequence[CellRow], limits: Limits) -> Iterator[tuple[str, FloatArray]]:
    """Each figure that gets a control chart, with its values. Defects are too rare for one."""
    for name in dict.fromkeys([*limits.columns(), *_ALWAYS_CHARTED]):
        values = np.array([row.figures.get(name) for row in rows], dtype=float)
        if name not in DEFECT_FIGURES and np.isfinite(values).any():
            yield name, values


def _drifts(rows: Sequence[CellRow], limits: Limits) -> Iterator[Drift]:
    def drift(figure: str, alarm: Alarm) -> Drift:
        direction = "up" if alarm.is_up else "down"
        return Drift(figure, direction, rows[alarm.first].cell, rows[alarm.last].cell)

    for name, values in charted_figures(rows, limits):
        chart = control_chart(values)
        yield from (drift(name, each) for each in (chart.alarms if chart else short_trend(values)))
    if rates := rate_chart([row.verdict == "fail" for row in rows]):
        yield from (drift(FAIL_RATE, alarm) for alarm in rates.alarms)


def _unheeded(rows: Sequence[CellRow], limits: Limits) -> Iterator[Note]:
    passed = [row for row in rows if row.verdict == "pass"]
    for name, count in Counter(name for row in passed for name in row.failed_checks).items():
        yield Note(
            "passed-with-failed-check",
            "doubt",
            f"{count_of(count, 'cell')} passed although the check {name} failed, "
            "so their Rs is in doubt. List it under checks to reject such cells.",
        )
    if doubted := [row.cell for row in passed if any(n.severity == "doubt" for n in row.notes)]:
        yield Note(
            "passed-in-doubt",
            "doubt",
            f"These cells passed although a note doubts their numbers: {some_of(doubted)}. "
            'Set fail_on_severity = "doubt" to reject such cells.',
        )
    seen = {note.code for row in rows for note in row.notes}
    if unseen := [code for code in limits.fail_on_notes if code not in seen]:
        text = f"No cell has the note {some_of(unseen)} of fail_on_notes. Is it spelt right?"
        yield Note("note-code-unseen", "info", text)


def _cell_notes(rows: Sequence[CellRow]) -> Iterator[Note]:
    """One for each code, in the words of its first cell: the gravest first, then the commonest."""
    alike: dict[tuple[str, str], dict[str, Note]] = defaultdict(dict)
    for row in rows:
        for note in row.notes:
            alike[note.code, note.severity].setdefault(row.cell, note)
    ranked = sorted(alike, key=lambda kind: (-SEVERITIES.index(kind[1]), -len(alike[kind])))
    for kind in ranked:
        (cell, note), *others = alike[kind].items()
        who = f"{cell} and {len(others)} more" if others else cell
        yield replace(note, text=f"{who}: {note.text}")
