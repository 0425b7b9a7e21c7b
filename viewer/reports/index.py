"""The page that shows the pictures of a folder side by side."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import numpy as np
from PIL import Image

from lrrs.core.files.staging import staged_file
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.storage.folder import open_result
from lrrs.mapping.storage.names import REPORT_NAME
from lrrs.viewer.figures.map_picture import result_picture
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import answer, maps

INDEX_NAME = "index.html"
# A small picture takes up to 20 kB.
_SMALL_SIDE, _MOST_SHOWN = 240, 400


@dataclass(frozen=True)
class Entry:
    """A picture's name, the folder of its result, and its summary or else why it has none."""

    file: str
    folder: str
    summary: Summary | None
    error: str | None


def write_index(out: Path, entries: Sequence[Entry]) -> None:
    """Write `index.html` beside the folders of the results."""
    mapped = [each.folder for each in entries if each.summary]
    page = render_page(
        "index.html",
        entries=entries,
        links={name: f"./{quote(name, errors='surrogateescape')}/{REPORT_NAME}" for name in mapped},
        images={name: _small_jpeg(out / name) for name in mapped[:_MOST_SHOWN]},
        doubts=maps.doubts_of((each.file, each.summary) for each in entries),
        answer=answer,
    )
    with staged_file(out / INDEX_NAME) as staged:
        staged.write_text(page, encoding="utf-8")


def _small_jpeg(folder: Path) -> str:
    picture = result_picture(open_result(folder), "brightness", marked=False)
    values, (low, high) = picture.pixels(_SMALL_SIDE)
    levels = np.nan_to_num(255 * np.clip((values - low) / (high - low), 0, 1))
    buffer = io.BytesIO()
    Image.fromarray(levels.astype("u1")).save(buffer, "jpeg")
    return base64.b64encode(buffer.getvalue()).decode()
