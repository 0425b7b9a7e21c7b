"""Work beside the window's thread."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, TypeVar

from qtpy.QtCore import QCoreApplication, QObject, Qt, QTimer, Signal
from qtpy.QtWidgets import QApplication, QProgressDialog

from lrrs.core.errors import InputError
from lrrs.core.parallel.execution import execution

_POLL_MS = 30
_PATIENCE_MS = 500

Value = TypeVar("Value")


class _CancelledError(Exception):
    pass


@dataclass(eq=False)
class _Job:
    work: Callable[[], Any]
    on_done: Callable[[Any], None] = lambda _: None
    outcome: Future[Any] = field(default_factory=Future)
    progress: tuple[str, float] = ("Reading", 0.0)
    is_cancelled: bool = False
    is_kept: bool = False

    def run(self) -> None:
        try:
            with execution(progress=self._report):
                self.outcome.set_result(self.work())
        except Exception as error:
            self.outcome.set_exception(error)

    def _report(self, step: str, share: float) -> None:
        if self.is_cancelled:
            raise _CancelledError
        self.progress = step, share


def error_text(error: InputError) -> str:
    """The faults without the folders of their files, which would fill a small panel."""
    faults = (replace(fault, file=PurePath(fault.file).name) for fault in error.faults)
    lines = [str(fault).replace("\n  ", " ") for fault in faults]
    return "\n".join([f"There are {len(lines)} things to mend:"] * (len(lines) > 1) + lines)


def wait_for(work: Callable[[], Value]) -> Value | None:
    """Do work beside the window, which stays alive, and wait for it. None if it is cancelled."""
    job = _Job(work)
    dialog = QProgressDialog("Reading", "Cancel", 0, 101, QApplication.activeWindow())
    dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
    dialog.setMinimumDuration(_PATIENCE_MS)
    threading.Thread(target=job.run, name="lrrs").start()
    while not job.is_cancelled and not wait([job.outcome], _POLL_MS / 1000).done:
        dialog.setLabelText(job.progress[0])
        dialog.setValue(round(100 * job.progress[1]))
        QCoreApplication.processEvents()
        job.is_cancelled = dialog.wasCanceled()
    dialog.reset()
    dialog.deleteLater()
    return None if job.is_cancelled else job.outcome.result()


class Worker(QObject):
    """Does one job at a time. The thread touches no Qt object: a timer looks after it."""

    busy_changed = Signal(bool)
    progressed = Signal(str, float)
    failed = Signal(str)
    cancelled = Signal()
    finished = Signal()
    """After each job, however it ended."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job: _Job | None = None
        self._next: _Job | None = None
        self._timer = QTimer(self)
        self._timer.setInterval(_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def start(
        self, work: Callable[[], Any], on_done: Callable[[Any], None], keep: bool = False
    ) -> None:
        """Do `work`, then call `on_done` with its value. A later job drops it, unless `keep`."""
        job = _Job(work, on_done, is_kept=keep)
        if self._job is not None:
            self._job.is_cancelled |= not self._job.is_kept
            self._next = job
            return
        self._job = job
        threading.Thread(target=self._job.run, name="lrrs").start()
        self._timer.start()
        self.busy_changed.emit(True)

    def cancel(self) -> None:
        self._next = None
        if self._job is not None:
            self._job.is_cancelled = True

    def _poll(self) -> None:
        if (job := self._job) is None:
            return
        if not job.outcome.done():
            self.progressed.emit(*job.progress)
            return
        self._timer.stop()
        following, self._job, self._next = self._next, None, None
        if following is None:
            self.busy_changed.emit(False)
        if following is None or not job.is_cancelled:
            self._finish(job)
        if following is not None:
            self.start(following.work, following.on_done, following.is_kept)
        self.finished.emit()

    def _finish(self, job: _Job) -> None:
        error = job.outcome.exception()
        if job.is_cancelled:
            self.cancelled.emit()
        elif error is None:
            job.on_done(job.outcome.result())
        elif isinstance(error, InputError):
            self.failed.emit(error_text(error))
        else:
            logging.getLogger("lrrs").error("A job of the viewer failed", exc_info=error)
            self.failed.emit(f"This failed unexpectedly: {type(error).__name__}: {error}")
