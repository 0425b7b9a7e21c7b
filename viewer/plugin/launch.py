"""Starting the viewer, with a plain message where it cannot start."""

import gc
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from lrrs.core.errors import InputError, missing_extra

_SUBJECT = "lrrs view"
_QT_BINDINGS = ("PySide6", "PyQt6", "PyQt5")
_PROBE = "from qtpy.QtGui import QGuiApplication; QGuiApplication([])"


def view(
    path: str | os.PathLike[str] | None = None,
    *more: str | os.PathLike[str],
    limits: str | os.PathLike[str] | None = None,
) -> None:
    """What `lrrs view` does: open napari, and return when its window closes.

    Args:
        path: A measurement, a result, one image, a folder of raw frames, a lot, or a folder that
            `lrrs qa` or `lrrs diff` wrote.
        *more: Further such paths.
        limits: The limits file by which a lot is judged; by default the `limits.toml` in it.

    Raises:
        InputError: A path cannot be opened, or napari or a display is missing.
    """
    _require_extra()
    from lrrs.viewer.plugin.opening import open_subject

    paths = [Path(each) for each in (path, *more) if each is not None]
    subjects = [open_subject(each, None if limits is None else Path(limits)) for each in paths]
    if limits is not None and not any(each.lot and each.lot.can_judge for each in subjects):
        raise InputError(limits, "there is no lot of measurements to judge", "Name a lot's folder")
    _require_display()

    import napari

    from lrrs.viewer.plugin.window import open_window

    _viewer = open_window(subjects)
    # napari collects garbage for each layer that goes, which would slow every step through a lot.
    gc.freeze()
    try:
        napari.run()
    finally:
        gc.unfreeze()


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
            "Check DISPLAY, and install the system libraries that docs/how-to/viewer.md lists",
        )
