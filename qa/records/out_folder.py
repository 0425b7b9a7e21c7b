"""The folder of a lot's results, which one run at a time may write to."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import unwritable
from lrrs.imaging.measurement.model import MEASUREMENT_NAME

TABLE_NAME = "results.csv"
LOT_REPORT_NAME = "report.html"
LOT_SUMMARY_NAME = "lot.json"
LOCK_NAME = ".lrrs-qa.lock"
"""This file also marks a folder as output, so that it is never taken for a cell."""


def result_folder(cell: str) -> str:
    """Where a cell's result lies in the out folder: under its own name, unless that is taken."""
    first, slash, rest = cell.partition("/")
    is_taken = first.lower().rstrip("_") in (TABLE_NAME, LOT_REPORT_NAME, LOT_SUMMARY_NAME)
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


def remove_partial_files(folder: Path) -> None:
    """Clear away what a killed run left half written. Only for whoever holds the folder."""
    for leftover in folder.glob(".*partial-*"):
        shutil.rmtree(leftover, ignore_errors=True)
        with suppress(OSError):
            leftover.unlink()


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
        except locket.LockError as error:
            raise InputError(
                folder,
                "another run of lrrs qa is writing here",
                "Wait until it ends, or choose another --out",
            ) from error
        except OSError as error:
            raise unwritable(folder, error) from error
        yield
