"""The Cells panel: a lot or a module, cell by cell with its verdicts."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from qtpy.QtCore import Signal
from qtpy.QtGui import QColor
from qtpy.QtWidgets import QCheckBox, QTableWidgetItem, QVBoxLayout, QWidget

from lrrs.core.errors import InputError
from lrrs.mapping.pipeline import map_measurement
from lrrs.qa.judging.limits import Limits, read_limits
from lrrs.viewer.plugin import readings
from lrrs.viewer.plugin.cell_lists import judged
from lrrs.viewer.plugin.opening import mapped
from lrrs.viewer.plugin.panels.jobs import Worker, error_text
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import (
    TONE_COLOURS,
    Button,
    ask_files,
    heading,
    plain_label,
    row_of,
    row_table,
)
from lrrs.viewer.plugin.placing import grid_of
from lrrs.viewer.plugin.subject import CellList, Row, Subject
from lrrs.viewer.wording.maps import Statement

_NO_LIST = "Open a lot, a folder of lrrs qa, or a module, to go through its cells."


class CellTable(QWidget):
    """One list. Choosing a row asks for that cell."""

    chosen = Signal(object, int)

    def __init__(self) -> None:
        super().__init__()
        self.listed: CellList | None = None
        self.title, self.table = heading(), row_table(("Cell", "", "Verdict", "Why"))
        self.rejects = QCheckBox("Only with findings")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row_of(self.title, self.rejects))
        layout.itemAt(0).setStretch(0, 1)
        layout.addWidget(self.table)
        self.rejects.toggled.connect(self.show_verdicts)
        self.table.currentCellChanged.connect(self._row_changed)

    def show_list(self, listed: CellList | None) -> None:
        is_new, self.listed = listed is not self.listed, listed
        self.setVisible(listed is not None)
        if listed is not None:
            self.table.blockSignals(True)
            if is_new:
                self.table.horizontalHeaderItem(1).setText(listed.rs_title)
                self.table.setRowCount(len(listed.rows))
                self.show_verdicts()
            self.table.setCurrentCell(listed.current, 0)
            self.table.blockSignals(False)

    def show_verdicts(self) -> None:
        for index in range(len(self.listed.rows) if self.listed else 0):
            self._fill(index)
        self.show_verdict(0)

    def show_verdict(self, index: int) -> None:
        if (listed := self.listed) is not None:
            self._fill(index)
            said = Counter(row.verdict.words if row.verdict else "waiting" for row in listed.rows)
            counts = ", ".join(f"{count} {words}" for words, count in said.most_common())
            has_limits = said.keys() & {"pass", "fail", "waiting"}
            self.title.setText(f"{listed.title}: {counts if has_limits else 'no limits applied'}")

    def _fill(self, index: int) -> None:
        assert self.listed is not None
        row = self.listed.rows[index]
        said = row.verdict or Statement("not-checked", "waiting")
        items = [
            QTableWidgetItem(text) for text in (row.name, row.rs_text, said.words, said.sentence)
        ]
        items[2].setBackground(QColor(TONE_COLOURS[said.tone]))
        items[2].setForeground(QColor("white"))
        for column, item in enumerate(items):
            self.table.setItem(index, column, item)
        is_clear = row.verdict is not None and said.tone in ("pass", "not-checked")
        self.table.setRowHidden(index, self.rejects.isChecked() and is_clear)

    def _row_changed(self, row: int, _column: int, before: int) -> None:
        if self.listed is not None and 0 <= row != before:
            self.chosen.emit(self.listed, row)

    def step(self, by: int) -> None:
        """Go to the next or the previous row that is not hidden."""
        rows = range(self.table.currentRow() + by, self.table.rowCount() if by > 0 else -1, by)
        for row in [row for row in rows if not self.table.isRowHidden(row)][:1]:
            self.table.setCurrentCell(row, 0)


class CellsPanel(QWidget):
    verdict_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.judge_worker = Worker(self)
        self.lot, self.module = CellTable(), CellTable()
        self.remark = plain_label()
        self.limits = Button("Judge by limits…", "Choose a limits.toml", self._ask_for_limits)
        layout = QVBoxLayout(self)
        for widget in (self.lot, self.module, self.remark, self.limits):
            layout.addWidget(widget, 9 * isinstance(widget, CellTable))
        for table in (self.lot, self.module):
            table.chosen.connect(self.choose)
        session.subject_changed.connect(self._subject_changed)
        session.clicked.connect(self._clicked)
        session.worker.failed.connect(self._subject_changed)
        session.worker.cancelled.connect(self._subject_changed)
        self.judge_worker.finished.connect(self._judge_next)
        self._subject_changed()

    def step(self, by: int) -> None:
        (self.lot if self._session.subject.module is None else self.module).step(by)

    def _subject_changed(self) -> None:
        subject = self._session.subject
        self.lot.show_list(lot := subject.lot)
        self.module.show_list(subject.module)
        self.limits.setVisible(lot is not None and lot.can_judge)
        listed = subject.module or lot
        row = listed and listed.rows[listed.current]
        said = [row.verdict.line(row.name)] if row and row.verdict else []
        self.remark.setText(
            " ".join([*said, *(lot.remarks if lot else ())]) if listed else _NO_LIST
        )
        self._judge_next()

    def choose(self, listed: CellList, index: int) -> None:
        before = self._session.subject

        def show(subject: Subject) -> None:
            listed.current, subject.lot = index, before.lot
            if listed is before.module:
                subject.module, subject.is_edited = listed, before.is_edited
            self._session.replace_subject(before, subject)

        self._session.worker.start(lambda: mapped(listed.rows[index].open()), show)

    def _clicked(self, world: Sequence[float]) -> None:
        """While this panel is open, a click on a module opens that cell."""
        subject = self._session.subject
        if self.isVisible() and subject.module and subject.result:
            pixel = readings.pixel_at(subject.result, grid_of(subject).to_pixels(world))
            names = [row.name for row in subject.module.rows]
            if pixel and (name := readings.cell_at(subject.result, pixel)):
                self.choose(subject.module, names.index(name))

    def _ask_for_limits(self) -> None:
        for file in ask_files(self, "Limits", self._session.subject.draft.path.parent.parent)[:1]:
            self.judge_by(file)

    def judge_by(self, file: Path) -> None:
        if (lot := self._session.subject.lot) is None:
            return
        try:
            lot.limits = read_limits(file)
        except InputError as error:
            self._session.message.emit(error_text(error), "fail")
            return
        self.judge_worker.cancel()
        for row in lot.rows:
            row.verdict = None
        self.lot.show_verdicts()
        self._subject_changed()
        self.verdict_changed.emit()

    def _judge_next(self) -> None:
        """The cells of the shown lot are judged one by one, beside whatever else is done."""
        lot = self._session.subject.lot
        if lot is not None and not self.judge_worker.is_busy:
            for index in [at for at, row in enumerate(lot.rows) if row.verdict is None][:1]:
                row = lot.rows[index]
                self.judge_worker.start(
                    partial(_judge, row, lot.limits), partial(self._show, lot, index)
                )

    def _show(self, lot: CellList, index: int, outcome: tuple[Statement, str]) -> None:
        lot.rows[index].verdict, lot.rows[index].rs_text = outcome
        if lot is self.lot.listed:
            self.lot.show_verdict(index)
            if index == lot.current:
                self._subject_changed()
                self.verdict_changed.emit()


def _judge(row: Row, limits: Limits | None) -> tuple[Statement, str]:
    try:
        subject = row.open()
        result = subject.result if subject.pending is None else map_measurement(subject.pending)
        if result is None:
            raise InputError(row.name, "the folder has no measurement file", "Complete its draft")
        return judged(result.summary, limits)
    except InputError as error:
        return judged(error, limits)
    except Exception as error:  # One cell must not hold up the others.
        return Statement("warning", "not judged", f"{type(error).__name__}: {error}"), ""
