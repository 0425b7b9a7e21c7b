"""Telling the files that lrrs wrote from the user's own, which may have the same names.

Each file tells by its own content, so results may be copied, moved or thinned out. What another
program has saved again has mostly lost its mark, and then belongs to the user. A writer marks:

- HTML: with `Made with lrrs VERSION`, or `<meta name="generator" content="lrrs VERSION">`.
- NetCDF and Zarr: with the attribute `software=SOFTWARE`. TIFF: with that as its Software tag.
- PNG, PDF and SVG: with `savefig(..., metadata={"Creator": SOFTWARE})`.
- JSON and CSV, which scripts read and which have no room for a mark: with its keys or first
  columns, as they are listed here. A table also replaces one that starts with the same columns.
"""

import filecmp
import json
import mmap
import os
import re
import stat
from collections.abc import Callable
from functools import partial
from pathlib import Path

from lrrs.core.version import VERSION

SOFTWARE = f"lrrs {VERSION}"

_JSON_KEYS = (
    {"format", "calibration", "working_points", "cells"},  # a result
    {"format", "version", "shares_ohm_cm2"},  # a diagnosis
    {"format", "version", "simulated", "methods"},  # a comparison
    {"format", "curves", "methods", "slopes"},  # lumped Rs
    {"format", "working_points", "sha256"},  # a simulation
    {"format", "version", "result", "limits"},  # a cell of a lot
    {"format", "version", "lot", "yield_share"},  # a lot
    {"rs_change_ohm_cm2", "rs_change_u95_ohm_cm2", "changes"},  # a difference
)
# As `write_csv` quotes them, which a spreadsheet does not.
_FIRST_COLUMNS = (
    b'"cell","verdict","reason"',
    b'"method","rs_ohm","sigma_ohm"',
    b'"file","name","kind"',
    b'"dark_current_a","dark_current_ma_cm2","voltage_v"',
)
# A column that was typed in behind them has no quotes.
_QUOTED_COLUMNS = re.compile(
    rb'(?:\xef\xbb\xbf)?("[^"]+","[^"]+","[^"]+")(?:,"[^"]*")*\r?(?:\n|\Z)'
)
_LEFT_BY_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}
_LARGEST_JSON_BYTES = 2**28


def is_ours(path: Path) -> bool:
    """Whether lrrs, in any version, wrote this file or Zarr folder. Links are the user's."""
    suffix = path.suffix.lower()
    has_right_type = stat.S_ISDIR if suffix == ".zarr" else stat.S_ISREG
    try:
        return has_right_type(path.lstat().st_mode) and _TESTS[suffix](path)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return False


def may_replace(path: Path, successor: Path | None = None) -> bool:
    """Whether nothing of the user's is lost if a new file, `successor`, takes this place."""
    if not os.path.lexists(path) or is_ours(path):
        return True
    if path.is_symlink() or not path.is_file():
        return False
    is_empty = not path.stat().st_size
    if is_empty or successor is None or not successor.is_file():
        return is_empty
    if path.suffix.lower() == ".csv" and (columns := _first_columns(path)):
        return columns == _first_columns(successor)
    return filecmp.cmp(path, successor, shallow=False)


def _holds(pattern: bytes, path: Path, first_bytes: int = 0) -> bool:
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), first_bytes, access=mmap.ACCESS_READ) as content,
    ):
        return re.search(pattern, content) is not None


def _first_columns(path: Path) -> bytes | None:
    with path.open("rb") as file:
        found = _QUOTED_COLUMNS.match(file.readline(2**16))
    return found[1] if found else None


def _is_our_json(path: Path) -> bool:
    if path.stat().st_size > _LARGEST_JSON_BYTES:
        return False
    try:
        keys = json.loads(path.read_bytes()).keys()
    except ValueError:  # One of ours that a failing disk has cut short has not come to its end.
        return _holds(rb'(?s)\A\{\s*"format": \d+,\s*"(?!.*\n\}\s*\Z)', path)
    return any(wanted <= keys for wanted in _JSON_KEYS)


def _is_our_netcdf(path: Path) -> bool:
    if _holds(rb"\ACDF", path, 3):
        return _holds(rb"(?s)software\0\0\0\x02.{4}lrrs ", path)
    import h5py

    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            return str(file.attrs.get("software")).startswith("lrrs ")
    except (OSError, KeyError, RuntimeError):  # A damaged result is mended by mapping again.
        return _holds(rb"(?s)\A\x89HDF.*?lrrs \d+\.\d", path)


def _is_our_zarr(path: Path) -> bool:
    """Not if the user has added to it, such as labels."""
    root = json.loads((path / "zarr.json").read_bytes())
    written = {"zarr.json", *root["consolidated_metadata"]["metadata"], *_LEFT_BY_FILE_BROWSERS}
    is_marked: bool = root["attributes"]["software"].startswith("lrrs ")
    return is_marked and all(entry.name in written for entry in path.iterdir())


def _is_our_tiff(path: Path) -> bool:
    """The first release left no Software tag, but labelled its pages in its own way."""
    with path.open("rb") as file:
        head = file.read(2**16)
    is_released = b"tifffile.py" in head and "Rs in ohm cm2 at ".encode("utf-16-le") in head
    return head[:2] == b"II" and (is_released or re.search(rb"lrrs \d[\w.+]*\0", head) is not None)


def _is_our_npz(path: Path) -> bool:
    return _holds(rb"(?s)\APK.*?rs_ohm_cm2\.npy.*?box_px\.npy", path)


_TESTS: dict[str, Callable[[Path], bool]] = {
    ".csv": lambda path: _first_columns(path) in _FIRST_COLUMNS,
    ".json": _is_our_json,
    ".nc": _is_our_netcdf,
    ".npz": _is_our_npz,
    ".pdf": partial(_holds, rb"/Creator \(lrrs \d"),
    ".png": partial(_holds, rb"tEXt(Creator|Software)\0lrrs \d"),
    ".svg": partial(_holds, rb"<dc:title>lrrs \d"),
    ".zarr": _is_our_zarr,
    **dict.fromkeys((".tif", ".tiff"), _is_our_tiff),
    **dict.fromkeys(
        (".html", ".htm"),
        partial(_holds, rb'>\s*Made with lrrs \d|<meta name="generator" content="lrrs \d'),
    ),
}
