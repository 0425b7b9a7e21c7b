"""Small widgets that several panels use."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qtpy.QtCore import QByteArray, QRectF, Qt, Signal
from qtpy.QtGui import QPainter
from qtpy.QtSvg import QSvgRenderer
from qtpy.QtWidgets import QFileDialog, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QWidget

from lrrs.viewer.figures import Chart, chart_svg
from lrrs.viewer.figures.chart_svg import chart_scales

VERDICT_COLOURS = {"pass": "#2f7d46", "fail": "#b3362b", "not-checked": "#5f6872"}
NO_RESULT = "There is no result yet: open one, or press Run under Analyse."
_LEAST_DRAG_PX = 3


def plain_label(text: str = "") -> QLabel:
    """A wrapping label whose text is never read as markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    label.setText(text)
    return label


def heading(text: str = "") -> QLabel:
    label = plain_label(text)
    label.setStyleSheet("font-weight: bold; margin-top: 4px")
    return label


def row_of(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Button(QPushButton):
    """A button that says what it does and, when it is disabled, why."""

    def __init__(self, text: str, tip: str, action: Callable[[], Any]) -> None:
        super().__init__(text)
        self._tip = tip
        self.disable_because(None)
        self.clicked.connect(lambda: action())

    def disable_because(self, reason: str | None) -> None:
        self.setEnabled(reason is None)
        self.setToolTip(reason or self._tip)


def ask_files(parent: QWidget, title: str, folder: Path) -> Sequence[Path]:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder))[0]]


def ask_save_path(parent: QWidget, title: str, suggestion: Path) -> Path | None:
    pattern = f"*{suggestion.suffix}"
    name = QFileDialog.getSaveFileName(parent, title, str(suggestion), pattern)[0]
    return Path(name) if name else None


class ChartView(QWidget):
    """Shows a chart at the widget's size, as the report draws it. Dragging selects a range of x."""

    range_selected = Signal(float, float)
    range_cleared = Signal()

    def __init__(self, least_height: int = 170) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._pressed_at: float | None = None
        self.setMinimumHeight(least_height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_chart(self, chart: Chart | None) -> None:
        self.chart = chart
        self.update()

    def paintEvent(self, _event: Any) -> None:
        if self.chart is None:
            return
        ink = self.palette().windowText().color().name()
        drawing = chart_svg(self.chart, self.width(), self.height(), ink)
        painter = QPainter(self)
        QSvgRenderer(QByteArray(drawing.encode())).render(painter, QRectF(self.rect()))
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        self._pressed_at = event.position().x()

    def mouseMoveEvent(self, event: Any) -> None:
        self._select_up_to(event.position().x())

    def mouseReleaseEvent(self, event: Any) -> None:
        if not self._select_up_to(event.position().x()):
            self.range_cleared.emit()
        self._pressed_at = None

    def _select_up_to(self, place: float) -> bool:
        start = self._pressed_at
        if self.chart is None or start is None or abs(place - start) < _LEAST_DRAG_PX:
            return False
        scale = chart_scales(self.chart, self.width(), self.height())[0]
        self.range_selected.emit(*sorted(map(scale.value_at, (start, place))))
        return True
