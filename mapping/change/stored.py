"""A comparison as files. `diff.nc` holds the summary too, and is the one that is read back."""

import json
import os
from pathlib import Path

import xarray as xr
from pydantic import TypeAdapter

from lrrs.core.errors import InputError, refuse_newer_format, unreadable
from lrrs.core.files.authorship import SOFTWARE
from lrrs.core.files.strict_json import to_json
from lrrs.mapping.change.findings import DIFF_FORMAT, Diff, DiffSummary

DIFF_MAPS_NAME, DIFF_REPORT_NAME, DIFF_SUMMARY_NAME = DIFF_NAMES = (
    "diff.nc",
    "diff.html",
    "diff.json",
)


def write_diff_files(diff: Diff, folder: Path) -> None:
    """Write `diff.nc` and `diff.json` into a staged folder."""
    text = to_json(diff.summary)
    maps = diff.maps.assign_attrs(format=DIFF_FORMAT, software=SOFTWARE, summary=text)
    (folder / DIFF_MAPS_NAME).write_bytes(maps.to_netcdf(engine="h5netcdf"))
    (folder / DIFF_SUMMARY_NAME).write_text(text + "\n", encoding="utf-8")


def open_diff(path: str | os.PathLike[str]) -> Diff:
    """Open what `lrrs diff` wrote.

    Args:
        path: The folder that `--out` named, or its `diff.nc`.

    Returns:
        The figures and the maps, as `diff` gave them.

    Raises:
        InputError: The file is missing, damaged, or from a later version.
    """
    file = Path(path, DIFF_MAPS_NAME) if os.path.isdir(path) else Path(path)  # noqa: PTH112
    try:
        file.stat()
    except OSError as error:
        raise unreadable(file, error) from error
    try:
        maps = xr.load_dataset(file, engine="h5netcdf")
        refuse_newer_format(file, maps.attrs["format"], DIFF_FORMAT)
        summary = TypeAdapter(DiffSummary).validate_python(json.loads(maps.attrs.pop("summary")))
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        cause = "lrrs diff did not write this file, or it is damaged"
        raise InputError(file, cause, "Run lrrs diff again") from error
    return Diff(summary, maps)
