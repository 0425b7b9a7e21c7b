"""Images that are open in napari, as frames of a measurement."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lrrs.core.errors import InputError
from lrrs.imaging.camera import open_frames
from lrrs.viewer.plugin.draft import Draft
from lrrs.viewer.plugin.scratch import scratch_tiff


def frame_entries(draft: Draft, name: str, pixels: Any, source: str | None) -> list[dict[str, Any]]:
    """An entry for each page of an image. One that its file does not hold gets a temporary file."""
    if pixels.ndim not in (2, 3):
        cause = f"the image has {pixels.ndim} axes"
        raise InputError(name, cause, "Use single grey images, or stacks of them")
    if source is not None and _holds(Path(source), pixels):
        file = draft.name_for(Path(source))
    else:
        file = scratch_tiff(name, np.asarray(pixels)).as_posix()
    if pixels.ndim == 2:
        return [{"file": file}]
    return [{"file": file, "page": page} for page in range(pixels.shape[0])]


def _holds(file: Path, pixels: Any) -> bool:
    pages = pixels[None] if pixels.ndim == 2 else pixels
    with suppress(InputError):
        sources = open_frames(file)
        return len(sources) == len(pages) and all(
            np.array_equal(source.read(slice(None), slice(None)), page, equal_nan=True)
            for source, page in zip(sources, pages, strict=True)
        )
    return False
