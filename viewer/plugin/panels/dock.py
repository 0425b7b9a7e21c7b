"""The dock that holds the panels, with what they have in common: picture, cursor and progress."""

from typing import Any

from qtpy.QtCore import QEvent, QSize
from qtpy.QtWidgets import (
    QComboBox,
    QLabel,
    QProgressBar,
    QSizePolicy,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from lrrs.core.formatting import format_number
from lrrs.viewer.figures.map_picture import map_style
from lrrs.viewer.plugin import layers, readings
from lrrs.viewer.plugin.panels.analyse import AnalysePanel
from lrrs.viewer.plugin.panels.check import CheckPanel
from lrrs.viewer.plugin.panels.inspect import InspectPanel
from lrrs.viewer.plugin.panels.save import SavePanel
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import VERDICT_COLOURS, Button, plain_label, row_of

_SIZE = QSize(500, 860)
_LEAST_WIDTH = 470
_MOST_MESSAGE_HEIGHT = 130
# On black, masked pixels would look like the lowest Rs.
_BEHIND_MAPS = "#363b44"
_HOW_TO_START = "Drag in a measurement or a result, or list frames below and press Run."
_NO_READING = "Point at the cell to read its values."


class Dock(QWidget):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        self.session = session = Session(napari_viewer, self)
        self.picture = QComboBox()
        self.readout = plain_label()
        self.message = QTextBrowser()
        self.progress = QProgressBar()
        self.cancel = Button("Cancel", "Stop the running job", session.worker.cancel)
        # The dock hears of a new subject first, so that a panel's message about it stays.
        session.subject_changed.connect(self._subject_changed)
        self.analyse, self.check = AnalysePanel(session), CheckPanel(session)
        self.inspect, self.save = InspectPanel(session), SavePanel(session)
        self.tabs = QTabWidget()
        self._lay_out()

        self.picture.activated.connect(self._picture_chosen)
        session.cursor_moved.connect(self._read_under_cursor)
        session.picture_changed.connect(self._label_canvas)
        session.slider_moved.connect(self._label_canvas)
        session.message.connect(self._show_message)
        session.worker.busy_changed.connect(self._show_busy)
        session.worker.progressed.connect(self._show_progress)
        session.worker.failed.connect(lambda text: self._show_message(text, "fail"))
        session.worker.cancelled.connect(lambda: self._show_message("Cancelled.", "not-checked"))
        self._show_busy(False)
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
        panels = {"Analyse": self.analyse, "Check": self.check, "Inspect": self.inspect}
        for title, panel in (panels | {"Save": self.save}).items():
            self.tabs.addTab(panel, title)
        self.readout.setFixedHeight(2 * self.readout.fontMetrics().lineSpacing() + 6)
        self.setMinimumWidth(_LEAST_WIDTH)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        shown = row_of(QLabel("Show"), self.picture)
        shown.setStretch(1, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 4)
        layout.addLayout(shown)
        layout.addWidget(self.readout)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.message)
        layout.addLayout(row_of(self.progress, self.cancel))

    def _subject_changed(self) -> None:
        session = self.session
        self._show_message("", "pass")
        self.readout.setText(_NO_READING if session.result else _HOW_TO_START)
        self.picture.clear()
        for name in session.pictures():
            self.picture.addItem(self._title_of(name), name)
        if session.result is None:
            self.tabs.setCurrentWidget(self.analyse)
        elif self.tabs.currentWidget() is self.analyse:
            self.tabs.setCurrentWidget(self.check)
        self._label_canvas()

    def _title_of(self, name: str) -> str:
        result = self.session.result
        return (
            "Frames" if result is None or name == layers.FRAMES else map_style(result.maps[name])[0]
        )

    def _picture_chosen(self, index: int) -> None:
        name = self.picture.itemData(index)
        self.session.show_only(name)
        self.session.activate(name)

    def _label_canvas(self) -> None:
        session, overlays = self.session, self.session.viewer.canvas.overlays
        shown = session.shown
        self.picture.setCurrentIndex(self.picture.findData(shown))
        if shown is not None:
            session.pictures()[shown].colorbar.visible = True
            overlays.scale_bar.visible = overlays.text.visible = True
            overlays.text.position = "top_left"
            if session.viewer.canvas.background_color_override is None:
                session.viewer.canvas.background_color_override = _BEHIND_MAPS
        overlays.text.text = (
            "" if shown is None else f"{session.subject.title}\n{self._caption(shown)}"
        )

    def _caption(self, shown: str) -> str:
        session = self.session
        if shown == layers.FRAMES or session.result is None:
            frame = session.subject.frames[session.frame]
            return f"{frame.name}, {frame.units}"
        parts = [shown, session.pictures()[shown].metadata["units"]]
        if points := session.result.summary.working_points:
            parts.append(f"dark current {format_number(points[session.point].dark_current_a)} A")
        return ", ".join(filter(None, parts))

    def _read_under_cursor(self) -> None:
        session, position = self.session, self.session.viewer.cursor.position
        if (result := session.result) is not None:
            pixel = readings.pixel_at(result, layers.grid_of(session.subject).to_pixels(position))
            text = (
                _NO_READING if pixel is None else readings.values_text(result, pixel, session.point)
            )
            self.readout.setText(text)

    def _show_message(self, text: str, verdict: str) -> None:
        self.message.setVisible(bool(text))
        self.message.setStyleSheet(f"background: {VERDICT_COLOURS[verdict]}; color: white")
        self.message.setPlainText(text)
        self.message.document().setTextWidth(max(self.width(), _LEAST_WIDTH) - 40)
        needed = round(self.message.document().size().height()) + 10
        self.message.setFixedHeight(min(needed, _MOST_MESSAGE_HEIGHT))

    def _show_busy(self, is_busy: bool) -> None:
        self.progress.setVisible(is_busy)
        self.cancel.setVisible(is_busy)
        if is_busy:
            self._show_message("", "pass")
            self._show_progress("Reading", 0.0)

    def _show_progress(self, step: str, share: float) -> None:
        self.progress.setFormat(f"{step}: %p %")
        self.progress.setValue(round(100 * share))
