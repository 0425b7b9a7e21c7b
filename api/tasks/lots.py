"""A verdict for each cell of a lot."""

import importlib
import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from lrrs.core.errors import InputError
from lrrs.core.files.staging import refuse_foreign
from lrrs.qa.finding.lot import Lot
from lrrs.qa.judging.limits import LimitsSource, read_limits
from lrrs.qa.records.out_folder import (
    LOT_REPORT_NAME,
    LOT_SUMMARY_NAME,
    locked,
    refuse_to_mix,
)
from lrrs.qa.running.arrivals import Watch
from lrrs.qa.running.cell_job import TIME_LIMIT_S, LotSetup, Which
from lrrs.qa.running.lot_run import LotRun, OnCell
from lrrs.qa.running.pools import open_pool
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.qa.stored_lot import open_lot, write_lot

if TYPE_CHECKING:
    from lrrs.mapping.result.map_result import MapResult

__all__ = ["LotSummary", "Watch", "judge_lot", "open_lot"]

PathLike = str | os.PathLike[str]


def judge_lot(
    lot: PathLike,
    limits: LimitsSource,
    out: PathLike,
    *,
    recipe: PathLike | None = None,
    table: PathLike | None = None,
    maps: Which = "all",
    reports: Which = "rejects",
    workers: int | None = None,
    scheduler: str | None = None,
    watch: Watch | None = None,
    on_cell: OnCell | None = None,
    time_limit_s: float = TIME_LIMIT_S,
) -> LotSummary:
    """What `lrrs qa` does. A cell whose result in `out` is current is not mapped again.

    Args:
        lot: A folder that holds a folder for each cell.
        limits: A limits file, or a dict with its tables.
        out: The folder for the table, the report and each cell's result.
        recipe: One measurement file for all cells; by default `measurement.toml` in `lot`.
        table: Each cell's values; by default `cells.csv` in `lot`.
        maps: Which cells get `maps.nc` and `rs.tif`.
        reports: Which cells get a report of their own.
        workers: How many processes; by default one for each core. With 0, cells run in this one.
        scheduler: The address of a dask.distributed scheduler, in place of `workers`.
        watch: Go on with cells as they arrive, until Ctrl-C.
        on_cell: Called with each new row, the count of cells judged, and the count in the lot.
        time_limit_s: A cell that takes longer gets the verdict `error`.

    Returns:
        The lot's summary, with a row for each cell.

    Raises:
        InputError: If the limits or the lot cannot be used, `out` cannot be written, or the
            cluster is lost. Another call goes on where this one stopped.
    """
    for choice in {maps, reports}.difference(get_args(Which)):
        raise InputError(choice, "this is no choice of cells", "Use all, rejects or none")
    if not time_limit_s > 0:
        raise InputError("--time-limit", f"{time_limit_s:g} s leave no time", "Give more than 0")
    setup = LotSetup(
        _absolute(out), read_limits(limits), maps, reports, _write_cell_report, time_limit_s
    )
    named = [None if path is None else _absolute(path) for path in (recipe, table)]
    source = Lot(_absolute(lot), *named)
    refuse_to_mix(source.folder, setup.out)
    if watch is None and not source.cells():
        raise source.no_cells()
    run, report = LotRun(source, setup, on_cell), partial(_report_lot, out=setup.out)
    with locked(setup.out):
        refuse_foreign(setup.out / name for name in (LOT_SUMMARY_NAME, LOT_REPORT_NAME))
        try:
            with open_pool(workers, scheduler, setup.out, time_limit_s) as pool:
                if watch is not None:
                    run.watch(watch, pool, report)
                elif workers == 0 or scheduler is not None:
                    # Cells may run in this process, and two threads must not import at once.
                    run.judge_all(pool)
                else:
                    run.judge_all(pool, meanwhile=_load_report_libraries)
        except BaseException:
            with suppress(InputError):  # The first error tells more.
                if run.has_begun:
                    run.write_table()
            raise
        run.write_table()
        report(summary := run.summary())
    if run.table_error:
        raise run.table_error
    return summary


def _absolute(path: PathLike) -> Path:
    return Path(os.path.realpath(path))


def _load_report_libraries() -> None:
    """At the end, the workers' cores would stand idle for this second."""
    for name in ("lrrs.viewer.reports.lot", "dask.array"):
        importlib.import_module(name)


def _report_lot(summary: LotSummary, out: Path) -> None:
    from lrrs.viewer.reports.lot import write_lot_report

    write_lot(summary, out)
    refuse_foreign([out / LOT_REPORT_NAME])
    write_lot_report(summary, out / LOT_REPORT_NAME)


def _write_cell_report(result: "MapResult", path: Path) -> None:
    from lrrs.viewer.reports.cell import write_report

    write_report(result, path)
