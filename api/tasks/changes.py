"""What changed between two measurements or results, from files to a folder."""

import os
from pathlib import Path

from lrrs.core.parallel.execution import Progress, execution
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, resolve_file
from lrrs.mapping.assembly.sources import Source, inputs_of
from lrrs.mapping.change.analysis import diff_results
from lrrs.mapping.change.findings import Diff
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import open_result
from lrrs.mapping.storage.names import MAPS_NAME, SUMMARY_NAME, ZARR_NAME


def diff(
    before: Source | MapResult,
    after: Source | MapResult,
    *,
    dark_current_a: float | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Diff:
    """What `lrrs diff` does: find what changed between two maps of one cell or design.

    Args:
        before: A measurement, a result, or the file or folder of either.
        after: The same cell later, likewise.
        dark_current_a: Compare at the shared dark current nearest this. By default it is the
            lowest at which both maps are good.
        out: Gets `diff.nc`, `diff.json` and `diff.html`, and keeps its other files.
        progress: Called with the name of each step and the share of it that is done.

    Returns:
        The figures, and both maps with their difference in Ω·cm² on the grid of `before`.

    Raises:
        InputError: One of them has no map in ohms, or they do not show one design.
    """
    with execution(None, progress):
        first, second = _result_of(before), _result_of(after)
        found = diff_results(first, second, dark_current_a)
    if out is not None:
        from lrrs.viewer.reports.change import save_diff

        save_diff(found, Path(out), [*inputs_of(first), *inputs_of(second)])
    return found


def _result_of(source: Source | MapResult) -> MapResult:
    if isinstance(source, MapResult):
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        path = path.parent if path.name == SUMMARY_NAME else path
        holds_maps = any(os.path.exists(path / name) for name in (MAPS_NAME, ZARR_NAME))  # noqa: PTH110
        if (
            path.suffix.lower() == ".nc"
            or path.name == ZARR_NAME
            or (holds_maps and not resolve_file(path, MEASUREMENT_NAME).exists())
        ):
            return open_result(path)
    return map_measurement(source)
