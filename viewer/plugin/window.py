"""A napari window with the plugin's dock in it."""

from collections.abc import Sequence
from typing import Any

import napari
from qtpy.QtCore import QCoreApplication, QTimer

from lrrs.viewer.plugin.subject import Subject

_DOCK = ("lrrs", "Series resistance")
_WINDOW_SIZE = (1500, 940)
_TITLE_BAR_PX = 40


def show_dock(viewer: Any) -> Any:
    """The viewer's dock, which is added if it has none."""
    return viewer.window.add_plugin_dock_widget(*_DOCK)[1]


def show_dock_soon() -> None:
    """Add the dock to the current window, once napari has added the layers that are being read."""
    viewer = napari.current_viewer()

    def show() -> None:
        if viewer is napari.current_viewer():
            session = show_dock(viewer).session
            QCoreApplication.processEvents()
            session.fit_view()

    QTimer.singleShot(0, show)


def open_window(subjects: Sequence[Subject] = ()) -> Any:
    """A new viewer that shows the subjects, and maps those that are not mapped yet."""
    viewer = napari.Viewer(title="lrrs")
    dock = show_dock(viewer)
    screen, (width, height) = dock.screen().availableGeometry(), _WINDOW_SIZE
    viewer.window.resize(min(width, screen.width()), min(height, screen.height() - _TITLE_BAR_PX))
    QCoreApplication.processEvents()
    dock.session.show(subjects)
    return viewer
