"""Drafting a measurement file, with what the folder's I–V files say about the cell."""

from os import PathLike
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.imaging.drafting import CurveSummary, Draft, write_draft
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
from lrrs.lumped.reading import read_curves


def draft_measurement(
    folder: str | PathLike[str],
    *,
    area_cm2: float | None = None,
    temperature_c: float | None = None,
) -> Draft:
    """Write `measurement.toml` in a folder, from its files' names and metadata and any log.

    Args:
        folder: The files of one cell or module.
        area_cm2: The area of one cell, if the files do not state it or state it wrongly.
        temperature_c: The cell's temperature, likewise.

    Returns:
        The draft. What was not found is marked in the file and listed in `Draft.missing`; mapping
        refuses the file until it is filled in.

    Raises:
        InputError: The folder holds no frames, or has a measurement file, which stays as it is.
    """
    return write_draft(Path(folder), _summarise_curves, area_cm2, temperature_c)


def _summarise_curves(path: Path) -> CurveSummary:
    try:
        curves = read_curves(path)
    except InputError:
        # If a unit is all that the file lacks, any unit makes it read.
        curve = read_curves(path, current_unit="A")[0]
        return CurveSummary(False, curve.area_cm2, curve.temperature_c)
    lit_a = [
        isc_a for each in curves if not each.per_area and (isc_a := figures_of_merit(each).isc_a)
    ]
    isc_a = lit_a[0] if len(lit_a) == 1 else None
    return CurveSummary(True, curves[0].area_cm2, curves[0].temperature_c, isc_a)
