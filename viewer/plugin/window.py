"""A napari window with the plugin's dock in it."""

from typing import Any

import napari
from qtpy.QtCore import QCoreApplication, QTimer

from lrrs.viewer.plugin.layers import subject_layers
from lrrs.viewer.plugin.subject import Subject

_DOCK = ("lrrs", "Series resistance")
_ROOM_ABOVE_PX = 30
_WINDOW_SIZE = (1500, 940)


def show_dock(viewer: Any) -> Any:
    """The viewer's dock, which is added if it has none."""
    return viewer.window.add_plugin_dock_widget(*_DOCK)[1]


def show_dock_soon() -> None:
    """Add the dock to the current window, once napari has added the layers that are being read."""
    if (viewer := napari.current_viewer()) is not None:

        def show() -> None:
            if viewer is napari.current_viewer():
                show_dock(viewer)
                _fit(viewer)

        QTimer.singleShot(0, show)


def open_window(subject: Subject | None) -> Any:
    """A new viewer that shows the subject."""
    viewer = napari.Viewer(title="lrrs" if subject is None else f"{subject.title} · lrrs")
    screen = show_dock(viewer).screen().availableGeometry()
    width, height = _WINDOW_SIZE
    viewer.window.resize(min(width, screen.width()), min(height, screen.height()))
    for data, options, layer_type in subject_layers(subject) if subject else ():
        getattr(viewer, f"add_{layer_type}")(data, **options)
    _fit(viewer)
    return viewer


def _fit(viewer: Any) -> None:
    """Fit the cell to the canvas that the dock leaves, with room for the colour bar."""
    QCoreApplication.processEvents()
    viewer.fit_to_view(margin=0.1)
    camera = viewer.scene.camera
    depth, y, x = camera.center
    camera.center = depth, y - _ROOM_ABOVE_PX / camera.zoom, x
