"""The page that lists the pictures of a folder."""

from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from lrrs.core.files.safe_write import write_text
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.storage.names import REPORT_NAME
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import answer, names

INDEX_NAME = "index.html"


def write_index(folder: Path, entries: Iterable[tuple[str, Summary | None, str | None]]) -> Path:
    """Write `index.html` into `folder`, and return its path.

    Each entry is a name with its summary, or with the text of its error. Its result lies in
    `folder / name`.
    """
    listed = [
        {
            "name": name,
            "summary": summary,
            "error": error,
            "link": f"./{quote(name, errors='surrogateescape')}/{REPORT_NAME}",
        }
        for name, summary, error in entries
    ]
    page = render_page("index.html", entries=listed, answer=answer, names=names)
    write_text(folder / INDEX_NAME, page)
    return folder / INDEX_NAME
