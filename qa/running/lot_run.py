"""A run over a lot: it hands cells to the workers and keeps one row for each."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from lrrs.core.errors import InputError
from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.finding.lot import Lot
from lrrs.qa.records.cell_folder import is_intact
from lrrs.qa.records.out_folder import remove_lot_report
from lrrs.qa.records.record import CellRow, read_record
from lrrs.qa.records.results_table import publish_table
from lrrs.qa.running.arrivals import Arrivals, Watch
from lrrs.qa.running.cell_job import LotSetup
from lrrs.qa.running.cell_queue import CellQueue
from lrrs.qa.running.pools import Pool
from lrrs.qa.statistics.lot_summary import LotSummary, summarise_lot

OnCell = Callable[[CellRow, int, int], None]
"""Called with each new row, the count of cells that are judged, and the count in the lot."""

_TICK_S = 0.1
_TABLE_EVERY_S = 2.0
_MOST_TIME_SHARE = 0.2
_FINISH_S = 10.0


@dataclass
class _Chore:
    """A job that recurs, but takes only a small share of the time however large the lot grows."""

    every_s: float
    due_at: float = 0.0

    def run_if_due(self, job: Callable[[], None]) -> None:
        if (began := time.monotonic()) >= self.due_at:
            self.due_at = began + self.every_s
            job()
            self.due_at = max(self.due_at, began + (time.monotonic() - began) / _MOST_TIME_SHARE)


class LotRun:
    """It keeps `results.csv` current while rows come in."""

    def __init__(self, lot: Lot, setup: LotSetup, on_cell: OnCell | None = None) -> None:
        self._lot, self._setup, self._on_cell = lot, setup, on_cell
        # In the lot's order. Until a cell is checked again, the row of an earlier run stands.
        self._rows: dict[str, CellRow | None] = {}
        self._judged: set[str] = set()
        self._tabled: set[str] | None = None
        self.table_error: InputError | None = None
        self._queue = CellQueue(setup, self._has_row)
        self._table_is_stale, self._report_is_stale = True, False
        self._tabling = _Chore(_TABLE_EVERY_S)

    def summary(self) -> LotSummary:
        # Copies, since a watch asks from another thread.
        rows, judged = self._rows.copy(), self._judged.copy()
        return summarise_lot(
            str(self._lot.folder),
            list(filter(None, rows.values())),
            self._setup.limits,
            waiting=[name for name in rows if name not in judged],
            notes=self._lot.notes,
        )

    def write_table(self) -> None:
        rows = {name: row for name, row in self._rows.items() if row is not None}
        before = self._tabled
        if before is None:
            before = {name for name in self._rows if self._setup.folder(name).exists()}
        self.table_error = publish_table(self._setup.out, list(rows.values()), self._setup.limits)
        if before - rows.keys():
            remove_lot_report(self._setup.out)
        self._tabled, self._table_is_stale = set(rows), False

    def judge_all(self, pool: Pool, meanwhile: Callable[[], None] = lambda: None) -> None:
        """`meanwhile` is called once, when the workers have their first cells."""
        cells = self._lot.cells()
        self._list(cells)
        self._queue.add(cells)
        self._refresh_table()
        self._queue.send(pool)
        meanwhile()
        while self._queue.is_working or self._queue.held:
            self._refresh_table()
            self._queue.send(pool)
            for row in self._queue.finished(pool, _TICK_S):
                self._keep(row)

    @property
    def has_begun(self) -> bool:
        return self._tabled is not None

    def watch(self, watch: Watch, pool: Pool, report: Callable[[LotSummary], None]) -> None:
        """Judge cells as they arrive, until the lot is idle or Ctrl-C is pressed."""
        arrivals = Arrivals(watch)
        looking = _Chore(max(watch.settle_s / 4, _TICK_S))
        with self._reporting(report):
            try:
                while True:
                    looking.run_if_due(lambda: self._look(arrivals))
                    if arrivals.is_idle and len(self._judged) == len(self._rows):
                        return
                    self._refresh_table()
                    self._queue.send(pool)
                    self._take_arrived(arrivals, pool)
            except KeyboardInterrupt:
                self._queue.wait(_FINISH_S)
                self._take_arrived(arrivals, pool)
                self._look(arrivals)

    def _take_arrived(self, arrivals: Arrivals, pool: Pool) -> None:
        for row in self._queue.finished(pool, _TICK_S):
            if arrivals.accept(row):
                self._keep(row)
            else:
                self._withdraw(row.cell)

    @contextmanager
    def _reporting(self, report: Callable[[LotSummary], None]) -> Iterator[None]:
        """The report of a long lot takes seconds, for which no verdict should have to wait."""
        stop, chore = threading.Event(), _Chore(_TABLE_EVERY_S)

        def refresh() -> None:
            self._report_is_stale = False
            with suppress(InputError):  # The last report of the run raises it.
                report(self.summary())

        def keep_fresh() -> None:
            while not stop.wait(_TABLE_EVERY_S):
                if self._report_is_stale:
                    chore.run_if_due(refresh)

        thread = threading.Thread(target=keep_fresh, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _look(self, arrivals: Arrivals) -> None:
        self._lot.reread_recipe()
        cells = self._lot.cells()
        due, changed = arrivals.look(cells)
        self._list(cells)
        for name in changed:
            self._withdraw(name)
        self._queue.drop(changed)
        self._queue.add(due)
        for row in arrivals.overdue():
            self._keep(row)

    def _list(self, cells: list[CellInput]) -> None:
        known = self._rows
        self._rows = {
            cell.name: known[cell.name] if cell.name in known else self._earlier(cell.name)
            for cell in cells
        }
        if known.keys() != self._rows.keys():
            self._note_change()
        self._judged &= self._rows.keys()
        self._queue.drop(known.keys() - self._rows.keys())

    def _earlier(self, name: str) -> CellRow | None:
        record = read_record(folder := self._setup.folder(name))
        if record is None or (record.limits, record.result.cell) != (
            self._setup.limits.content(),
            name,
        ):
            return None
        return record.result if is_intact(record, folder) else None

    def _has_row(self, name: str) -> bool:
        return self._tabled is None or name in self._tabled or self._rows.get(name) is not None

    def _keep(self, row: CellRow) -> None:
        self._rows[row.cell] = row
        self._note_change()
        self._judged.add(row.cell)
        if self._on_cell is not None:
            self._on_cell(row, len(self._judged), len(self._rows))

    def _withdraw(self, name: str) -> None:
        self._rows[name] = None
        self._judged.discard(name)
        self._note_change()

    def _note_change(self) -> None:
        self._table_is_stale = self._report_is_stale = True

    def _refresh_table(self) -> None:
        for name in filter(self._rows.get, self._queue.held):
            self._withdraw(name)
        if self._queue.held and not self._queue.is_working:
            self.write_table()
        elif self._table_is_stale or self.table_error:
            self._tabling.run_if_due(self.write_table)
