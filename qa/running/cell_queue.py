"""The cells that wait for a worker, or are with one."""

import time
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.records.record import CellRow
from lrrs.qa.running.cell_job import LotSetup, judge_cell, record_crash
from lrrs.qa.running.pools import Pool


class CellQueue:
    """A crash may be the fault of another cell, so a cell is blamed only if it crashes alone."""

    def __init__(self, setup: LotSetup) -> None:
        self._setup = setup
        self._due: dict[str, CellInput] = {}
        self._suspects: dict[str, CellInput] = {}
        self._running: dict[Future[CellRow], CellInput] = {}

    @property
    def is_busy(self) -> bool:
        return bool(self._due or self._suspects or self._running)

    def add(self, cells: Iterable[CellInput]) -> None:
        self._due |= {cell.name: cell for cell in cells}

    def drop(self, names: Collection[str]) -> None:
        """Forget these cells, and any answer for them that is under way."""
        for name in names:
            self._due.pop(name, None)
            self._suspects.pop(name, None)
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
        if not self._running:
            time.sleep(timeout_s)
        done = wait(self._running, timeout_s, FIRST_COMPLETED).done
        for job in [job for job in self._running if job in done]:
            cell = self._running.pop(job)
            was_alone = self._suspects.pop(cell.name, None) is not None
            try:
                yield job.result()
            except pool.crashes as crash:
                if was_alone:
                    yield record_crash(cell, self._setup, str(crash).split(". ")[0])
                else:
                    self._suspects[cell.name] = cell

    def _submit(self, cell: CellInput, pool: Pool) -> None:
        self._running[pool.submit(judge_cell, cell, self._setup)] = cell
