"""Inputs that the viewer makes: painted masks, images without a file, and samples.

They stay in a temporary folder until a measurement or a result that needs them is saved.
"""

import filecmp
import functools
import itertools
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import tifffile

from lrrs.core.constants import Array
from lrrs.core.files.safe_write import atomic_file
from lrrs.imaging.measurement.model import Measurement


@functools.cache
def _root() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="lrrs-", ignore_cleanup_errors=True)


def scratch_folder() -> Path:
    """A new, empty folder, which is removed when the program ends."""
    return Path(tempfile.mkdtemp(dir=_root().name))


def scratch_tiff(name: str, pixels: Array) -> Path:
    path = scratch_folder() / (re.sub(r"[^\w.-]+", "_", name)[:80] + ".tif")
    with atomic_file(path) as partial:
        compression = "zlib" if pixels.dtype.itemsize == 1 else None
        tifffile.imwrite(partial, pixels, photometric="minisblack", compression=compression)
    return path


def is_scratch(path: Path) -> bool:
    return path.is_relative_to(_root().name)


def keep_inputs(measurement: Measurement, folder: Path) -> Measurement:
    """Copy its temporary inputs into `folder`, and give the measurement that names the copies."""
    kept = {
        file: _copy(file, folder.absolute()).as_posix()
        for file in measurement.input_files()[1:]
        if is_scratch(file)
    }

    def renamed(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: renamed(item, name) for name, item in value.items()}
        if isinstance(value, tuple):
            return [renamed(item) for item in value]
        is_name = isinstance(value, str) and key != "name"
        return kept.get(measurement.resolve(value), value) if is_name else value

    content = renamed(measurement.model_dump())
    return Measurement.model_validate(content | {"path": measurement.path})


def _copy(file: Path, folder: Path) -> Path:
    """A copy under the file's own name, or a numbered one where another file has that."""
    numbered = (folder / f"{file.stem}-{number}{file.suffix}" for number in itertools.count(2))
    target = next(
        each
        for each in itertools.chain([folder / file.name], numbered)
        if not each.exists() or filecmp.cmp(file, each, shallow=False)
    )
    if not target.exists():
        with atomic_file(target) as partial:
            shutil.copyfile(file, partial)
    return target
