"""A cell in the viewer: its measurement, its frames, its result, and the list that it is one of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import xarray as xr

from lrrs.core.errors import InputError
from lrrs.imaging.calibration.frame_files import FrameFiles
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.change.findings import Diff
from lrrs.mapping.diagnosis import Diagnosis
from lrrs.mapping.result.map_result import MapResult
from lrrs.qa.judging.limits import Limits
from lrrs.viewer.plugin.draft import Draft
from lrrs.viewer.reports import change
from lrrs.viewer.wording.maps import Statement


@dataclass(frozen=True)
class ShownFrame:
    entry: dict[str, Any]
    """Its entry in the draft."""
    name: str
    units: str
    source: FrameSource


@dataclass(eq=False)
class Row:
    """A cell of a lot or a module. It has no `verdict` until it is judged."""

    name: str
    open: Callable[[], "Subject"]
    verdict: Statement | None = None
    rs_text: str = ""


@dataclass(eq=False)
class CellList:
    """The cells of a lot or a module. `can_judge` is false where the verdicts are stored."""

    title: str
    rs_title: str
    rows: list[Row]
    current: int = 0
    can_judge: bool = False
    limits: Limits | None = None
    remarks: tuple[str, ...] = ()


@dataclass(eq=False)
class Subject:
    """Every layer of a cell carries this in its metadata. A comparison has `diff` alone."""

    draft: Draft = field(default_factory=Draft)
    frames: list[ShownFrame] = field(default_factory=list)
    result: MapResult | None = None
    stored_levels: Sequence[xr.Dataset] = ()
    """The pyramid of a result that was also written as Zarr."""
    picture: Path | None = None
    """The single image that is mapped while the draft lists no files."""
    pending: Path | Measurement | None = None
    """What is still to be mapped, to complete the opening."""
    problem: InputError | None = None
    """Why the measurement gave no result when it was opened."""
    diagnosis: Diagnosis | None = None
    diff: Diff | None = None
    lot: CellList | None = None
    module: CellList | None = None
    is_edited: bool = False
    """Whether it was mapped anew in the viewer, so that its lot's verdict need not hold for it."""
    label: str = ""
    """The name that its layers carry. No other open subject has it."""
    point: int | None = None
    """The working point at which it was last shown."""

    def __deepcopy__(self, memo: object) -> Self:
        # napari copies the metadata of a layer that is duplicated.
        return self

    @property
    def title(self) -> str:
        if self.diff is not None:
            return change.title(self.diff.summary)
        if self.result is not None:
            return str(self.result.maps.attrs.get("title", self.result.summary.cell.name))
        if self.picture is not None:
            return self.picture.stem
        return str(self.draft.setting("cell", "name") or self.draft.path.parent.name)

    @property
    def is_picture(self) -> bool:
        return self.picture is not None and not self.draft.lists_files

    @property
    def is_part(self) -> bool:
        """Whether it is one cell of the module that its draft describes."""
        return self.module is not None and self.module.current > 0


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
