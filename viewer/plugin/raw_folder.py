"""The draft of `lrrs init` for a folder, made without writing into it."""

import shutil
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.formatting import some_of
from lrrs.imaging.drafting import CurveSummary, write_draft
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, MISSING
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
from lrrs.lumped.reading import read_curves
from lrrs.viewer.plugin.draft import Draft
from lrrs.viewer.plugin.scratch import scratch_folder


def draft_of_folder(folder: Path) -> tuple[Draft, InputError]:
    """The draft, and what the user has to complete or check in it."""
    folder = folder.resolve()
    mirror = scratch_folder() / (folder.name or "cell")
    mirror.mkdir()
    for entry in folder.iterdir():
        _link(entry, mirror / entry.name)
    try:
        drafted = write_draft(mirror, _summarise_curves, None, None)
    except InputError as error:
        raise InputError(folder, error.faults[0].cause, error.faults[0].remedy) from error
    draft = Draft(folder / MEASUREMENT_NAME, _without_gaps(Draft.from_file(drafted.path).content))
    lacks = f"lacks {some_of(drafted.missing)}" if drafted.missing else "is complete"
    remedy = " ".join(
        ["Check each value, fill in what is empty, and press Run.", *drafted.warnings]
    )
    return draft, InputError(folder, f"the draft {lacks}", remedy)


def _link(entry: Path, link: Path) -> None:
    try:
        link.symlink_to(entry, entry.is_dir())
    except OSError:  # Windows lets few users make links.
        (shutil.copytree if entry.is_dir() else shutil.copy2)(entry, link)


def _without_gaps(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _without_gaps(value) for key, value in content.items() if value != MISSING}
    return list(map(_without_gaps, content)) if isinstance(content, list) else content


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
