"""A chart in a panel, drawn as the report's figures are."""

import warnings
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from qtpy.QtCore import Signal
from qtpy.QtGui import QImage, QPainter
from qtpy.QtWidgets import QSizePolicy, QWidget

from lrrs.viewer.figures import Chart, draw_chart

_LEAST_HEIGHT, _LEAST_DRAG_PX = 110, 3
_PIXELS_PER_INCH = 82


class ChartView(QWidget):
    """Shows a chart at the widget's size. Dragging selects a range of x."""

    range_selected = Signal(float, float)
    range_cleared = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._drawn: tuple[object, Any] = None, None
        self._pressed_at: float | None = None
        self.setMinimumHeight(_LEAST_HEIGHT)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_chart(self, chart: Chart | None) -> None:
        self.chart = chart
        self.update()

    def _axes(self, chart: Chart) -> Any:
        """The drawn chart, which is kept until it or the widget changes."""
        ink, ratio = self.palette().windowText().color().name(), self.devicePixelRatioF()
        if self._drawn[0] != (key := (chart, self.size(), ink, ratio)):
            inches = self.width() / _PIXELS_PER_INCH, self.height() / _PIXELS_PER_INCH
            figure = Figure(
                inches, _PIXELS_PER_INCH * ratio, facecolor="none", layout="constrained"
            )
            draw_chart(axes := figure.add_subplot(facecolor="none"), chart)
            for each in (axes, *axes.child_axes):
                each.tick_params(colors=ink)
                each.spines[:].set_color(ink)
            if legend := axes.get_legend():
                legend.set_frame_on(False)
            for text in figure.findobj(Text):
                text.set_color(ink)
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # of a tiny widget
                FigureCanvasAgg(figure).draw()
            self._drawn = key, axes
        return self._drawn[1]

    def paintEvent(self, _event: Any) -> None:
        if self.chart is not None:
            pixels = self._axes(self.chart).figure.canvas.buffer_rgba()
            image = QImage(pixels, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888)
            painter = QPainter(self)
            painter.drawImage(self.rect(), image)
            painter.end()

    def value_at(self, place_px: float) -> float:
        """The x of the chart at a distance from the widget's left edge."""
        assert self.chart is not None
        to_data = self._axes(self.chart).transData.inverted()
        return float(to_data.transform((place_px * self.devicePixelRatioF(), 0))[0])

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
        self.range_selected.emit(*sorted(map(self.value_at, (start, place))))
        return True
