"""The Inspect panel: single pixels, sites, lines and regions."""

from collections.abc import Sequence
from functools import partial

from qtpy.QtWidgets import QTableWidgetItem, QTabWidget, QVBoxLayout, QWidget

from lrrs.core.formatting import format_number
from lrrs.mapping.inspection.regions import RegionStatistics
from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.figures import Chart
from lrrs.viewer.figures.map_picture import readable_units
from lrrs.viewer.figures.scan_charts import delivery_chart, site_title
from lrrs.viewer.plugin import layers, readings
from lrrs.viewer.plugin.panels.chart_view import ChartView
from lrrs.viewer.plugin.panels.jobs import Worker
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import (
    NO_RESULT,
    Button,
    heading,
    plain_label,
    row_of,
    row_table,
)
from lrrs.viewer.plugin.placing import grid_of

_TOOLS = ("line", "rectangle", "ellipse", "polygon")
_COLUMNS = ("Region", "mm²", "Mean", "Std", "5 %", "95 %", "Linearity")


class InspectPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.click_worker, self.shape_worker = Worker(self), Worker(self)
        self.statistics: Sequence[RegionStatistics] = []
        self.clicked_title, self.clicked = heading(), ChartView()
        self.profile_title, self.profile = heading(), ChartView()
        self.table_title, self.table = heading(), row_table(_COLUMNS)
        self.reason = plain_label()
        self.tools = {
            tool: Button(tool.capitalize(), f"Draw a {tool} on the cell", partial(self._draw, tool))
            for tool in _TOOLS
        }
        self.tools["point"] = Button("Point", "Stop drawing, and click on the cell", self._point)
        self._lay_out()

        self.table.currentCellChanged.connect(self._show_reason)
        session.clicked.connect(self.inspect_at)
        session.subject_changed.connect(self._subject_changed)
        for signal in (
            session.drawing.shapes_changed,
            session.slider_moved,
            session.picture_changed,
        ):
            signal.connect(self._measure_shapes)
        for worker in (self.click_worker, self.shape_worker):
            worker.failed.connect(session.worker.failed)
        self._subject_changed()

    def _lay_out(self) -> None:
        self._shapes = QTabWidget()
        pages = {
            "Profile": (self.profile_title, self.profile),
            "Regions": (self.table_title, self.table, self.reason),
        }
        for title, widgets in pages.items():
            page = QVBoxLayout(holder := QWidget())
            page.setContentsMargins(2, 2, 2, 2)
            for at, widget in enumerate(widgets):
                page.addWidget(widget, at == 1)
            self._shapes.addTab(holder, title)
        layout = QVBoxLayout(self)
        layout.addLayout(row_of(*(self.tools[tool] for tool in ("point", *_TOOLS))))
        layout.addWidget(self.clicked_title)
        layout.addWidget(self.clicked, 1)
        layout.addWidget(self._shapes, 1)

    def _subject_changed(self) -> None:
        result = self._session.result
        for button in self.tools.values():
            button.disable_because(None if result else NO_RESULT)
        self.click_worker.cancel()
        if result is None:
            hint = NO_RESULT
        elif result.summary.sites:
            hint = "Click a site for its I–V curves."
        else:
            hint = "Click the cell for a pixel's Rs against dark current."
        self._show_clicked((hint, None))
        self._measure_shapes()

    def _draw(self, tool: str) -> None:
        self._shapes.setCurrentIndex(tool != "line")
        self._session.drawing.regions_layer()
        self._session.activate(layers.REGIONS).mode = f"add_{tool}"

    def _point(self) -> None:
        if (active := self._session.viewer.layers.selection.active) is not None:
            active.mode = "pan_zoom"

    def inspect_at(self, world: Sequence[float]) -> None:
        """Show the site or the pixel at a place of napari's world."""
        if (result := self._session.result) is None:
            return
        pixel = readings.pixel_at(result, grid_of(self._session.subject).to_pixels(world))
        if result.summary.sites:
            number = readings.site_near(result, *world[-2:])
            self._show_clicked(
                (site_title(result.maps, number), delivery_chart(result.maps, number))
            )
        elif pixel is not None:
            title = f"Pixel at {readings.place_text(result, pixel)}"
            self.click_worker.start(
                lambda: (title, readings.pixel_chart(result, pixel)), self._show_clicked
            )

    def _show_clicked(self, shown: tuple[str, Chart | None]) -> None:
        self.clicked_title.setText(shown[0])
        self.clicked.show_chart(shown[1])

    def _measure_shapes(self) -> None:
        session = self._session
        result, name, point, shapes = (
            session.result,
            session.inspected,
            session.point,
            session.drawing.shapes(),
        )
        if result is None or name is None or not shapes:
            self.shape_worker.cancel()
            self._show_shapes("", [], (None, []))
            return
        lines = [corners for kind, corners in shapes if kind in readings.LINE_SHAPES]
        regions = readings.regions_of(shapes)

        def measure() -> tuple[Chart | None, list[RegionStatistics]]:
            profile = readings.profile_chart(result, name, point, lines[-1]) if lines else None
            return profile, readings.measure_regions(result, regions, name, point)

        what = _described(result, name, point)
        self.shape_worker.start(measure, partial(self._show_shapes, what, regions))

    def _show_shapes(
        self,
        what: str,
        regions: Sequence[readings.Region],
        measured: tuple[Chart | None, Sequence[RegionStatistics]],
    ) -> None:
        profile, self.statistics = measured
        self.profile.show_chart(profile)
        self.profile_title.setText(
            f"Last line: {what}" if profile else "Draw a line for a profile."
        )
        hint = "Draw a region for its statistics and linearity."
        self.table_title.setText(f"Regions: {what}" if regions else hint)
        self.table.setRowCount(len(regions))
        for row, (region, each) in enumerate(zip(regions, self.statistics, strict=True)):
            numbers = map(format_number, (each.area_mm2, each.mean, each.std, each.p05, each.p95))
            for column, text in enumerate([region.name, *numbers, each.linearity.verdict]):
                self.table.setItem(row, column, QTableWidgetItem(text))
        self._show_reason(self.table.currentRow())

    def _show_reason(self, row: int) -> None:
        if not self.statistics:
            self.reason.clear()
            return
        row = row if 0 <= row < len(self.statistics) else len(self.statistics) - 1
        self.reason.setText(f"Region {row + 1}. {self.statistics[row].linearity.reason}")


def _described(result: MapResult, name: str, point: int) -> str:
    values = result.maps[name]
    units = f" in {units}" if (units := readable_units(values)) else ""
    if "dark_current" not in values.dims:
        return name + units
    return f"{name}{units} at {format_number(float(values['dark_current'][point]))} A"
