"""The draft of `lrrs init` for a folder, made without writing into it."""

import shutil
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.formatting import count_of
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, MISSING
from lrrs.mapping.drafting import draft_measurement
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
        drafted = draft_measurement(mirror)
    except InputError as error:
        raise InputError(folder, error.faults[0].cause, error.faults[0].remedy) from error
    draft = Draft(folder / MEASUREMENT_NAME, _without_gaps(Draft.from_file(drafted.path).content))
    lacks = f"lacks {count_of(len(drafted.missing), 'value')}" if drafted.missing else "is complete"
    remedy = " ".join(
        ["Fill in the amber fields, check the others, and press Run.", *drafted.warnings]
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
