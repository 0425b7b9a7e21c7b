"""The time for each cell of `lrrs qa` against one run of the plain script, and its memory.

    python benchmarks/qa_speed.py [--cells 100] [--size 1024] [--frames 4] [--rounds 5] [-- OPTIONS]

The lot is simulated, and one cell in ten has a broken finger. Times are those of whole processes:
start-up, checksums, each cell's files and the lot report all count. They are medians of rounds in
which the programs take turns. Memory is the peak of the largest process, in a quarter of the lot
and in all of it. It needs Linux.
"""

import argparse
import csv
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

LIMITS = """format = 1
checks = ["linearity"]

[limits]
rs_mean_ohm_cm2 = { max = 0.9 }
defects = { max = 0 }
"""
SHAPES = {
    4: {"working_points": 1, "shots": {"frames": ["open", "load"]}, "curves": {"suns": []}},
    8: {"working_points": 2},
}
BASELINE_RUNS = 20


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def run(*arguments, statuses=(0,)):
    """The cost of a Python process, its workers included."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        sys.exit(f"{arguments} ended with status {process.returncode}")
    return Cost(
        time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    )


def write_lot(lot, cells, size, frames):
    """Write the cells, and return the verdict that each should get."""
    from stacks import make_template, write_stack

    templates = {
        "pass": make_template(defects=[], **SHAPES[frames]),
        "fail": make_template(**SHAPES[frames]),
    }
    expected = {f"cell{n:05}": "fail" if n % 10 == 5 else "pass" for n in range(cells)}
    for seed, (name, verdict) in enumerate(expected.items()):
        write_stack(templates[verdict], lot / name, size, seed=seed)
    return expected


def measure(scratch, options):
    lot, part, limits = scratch / "lot", scratch / "part", scratch / "limits.toml"
    # A child starts with its parent's peak memory, so this process must stay small.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        expected = pool.submit(write_lot, lot, options.cells, options.size, options.frames).result()
    os.sync()
    limits.write_text(LIMITS)
    part.mkdir()
    names = list(expected)
    for name in names[: max(len(names) // 4, 1)]:
        (part / name).symlink_to(lot / name)

    def qa(folder):
        arguments = ["--limits", limits, "--out", f"{folder}-out", *options.qa_options]
        return run("-m", "lrrs", "qa", folder, *arguments, statuses=(0, 1))

    def baselines():
        script = Path(__file__).with_name("baseline.py")
        return [run(script, lot / name, scratch / "rs.tif") for name in names[:BASELINE_RUNS]]

    def fresh_lot():
        """No run pays for deleting, or for writing back, the files of the one before."""
        shutil.rmtree(f"{lot}-out", ignore_errors=True)
        os.sync()
        return qa(lot)

    quarter, plain, runs = qa(part), baselines(), []
    for _ in range(options.rounds):
        runs.append(fresh_lot())
        plain += baselines()
    whole, again = sorted(runs, key=lambda each: each.wall_s)[len(runs) // 2], qa(lot)
    with (scratch / "lot-out" / "results.csv").open(newline="") as table:
        right = sum(row["verdict"] == expected[row["cell"]] for row in csv.DictReader(table))

    cells, cores = options.cells, len(os.sched_getaffinity(0))
    cell_s, cell_cpu_s = whole.wall_s / cells, whole.cpu_s / cells
    wall_s = statistics.median(each.wall_s for each in plain)
    cpu_s = statistics.median(each.cpu_s for each in plain)
    print(f"{cells} simulated cells of {options.frames} frames of {options.size}², {cores} cores")
    print(f"right verdicts    {right} of {cells}")
    print(f"baseline, a run   {wall_s:.3f} s, CPU {cpu_s:.3f} s")
    print(f"lrrs qa, a cell   {cell_s:.3f} s, CPU {cell_cpu_s:.3f} s")
    print(f"ratio             {cell_s / wall_s:.2f}, CPU {cell_cpu_s / cpu_s:.2f}")
    print("in each round    ", *(f"{each.wall_s / cells / wall_s:.2f}" for each in runs))
    print(f"cells an hour     {3600 / cell_s:.0f}")
    print(f"rerun, a cell     {again.wall_s / cells:.3f} s")
    print(f"largest process   {quarter.peak_mb:.0f} MB in a quarter, {whole.peak_mb:.0f} MB in all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=100)
    parser.add_argument("--size", type=int, default=1024)
    parser.add_argument("--frames", type=int, choices=SHAPES, default=4)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("qa_options", nargs="*", help="passed on to lrrs qa")
    parsed = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), parsed)
