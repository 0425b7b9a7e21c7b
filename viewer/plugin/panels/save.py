"""The Save panel."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qtpy.QtWidgets import QVBoxLayout, QWidget

from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import MAPS_NAME, REPORT_NAME
from lrrs.viewer.plugin import writers
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.panels.widgets import (
    NO_RESULT,
    Button,
    ask_folder,
    ask_save_path,
    plain_label,
)
from lrrs.viewer.plugin.readings import write_region_table
from lrrs.viewer.plugin.scratch import is_scratch

_OFFERS = {
    "folder": (
        "Whole result…",
        "The files of lrrs map: maps.nc, rs.tif, summary.json, report.html.",
    ),
    "report": ("Report…", "One HTML file that works offline, with the diagnosis if there is one."),
    "netcdf": ("Maps as NetCDF…", "All maps and figures. xarray and this viewer open it."),
    "tiff": ("Shown map as TIFF…", "A float32 page for each dark current, for ImageJ."),
    "regions": ("Region table as CSV…", "Each drawn region at each dark current."),
}


class SavePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._last_folder: Path | None = None
        self.buttons: dict[str, Button] = {}
        layout = QVBoxLayout(self)
        for what, (title, meaning) in _OFFERS.items():
            self.buttons[what] = Button(title, meaning, partial(self._ask, what))
            layout.addWidget(self.buttons[what])
            layout.addWidget(plain_label(meaning))
            layout.addSpacing(4)
        layout.addStretch(1)
        for signal in (
            session.subject_changed,
            session.drawing.shapes_changed,
            session.worker.busy_changed,
        ):
            signal.connect(self._update_buttons)
        self._update_buttons()

    def _update_buttons(self) -> None:
        session = self._session
        reason = session.busy_reason if session.result else NO_RESULT
        for button in self.buttons.values():
            button.disable_because(reason)
        no_region = None if session.drawing.regions() else "Draw a region under Inspect first."
        self.buttons["regions"].disable_because(reason or no_region)

    def _ask(self, what: str) -> None:
        source, title = self._session.subject.draft.path, _OFFERS[what][0].rstrip("…")
        folder = self._last_folder or (Path.cwd() if is_scratch(source) else source.parent)
        if what == "folder":
            path = ask_folder(self, title, folder)
        else:
            tiff_name = f"{self._session.inspected}.tif".lower()
            names = {"report": REPORT_NAME, "netcdf": MAPS_NAME, "tiff": tiff_name}
            path = ask_save_path(self, title, folder / names.get(what, "regions.csv"))
        if path is not None:
            self._last_folder = path if what == "folder" else path.parent
            self.save(what, path)

    def save(self, what: str, path: Path) -> None:
        """Write one of the things that the buttons offer."""
        session = self._session
        result, name, regions = session.result, session.inspected, session.drawing.regions()
        if result is None or name is None:
            return
        write: dict[str, Callable[[MapResult, Path], None]] = {
            "folder": writers.save_folder,
            "report": partial(writers.save_report, diagnosis=session.subject.diagnosis),
            "netcdf": writers.save_netcdf,
            "tiff": lambda result, path: writers.save_tiff(result, name, path),
            "regions": lambda result, path: write_region_table(result, regions, name, path),
        }
        session.save(partial(write[what], result, path), path)
