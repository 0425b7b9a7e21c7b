"""What napari calls to open a path or a sample."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text

if TYPE_CHECKING:
    from lrrs.viewer.plugin.layers import LayerData

Paths = str | Sequence[str]


def get_reader(path: Paths) -> "Callable[[Paths], list[LayerData]] | None":
    """`read_layers`, if the paths look like measurements or results."""
    return read_layers if all(map(_is_ours, _listed(path))) else None


def _listed(path: Paths) -> list[Path]:
    return [Path(each) for each in ([path] if isinstance(path, str | Path) else path)]


def _is_ours(path: Path) -> bool:
    from lrrs.viewer.plugin.subject import stored_input

    file = stored_input(path)
    if file is None:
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
    from lrrs.viewer.plugin.layers import subject_layers
    from lrrs.viewer.plugin.subject import open_subject

    layers = [layer for each in _listed(path) for layer in subject_layers(open_subject(each))]
    # Layer data can carry neither colour bars nor a scale bar: the dock adds them.
    if "napari._qt.qt_main_window" in sys.modules:
        from lrrs.viewer.plugin.window import show_dock_soon

        show_dock_soon()
    return layers


def _sample(kind: str) -> "list[LayerData]":
    from lrrs.samples.builtin.cells import write_sample
    from lrrs.viewer.plugin.scratch import scratch_folder

    return read_layers(str(write_sample(scratch_folder(), kind)))


def luminescence_sample() -> "list[LayerData]":
    return _sample("luminescence")


def cello_sample() -> "list[LayerData]":
    return _sample("cello")


def irradiation_sample() -> "list[LayerData]":
    return _sample("irradiation")
