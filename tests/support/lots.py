"""Simulated lots, and made-up rows for lots too long to simulate."""

import csv
import functools
import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from cells import small_cell

from lrrs.qa.judging.verdict import Reason
from lrrs.qa.records.record import CellRow, PlacedDefect
from lrrs.qa.records.thumbnails import SIDE, Thumbnail, write_thumbnail
from lrrs.samples.simulation import photograph, solve_cell

LIMITS = {"limits": {"rs_mean_ohm_cm2": {"max": 1.0}, "defects": {"max": 0}}}
LIMITS_TEXT = "format = 1\n[limits]\nrs_mean_ohm_cm2 = { max = 1.0 }\ndefects = { max = 0 }\n"
QUICK = {"workers": 0, "maps": "none", "reports": "none"}

# The good cell has about 0.6 ohm cm2, of which 0.2 lie in series.
_CHANGES = {
    "good": {},
    "high": {"electrical": {"series_ohm_cm2": 1.0}},
    "broken": {"defects": [{"kind": "broken-finger", "x_mm": 14, "y_mm": 9}]},
}


@functools.cache
def _solved(kind):
    plain = {"curves": {"suns": []}, "shots": {"frames": ["open", "load"]}}
    return solve_cell(small_cell(**plain, **_CHANGES[kind]))


def write_cell(folder, kind="good", seed=0, name=None):
    """Write a cell's measurement, with `name` as its stated name or none, and return its truth."""
    (folder / "measurement.toml").unlink(missing_ok=True)
    simulation = photograph(_solved(kind), folder, seed=seed)
    text = simulation.measurement.read_text()
    stated = "" if name is None else f'name = "{name}"\n'
    simulation.measurement.write_text(text.replace('name = "small"\n', stated))
    return simulation.truth


def write_lot(lot, **kinds):
    for seed, (name, kind) in enumerate(kinds.items()):
        write_cell(lot / name, kind, seed)
    return lot


def read_table(out):
    with (out / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def verdicts(summary):
    return {row.cell: row.verdict for row in summary.cells}


def made_up_row(cell, rs=0.6, defect_at=None, serial=None):
    """A row as `LIMITS` would give it. `defect_at` is x and y, in shares of the cell."""
    reasons, defects = [], ()
    if rs > 1.0:
        reasons.append(Reason("fail", "rs_mean_ohm_cm2 above its maximum", f"Rs is {rs:.3g}"))
    if defect_at is not None:
        x, y = map(float, defect_at)
        box = np.clip([x - 0.05, y - 0.01, x + 0.05, y + 0.01], 0, 1).round(4).tolist()
        defects = (PlacedDefect("broken-finger", x, y, tuple(box)),)
        reasons.append(Reason("fail", "defects above its maximum", "defects is 1"))
    return CellRow(
        cell=cell,
        verdict="fail" if reasons else "pass",
        reasons=tuple(reasons),
        serial=serial,
        figures={"rs_mean_ohm_cm2": float(rs), "dark_current_a": 1.0, "defects": len(defects)},
        defects=defects,
        calibration="absolute",
        simulated=True,
    )


def write_made_up_lot(out, rows):
    """Give each row that has a mean a thumbnail: a ramp around that mean."""
    ramp = np.tile(np.linspace(-0.2, 0.2, SIDE, dtype="f4"), (1, SIDE, 1))
    for row in (row for row in rows if row.is_mapped):
        rs = row.figures["rs_mean_ohm_cm2"] + ramp
        write_thumbnail(Thumbnail(rs, np.ones(1), (0, 0, 100, 100)), out / row.cell)


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "this never came true"
        time.sleep(0.01)


def judge_or_crash(cell, *arguments):
    """Stands in for the job of a worker, and ends the process on a cell called crash."""
    from lrrs.qa.running.cell_job import judge_cell

    if cell.name == "crash":
        os._exit(9)
    return judge_cell(cell, *arguments)


def note_then_sleep(path):
    Path(path).write_text(str(os.getpid()))
    time.sleep(120)


def hang_on_one_cell(cell, setup, *arguments):
    """Stands in for the job of a worker. The files of a cell called hang never answer."""
    from lrrs.qa.running import cell_job

    if cell.name == "hang":
        setup = replace(setup, time_limit_s=0.2)
        cell_job.checksums = lambda *_: time.sleep(600)  # Only a new worker can read again.
    return cell_job.judge_cell(cell, setup, *arguments)
