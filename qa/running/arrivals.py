"""Which cells of a lot are due: all at once, or each as soon as its files are at rest."""

import time
from dataclasses import dataclass

from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.records.record import CellRow


@dataclass(frozen=True)
class Watch:
    """How to judge cells as they arrive. All times count from the last change of a file.

    Attributes:
        settle_s: A cell is read once its files have rested this long.
        patience_s: A cell that cannot be read counts as still arriving for this long, and then as
            an error.
        idle_s: End when all is judged and nothing has arrived for this long. With None, only
            Ctrl-C ends it.
    """

    settle_s: float = 2.0
    patience_s: float = 60.0
    idle_s: float | None = None


@dataclass
class _Seen:
    state: int
    changed_at: float
    is_sent: bool = False
    held: CellRow | None = None


class Arrivals:
    """Follows a lot by looking again and again, which also works on a network share."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._seen: dict[str, _Seen] = {}
        self._changed_at = time.monotonic()

    def look(self, cells: list[CellInput]) -> tuple[list[CellInput], list[str]]:
        """The cells that have come to rest, and those that have changed since the last look."""
        due, changed, seen = [], [], {}
        for cell in cells:
            state, known = cell.state(), self._seen.get(cell.name)
            now = time.monotonic()
            if known is None or known.state != state:
                changed += [cell.name] if known else []
                known, self._changed_at = _Seen(state, now), now
            elif not known.is_sent and now - known.changed_at >= self._watch.settle_s:
                known.is_sent = True
                due.append(cell)
            seen[cell.name] = known
        self._seen = seen
        return due, changed

    def accept(self, row: CellRow) -> bool:
        """Whether a row stands. It does not if its files have changed, or may yet be finished."""
        known = self._seen.get(row.cell)
        if known is None or not known.is_sent:
            return False
        known.held = None if row.is_mapped else row
        return row.is_mapped

    def overdue(self) -> list[CellRow]:
        """The errors that have been held back for long enough."""
        rows = []
        for known in self._seen.values():
            if known.held and time.monotonic() - known.changed_at >= self._watch.patience_s:
                rows.append(known.held)
                known.held = None
        return rows

    @property
    def is_idle(self) -> bool:
        idle_s = self._watch.idle_s
        return idle_s is not None and time.monotonic() - self._changed_at >= idle_s
