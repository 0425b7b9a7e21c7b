"""The cells that wait for a worker, or are with one."""

import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from lrrs.core.parallel.deadline import OutOfTimeError
from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.records.record import CellRow, error_row
from lrrs.qa.running.cell_job import LotSetup, judge_cell, record_loss
from lrrs.qa.running.pools import Pool


class CellQueue:
    """A crash may be the fault of another cell, so a cell is blamed only if it crashes alone.

    A cell's folder never changes while the table has a row for it, so that the two agree even
    after a kill. Such a cell is only checked. If it is out of date, it is `held` until its row
    is gone.
    """

    def __init__(self, setup: LotSetup, has_row: Callable[[str], bool]) -> None:
        self._setup, self._has_row = setup, has_row
        self._due: dict[str, CellInput] = {}
        self._suspects: dict[str, CellInput] = {}
        self._running: dict[Future[CellRow | None], CellInput] = {}
        self.held: dict[str, CellInput | CellRow] = {}
        """The cell to judge, or the row to record for one that hung or crashed."""

    @property
    def is_working(self) -> bool:
        return bool(self._due or self._suspects or self._running)

    def add(self, cells: Iterable[CellInput]) -> None:
        self._due |= {cell.name: cell for cell in cells}

    def drop(self, names: Collection[str]) -> None:
        """Forget these cells, and any answer for them that is under way."""
        for name in names:
            for waiting in (self._due, self._suspects, self.held):
                waiting.pop(name, None)
        self._running = {job: cell for job, cell in self._running.items() if cell.name not in names}

    def send(self, pool: Pool) -> None:
        if self._suspects and not self._running:
            self._submit(next(iter(self._suspects.values())), pool)
        # A second call for each worker keeps it busy while this process writes the table.
        while self._due and not self._suspects and len(self._running) < 2 * pool.size:
            self._submit(self._due.pop(next(iter(self._due))), pool)

    def wait(self, timeout_s: float) -> None:
        wait(self._running, timeout_s)

    def finished(self, pool: Pool, timeout_s: float) -> Iterator[CellRow]:
        """The rows that are ready, or become so within the time."""
        if not (self._running or self.held):
            time.sleep(timeout_s)
        done = wait(self._running, timeout_s, FIRST_COMPLETED).done
        if self._running and not done:
            pool.check()
        for job in [job for job in self._running if job in done]:
            if (row := self._outcome(job, pool)) is not None:
                yield row
        for name in [name for name in self.held if not self._has_row(name)]:
            if isinstance(held := self.held.pop(name), CellRow):
                yield record_loss(held, self._setup)
            else:
                self._due[name] = held

    def _outcome(self, job: Future[CellRow | None], pool: Pool) -> CellRow | None:
        cell = self._running.pop(job)
        was_alone = self._suspects.pop(cell.name, None) is not None
        try:
            if (row := job.result()) is not None:
                return row
            self.held[cell.name] = cell
        except OutOfTimeError:
            pool.restart()
            text = (
                f"the cell was not done after {self._setup.time_limit_s:g} s. "
                "Check that its files can be read, or raise --time-limit"
            )
            self.held[cell.name] = error_row(cell.name, "the time limit was reached", text)
        except pool.crashes as crash:
            if was_alone:
                how = re.search(r"\b(SIG[A-Z]+|EXIT)\(-?\d+\)", str(crash))
                text = "the worker crashed or froze on this cell" + (f": {how[0]}" if how else "")
                self.held[cell.name] = error_row(cell.name, "the worker crashed", text)
            else:
                self._suspects[cell.name] = cell
        return None

    def _submit(self, cell: CellInput, pool: Pool) -> None:
        may_change = not self._has_row(cell.name)
        self._running[pool.submit(judge_cell, cell, self._setup, may_change)] = cell
