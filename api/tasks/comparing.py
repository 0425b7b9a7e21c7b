"""LR-Rs beside the established methods, from files to a folder."""

import os
from pathlib import Path

from lrrs.core.files.staging import staged_folder
from lrrs.core.files.strict_json import to_json
from lrrs.core.parallel.execution import Progress, compute, execution, report_progress
from lrrs.mapping.assembly.sources import PictureSource, Source, open_source
from lrrs.mapping.rivals import Comparison, compare_measurement
from lrrs.mapping.rivals.comparison import needs_frames
from lrrs.mapping.storage.netcdf import start_netcdf

REPORT_FILE = "comparison.html"
_NAMES = ("comparison.nc", REPORT_FILE, "comparison.json")


def compare(
    source: Source,
    *,
    dark_current_a: float | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """What `lrrs compare` does: map a luminescence measurement by each method that it allows.

    Args:
        source: A measurement file, its folder, or a `Measurement`.
        dark_current_a: The methods meet at the nearest working point; by default the middle one.
        out: Gets `comparison.nc`, `comparison.json` and `comparison.html`, and keeps other files.
        progress: Called with a step's name and its done share, from 0 to 1.

    Returns:
        Each method's map in Ω·cm², and its figures.

    Raises:
        InputError: If the input has no luminescence frames, or `out` cannot be written.
    """
    opened = open_source(source, dark_current_a)
    if isinstance(opened, PictureSource):
        exists = os.path.exists(opened.path)  # noqa: PTH110
        what_it_is = "this is a single file" if exists else "it does not exist"
        raise needs_frames(str(opened.path), what_it_is)
    with execution(None, progress):
        comparison = compare_measurement(opened)
        if out is not None:
            _write(comparison, Path(out), opened.input_files())
    return comparison


def _write(comparison: Comparison, folder: Path, inputs: list[Path]) -> None:
    from lrrs.viewer.reports.comparison import comparison_report

    with staged_folder(folder, _NAMES, inputs=inputs) as staging:
        maps_file, report_file, summary_file = (staging / name for name in _NAMES)
        summary_file.write_text(to_json(comparison.summary) + "\n", encoding="utf-8")
        report_progress("Drawing the report", 0.0)
        report_file.write_text(comparison_report(comparison), encoding="utf-8")
        maps = comparison.maps
        if maps["Rs"].chunks is None:
            maps_file.write_bytes(maps.to_netcdf(engine="h5netcdf"))
        else:
            maps_file.write_bytes(maps.drop_vars("Rs").to_netcdf(engine="h5netcdf"))
            compute("Writing", *start_netcdf(maps_file, {"Rs": maps["Rs"].variable})[1])
