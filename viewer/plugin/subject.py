"""A cell in the viewer: its measurement, its frames and its result."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import xarray as xr

from lrrs.core.errors import InputError
from lrrs.imaging.calibration.frame_files import FrameFiles
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, Measurement, resolve_file
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import MAPS_NAME, ZARR_NAME, open_pyramid, open_result
from lrrs.viewer.plugin.draft import Draft

# More pixels than this, over all frames, would hold up the window: they are mapped beside it.
_MOST_PIXELS_TO_MAP_AT_ONCE = 2**23


@dataclass(frozen=True)
class ShownFrame:
    entry: dict[str, Any]
    """Its entry in the draft."""
    name: str
    units: str
    source: FrameSource


@dataclass(eq=False)
class Subject:
    """Every layer of a cell carries this in its metadata."""

    draft: Draft = field(default_factory=Draft)
    frames: list[ShownFrame] = field(default_factory=list)
    result: MapResult | None = None
    stored_levels: Sequence[xr.Dataset] = ()
    """The pyramid of a result that was also written as Zarr."""
    problem: InputError | None = None
    """Why the measurement gave no result when it was opened."""
    wants_run: bool = False
    was_shown: bool = False

    def __deepcopy__(self, memo: object) -> Self:
        # napari copies the metadata of a layer that is duplicated.
        return self

    @property
    def title(self) -> str:
        if self.result is not None:
            return str(self.result.maps.attrs.get("title", self.result.summary.cell.name))
        return str(self.draft.setting("cell", "name") or self.draft.path.parent.name)


def stored_input(path: Path) -> Path | None:
    """The measurement file or the stored result that a path stands for, if any."""
    if path.suffix.lower() in (".nc", ".zarr"):
        return path
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        return path if ".toml" in path.name.lower() else None
    inside = (resolve_file(path, name) for name in (MEASUREMENT_NAME, MAPS_NAME, ZARR_NAME))
    return next((file for file in inside if file.exists()), None)


def open_subject(path: Path) -> Subject:
    """Open a measurement, a result or one image.

    A measurement that cannot be mapped still opens if its frames do, so that it can be mended.
    """
    file = stored_input(path)
    if file is None or file.suffix.lower() in (".nc", ".zarr"):
        result = map_measurement(path) if file is None else open_result(file)
        draft = Draft.from_result(result)
        frames = open_shown_frames(draft)
        is_same_grid = frames and frames[0].source.shape == result.maps["mask"].shape
        return Subject(draft, frames if is_same_grid else [], result, _stored_levels(file, result))

    draft = Draft.from_file(file)
    subject = Subject(draft, open_shown_frames(draft))
    pixels = sum(math.prod(frame.source.shape) for frame in subject.frames)
    subject.wants_run = pixels > _MOST_PIXELS_TO_MAP_AT_ONCE
    if not subject.wants_run:
        try:
            subject.result = map_measurement(file)
        except InputError as error:
            if not subject.frames:
                raise
            subject.problem = error
    return subject


def _stored_levels(file: Path | None, result: MapResult) -> Sequence[xr.Dataset]:
    if file is not None and file.name == MAPS_NAME:
        file = file.with_name(ZARR_NAME)
        if file.is_dir() and open_result(file).summary != result.summary:
            return ()  # this maps.nc was saved over that of another run
    return open_pyramid(file) if file is not None and file.is_dir() else ()


def open_shown_frames(draft: Draft) -> list[ShownFrame]:
    """The draft's frames that can be opened and share the usual shape. Run reports the others."""
    unchecked: Any = {"path": draft.path}
    files = FrameFiles(Measurement.model_construct(**unchecked))
    frames = []
    for entry in draft.rows("frames"):
        name, page = entry.get("file"), entry.get("page")
        page = page if isinstance(page, int) and page >= 0 else None
        if isinstance(name, str) and (source := files.one(name, page)):
            label = Path(name).name + ("" if page is None else f" page {page}")
            frames.append(ShownFrame(entry, label, str(entry.get("unit", "counts")), source))
    shapes = [frame.source.shape for frame in frames]
    usual = max(dict.fromkeys(shapes), key=shapes.count, default=None)
    return [frame for frame in frames if frame.source.shape == usual]
