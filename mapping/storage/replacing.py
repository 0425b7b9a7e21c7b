"""What a new result takes the place of."""

import json
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from lrrs.core.files.authorship import is_ours
from lrrs.core.files.staging import staged_folder
from lrrs.mapping.storage.names import PARTS_NAME, RESULT_NAMES, SUMMARY_NAME


def staged_result(folder: Path, inputs: Collection[Path] = ()) -> AbstractContextManager[Path]:
    """Yield a hidden folder. If the block succeeds, its files replace the result in `folder`."""
    return staged_folder(folder, RESULT_NAMES, inputs=inputs, proven=files_of_parts)


def files_of_parts(folder: Path) -> Iterator[Path]:
    """What lrrs wrote for the cells that the summary in `folder` lists."""
    names = set()
    if is_ours(folder / SUMMARY_NAME):
        with suppress(ValueError, TypeError, KeyError):
            cells = json.loads((folder / SUMMARY_NAME).read_bytes())["cells"]
            names = {cell["name"] for cell in cells}
    for part in folder.glob(f"{PARTS_NAME}/*"):
        if part.name in names:
            yield from files_of_parts(part)
            yield from filter(is_ours, (part / name for name in RESULT_NAMES))
