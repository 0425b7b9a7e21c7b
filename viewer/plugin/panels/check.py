"""The Check panel: the answer, the verdicts and their charts, at the slider's dark current."""

from dataclasses import replace

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QSplitter, QTabWidget, QVBoxLayout, QWidget

from lrrs.core.formatting import format_number
from lrrs.viewer import figures
from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.panels.chart_view import ChartView
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import NO_RESULT, Page, plain_label
from lrrs.viewer.wording import answer, tables
from lrrs.viewer.wording import maps as wording

_HINT = "Drag over the histogram to light up those pixels."
_MARKED_SHARE = 1.04


class CheckPanel(QSplitter):
    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._session = session
        self._range: tuple[float, float] | None = None
        self.verdicts = Page()
        self.histogram, self.area_curve, self.dark_current = ChartView(), ChartView(), ChartView()
        self.selection = plain_label(_HINT)
        self.histogram.setCursor(Qt.CursorShape.SplitHCursor)

        distribution = QWidget()
        layout = QVBoxLayout(distribution)
        layout.setContentsMargins(2, 4, 2, 2)
        layout.addWidget(self.selection)
        layout.addWidget(self.histogram, 1)
        self.charts = QTabWidget()
        self.charts.addTab(distribution, "Histogram")
        self.charts.addTab(self.area_curve, "Area curve")
        self.charts.addTab(self.dark_current, "Rs against dark current")
        self.addWidget(self.verdicts)
        self.addWidget(self.charts)
        self.setSizes([1200, 800])

        self.histogram.range_selected.connect(self.select_range)
        self.histogram.range_cleared.connect(self.clear_range)
        session.subject_changed.connect(self.clear_range)
        session.slider_moved.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        result, index = self._session.result, self._session.point
        self.charts.setVisible(result is not None and "histogram" in result.maps)
        if result is None:
            self.verdicts.setPlainText(NO_RESULT)
            return
        points = result.summary.working_points
        subject = self._session.subject
        lot = None if subject.is_edited or subject.is_part else subject.lot
        self.verdicts.show_part(
            "result",
            summary=result.summary,
            index=index,
            in_lot=lot.rows[lot.current] if lot and (lot.limits or not lot.can_judge) else None,
            defects=tables.defect_table(result.summary, result.maps, brief=True),
            wording=wording,
            answer=answer,
        )
        self.area_curve.show_chart(figures.area_chart(result, index))
        if chart := figures.dark_current_chart(result):
            current_a = points[index].dark_current_a
            chart = replace(chart, x_band=(current_a / _MARKED_SHARE, current_a * _MARKED_SHARE))
        self.dark_current.show_chart(chart)
        self._show_histogram()

    def _show_histogram(self) -> None:
        result, index = self._session.result, self._session.point
        chart = None if result is None else figures.histogram_chart(result, index)
        self.histogram.show_chart(chart and replace(chart, x_band=self._range))
        if result is None or chart is None or self._range is None:
            self.selection.setText(_HINT)
            return
        curve, fractions = result.maps["area_curve"][index], result.maps["area_fraction"]
        first, last = np.interp(self._range, curve, fractions, left=0, right=1)
        low, high = map(format_number, self._range)
        self.selection.setText(
            f"{low} to {high} Ω·cm²: {100 * (last - first):.0f} % of the area. A click clears it."
        )

    def select_range(self, low: float, high: float) -> None:
        """Light up the pixels whose Rs lies in a range."""
        session = self._session
        if session.result is None:
            return
        self._range = low, high
        layer_data = layers.selection_layer(session.subject, session.result, low, high)
        if (layer := session.own_layers().get(layers.SELECTED)) is None:
            session.stage.add(layer_data)
            session.activate(session.shown or layers.SELECTED)
        else:
            layer.data = layer_data[0]
            layer.visible = True
        self._show_histogram()

    def clear_range(self) -> None:
        self._range = None
        self._session.remove(layers.SELECTED)
        self.refresh()
