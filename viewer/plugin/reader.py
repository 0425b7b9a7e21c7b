"""What napari calls to open a path or a sample."""

import math
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text

if TYPE_CHECKING:
    from lrrs.viewer.plugin.placing import LayerData
    from lrrs.viewer.plugin.subject import Subject

Paths = str | Sequence[str]

# With more pixels than this over all frames, the frames are shown first and the maps follow.
_MOST_PIXELS_TO_WAIT_FOR = 2**23


def get_reader(path: Paths) -> "Callable[[Paths], list[LayerData]] | None":
    """`read_layers`, if the paths look like measurements, results, lots or folders of frames."""
    return read_layers if all(map(_is_ours, _listed(path))) else None


def _listed(path: Paths) -> list[Path]:
    return [Path(each) for each in ([path] if isinstance(path, str | Path) else path)]


def _is_ours(path: Path) -> bool:
    from lrrs.imaging.camera import IMAGE_SUFFIXES
    from lrrs.viewer.plugin.opening import is_lot, stored_input

    file = stored_input(path)
    if file is None:
        with suppress(InputError, OSError):
            return (
                is_lot(path) or sum(e.suffix.lower() in IMAGE_SUFFIXES for e in path.iterdir()) > 1
            )
        return False
    if file.suffix.lower() == ".zarr":
        with suppress(InputError):
            return '"lrrs ' in read_text(
                file / ("zarr.json" if (file / "zarr.json").exists() else ".zattrs")
            )
        return False
    if file.suffix.lower() == ".toml" and file.stem.lower() != "measurement":
        with suppress(InputError):
            return any(word in read_text(file) for word in ("frames", "curves"))
    return True


def read_layers(path: Paths) -> "list[LayerData]":
    """The layers of one path are named after their variables. Those of several add the cell."""
    return _layers_of(lambda: _listed(path))


def _layers_of(paths: Callable[[], list[Path]]) -> "list[LayerData]":
    from lrrs.viewer.plugin.layers import subject_layers
    from lrrs.viewer.plugin.opening import mapped, open_subject
    from lrrs.viewer.plugin.placing import label_subjects

    is_main_thread = threading.current_thread() is threading.main_thread()
    has_window = is_main_thread and _has_window()

    def subjects() -> "list[Subject]":
        opened = map(open_subject, paths())
        return [each if has_window and _is_large(each) else mapped(each) for each in opened]

    if has_window:
        from lrrs.viewer.plugin.panels.jobs import wait_for
        from lrrs.viewer.plugin.window import show_dock_soon

        if (found := wait_for(subjects)) is None:
            return [(None,)]  # type: ignore[list-item]  # napari's word for "no layers"
        # Layer data can carry neither colour bars nor a scale bar: the dock adds them.
        show_dock_soon()
    else:
        found = subjects()
    if found[1:]:
        label_subjects(found)
    return [layer for each in found for layer in subject_layers(each)]


def _has_window() -> bool:
    return "napari._qt.qt_main_window" in sys.modules and bool(
        sys.modules["napari"].current_viewer()
    )


def _is_large(subject: "Subject") -> bool:
    return sum(math.prod(each.source.shape) for each in subject.frames) > _MOST_PIXELS_TO_WAIT_FOR


def _sample(kind: str) -> "list[LayerData]":
    from lrrs.samples.builtin.cells import write_sample
    from lrrs.viewer.plugin.scratch import scratch_folder

    return _layers_of(lambda: [write_sample(scratch_folder(), kind)])


def luminescence_sample() -> "list[LayerData]":
    return _sample("luminescence")


def cello_sample() -> "list[LayerData]":
    return _sample("cello")


def irradiation_sample() -> "list[LayerData]":
    return _sample("irradiation")
