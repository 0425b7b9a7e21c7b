"""Starting the viewer, with a plain message where it cannot start."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from lrrs.core.errors import InputError, missing_extra, unreadable

_SUBJECT = "lrrs view"
_QT_BINDINGS = ("PySide6", "PyQt6", "PyQt5")
_PROBE = "from qtpy.QtGui import QGuiApplication; QGuiApplication([])"


def view(path: str | os.PathLike[str] | None = None) -> None:
    """Open a measurement, a result or one image in napari, and return when its window closes."""
    _require_extra()
    if path is not None:
        try:
            Path(path).stat()
        except OSError as error:
            raise unreadable(path, error) from error
    _require_display()

    import napari

    from lrrs.viewer.plugin.subject import open_subject
    from lrrs.viewer.plugin.window import open_window

    _viewer = open_window(None if path is None else open_subject(Path(path)))
    napari.run()


def _require_extra() -> None:
    def is_installed(name: str) -> bool:
        try:
            return importlib.util.find_spec(name) is not None
        except ImportError:
            return False

    if not is_installed("napari"):
        raise missing_extra(_SUBJECT, "napari", "viewer")
    if not any(map(is_installed, _QT_BINDINGS)):
        raise missing_extra(_SUBJECT, "Qt", "viewer")


def _require_display() -> None:
    if sys.platform != "linux":
        return
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if not has_display or os.environ.get("QT_QPA_PLATFORM") == "offscreen":
        raise InputError(
            _SUBJECT,
            "there is no display to open a window on",
            "Run it on a desktop or through ssh -X, or read the report.html of lrrs map",
        )
    # Qt ends the whole process where it cannot reach the display, so another process tries first.
    probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, check=False)
    if probe.returncode:
        raise InputError(
            _SUBJECT,
            "Qt cannot open a window on this display",
            "Check DISPLAY, and install the system libraries that docs/viewer.md lists",
        )
