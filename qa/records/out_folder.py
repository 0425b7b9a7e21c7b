"""The folder of a lot's results, which one run at a time may write to."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from lrrs.core.errors import InputError
from lrrs.core.files.authorship import is_ours
from lrrs.core.files.safe_write import unwritable
from lrrs.imaging.measurement.model import MEASUREMENT_NAME

TABLE_NAME = "results.csv"
SPARE_TABLE_NAME = "results-new.csv"
"""Stands in while the table cannot be replaced."""
LOT_REPORT_NAME = "report.html"
LOT_SUMMARY_NAME = "lot.json"
LOCK_NAME = ".lrrs-qa.lock"
"""This file also marks a folder as output, so that it is never taken for a cell."""

_LEFT_BY_A_KILL = re.compile(
    r"\.partial-[0-9a-f]{8}-(results\.csv|report\.html|lot\.json|qa\.json|thumbnail\.npz)"
)
_LOT_NAMES = (TABLE_NAME, SPARE_TABLE_NAME, LOT_REPORT_NAME, LOT_SUMMARY_NAME)


def result_folder(cell: str) -> str:
    """Where a cell's result lies in the out folder: under its own name, unless that is taken."""
    first, slash, rest = cell.partition("/")
    is_taken = first.lower().rstrip("_") in _LOT_NAMES
    return f"{first}_{slash}{rest}" if is_taken else cell


def refuse_to_mix(lot: Path, out: Path) -> None:
    """Raise where `out` is the lot, one of its cells, or inside one."""
    real_lot, real_out = Path(os.path.realpath(lot)), Path(os.path.realpath(out))
    if real_out == real_lot:
        raise InputError(out, "the results would mix with the lot", "Choose another --out")
    if not (real_out.is_relative_to(real_lot) and os.path.isdir(out)):  # noqa: PTH112
        return
    is_new = not (out / LOCK_NAME).exists() and any(out.iterdir())
    if is_new or (out / MEASUREMENT_NAME).exists():
        raise InputError(
            out, "this folder of the lot holds files that are no results", "Choose another --out"
        )


def remove_lot_report(out: Path) -> None:
    """Take away the lot's summary and report, which speak of results that are about to change."""
    for file in filter(is_ours, (out / LOT_SUMMARY_NAME, out / LOT_REPORT_NAME)):
        with suppress(OSError):
            file.unlink()


@contextmanager
def locked(folder: Path, wait: bool = False) -> Iterator[None]:
    """Hold a folder. The system lets go of it when this process ends, also by a kill."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock = locket.lock_file(
                os.path.realpath(folder / LOCK_NAME), timeout=None if wait else 0
            )
            stack.enter_context(lock)
            for file in folder.glob(".partial-*"):
                if _LEFT_BY_A_KILL.fullmatch(file.name) and file.is_file():
                    file.unlink()
        except locket.LockError as error:
            raise InputError(
                folder,
                "another run of lrrs qa is writing here",
                "Wait until it ends, or choose another --out",
            ) from error
        except OSError as error:
            raise unwritable(folder, error) from error
        yield
