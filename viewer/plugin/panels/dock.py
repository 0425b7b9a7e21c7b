"""The dock that holds the panels, with what they have in common: picture, cursor and progress."""

from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, QSize
from qtpy.QtWidgets import (
    QComboBox,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QStackedWidget,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from lrrs.viewer.figures.map_picture import map_style
from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.panels.analyse import AnalysePanel
from lrrs.viewer.plugin.panels.captions import label_canvas, reading
from lrrs.viewer.plugin.panels.cells import CellsPanel
from lrrs.viewer.plugin.panels.check import CheckPanel
from lrrs.viewer.plugin.panels.compare import ComparePanel
from lrrs.viewer.plugin.panels.diagnose import DiagnosePanel
from lrrs.viewer.plugin.panels.inspect import InspectPanel
from lrrs.viewer.plugin.panels.save import SavePanel
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import (
    TONE_COLOURS,
    Button,
    ask_files,
    ask_folder,
    plain_label,
    row_of,
)

_SIZE = QSize(480, 860)
_LEAST_WIDTH = 470
_READING_LINES, _MESSAGE_LINES = 2, 3


class Dock(QWidget):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self.session = session = Session(napari_viewer, self)
        self._last_list: object = None
        self.picture, self.readout = QComboBox(), plain_label()
        self.message, self.progress = QTextBrowser(), QProgressBar()
        self.cancel = Button("Cancel", "Stop the running job", session.worker.cancel)
        self.previous = Button("◀", "The previous cell", lambda: self.cells.step(-1))
        self.next = Button("▶", "The next cell", lambda: self.cells.step(1))
        # The dock hears of a new subject first, so that a panel's message about it stays.
        session.subject_changed.connect(self._subject_changed)
        self.cells, self.analyse = CellsPanel(session), AnalysePanel(session)
        self.check, self.inspect = CheckPanel(session), InspectPanel(session)
        self.diagnose, self.compare = DiagnosePanel(session), ComparePanel(session)
        self.save = SavePanel(session)
        self.tabs, self._status = QTabWidget(), QStackedWidget()
        self._lay_out()

        self.picture.activated.connect(self._picture_chosen)
        self.cells.verdict_changed.connect(self.check.refresh)
        session.cursor_moved.connect(self._read_under_cursor)
        session.picture_changed.connect(self._label_canvas)
        session.slider_moved.connect(self._label_canvas)
        session.message.connect(self._show_message)
        session.worker.busy_changed.connect(self._show_busy)
        session.worker.progressed.connect(self._show_progress)
        session.worker.failed.connect(lambda text: self._show_message(text, "fail"))
        session.worker.cancelled.connect(lambda: self._show_message("Cancelled.", "not-checked"))
        self._subject_changed()
        session.follow_layers()

    def sizeHint(self) -> QSize:
        return _SIZE

    def changeEvent(self, event: QEvent) -> None:
        # napari closes a dock by taking its widget out.
        if event.type() == QEvent.Type.ParentChange and self.parent() is None:
            self.session.close()
        super().changeEvent(event)

    def _lay_out(self) -> None:
        for name in ("cells", "analyse", "check", "inspect", "diagnose", "compare", "save"):
            self.tabs.addTab(getattr(self, name), name.capitalize())
        opener, menu = QPushButton("Open…"), QMenu(self)
        menu.addAction("Measurements, results or images…", self._open_files)
        menu.addAction("A folder: raw frames, a cell, a lot, or their results…", self._open_folder)
        opener.setMenu(menu)
        top = row_of(opener, self.picture, self.previous, self.next)
        top.setStretch(1, 1)
        # Readings, messages and progress have rooms of a fixed size, so that no button ever moves.
        line_px = self.readout.fontMetrics().lineSpacing()
        self.readout.setFixedHeight(_READING_LINES * line_px + 6)
        self._status.setFixedHeight(_MESSAGE_LINES * line_px + 16)
        (busy := QWidget()).setLayout(row_of(self.progress, self.cancel))
        self._status.addWidget(self.message)
        self._status.addWidget(busy)
        self.setMinimumWidth(_LEAST_WIDTH)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 2)
        layout.setSpacing(3)
        layout.addLayout(top)
        layout.addWidget(self.readout)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self._status)

    def _open_files(self) -> None:
        if files := ask_files(self, "Open", Path.cwd()):
            self.session.open(files)

    def _open_folder(self) -> None:
        if folder := ask_folder(self, "Open a folder", Path.cwd()):
            self.session.open([folder])

    def _subject_changed(self) -> None:
        session, subject = self.session, self.session.subject
        self._show_message("", "")
        self.picture.clear()
        for name in session.pictures():
            self.picture.addItem(self._title_of(name), name)
        self.picture.setPlaceholderText("Before, after and change" if subject.diff else "")
        listed = subject.lot or subject.module
        for button in (self.previous, self.next):
            button.disable_because(None if listed else "Open a lot or a module first.")
        if subject.diff is not None:
            self.tabs.setCurrentWidget(self.compare)
        elif subject.lot is not None and subject.problem is None:
            if subject.lot is not self._last_list:
                self.tabs.setCurrentWidget(self.cells)
        elif subject.result is None:
            self.tabs.setCurrentWidget(self.analyse)
        elif self.tabs.currentWidget() is self.analyse and not self.analyse.is_on_layout:
            self.tabs.setCurrentWidget(self.check)
        self._last_list = subject.lot
        self._label_canvas()

    def _title_of(self, name: str) -> str:
        result = self.session.result
        if result is None or name == layers.FRAMES:
            return "Frames" if result is None else "Frames, with the layout"
        return map_style(result.maps[name])[0]

    def _picture_chosen(self, index: int) -> None:
        name = self.picture.itemData(index)
        self.session.show_only(name)
        self.session.activate(name)

    def _label_canvas(self) -> None:
        self.picture.setCurrentIndex(self.picture.findData(self.session.shown))
        label_canvas(self.session)
        self.readout.setText(reading(self.session, self.session.viewer.mouse_over_canvas))

    def _read_under_cursor(self) -> None:
        self.readout.setText(reading(self.session, has_pointed=True))

    def _show_message(self, text: str, tone: str) -> None:
        look = (
            f"background: {TONE_COLOURS[tone]}; color: white" if text else "background: transparent"
        )
        self.message.setStyleSheet(look)
        self.message.setPlainText(text)

    def _show_busy(self, is_busy: bool) -> None:
        self._status.setCurrentIndex(is_busy)
        if is_busy:
            self._show_progress("Reading", 0.0)

    def _show_progress(self, step: str, share: float) -> None:
        self.progress.setFormat(f"{step}: %p %")
        self.progress.setValue(round(100 * share))
