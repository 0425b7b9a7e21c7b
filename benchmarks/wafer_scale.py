"""Time, memory and accuracy of `lrrs map` on large simulated stacks, against their targets.

    python benchmarks/wafer_scale.py [--size 8192] [--parts speed growth ...] [--scratch FOLDER]

Each figure comes from whole processes on stacks of eight frames, unless it says otherwise. Times
are medians of rounds in which the programs take turns, with the input in the page cache as far as
it fits. At the default size the scratch folder needs 45 GB for `frames`, and 15 GB without it.
It needs Linux or macOS.
"""

import argparse
import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import xarray as xr
from stacks import make_template, write_stack

HERE = Path(__file__).parent
LRRS = shutil.which("lrrs", path=Path(sys.executable).parent)
# With 26 working points a stack has 80 frames, ten times the usual eight.
MANY_POINTS = 26
MANY_REPEATS = 12  # 85 frames

# A child's peak memory counts what its parent held at its start, so a small process starts it.
LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""

template = cache(make_template)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


def run(*command):
    done = subprocess.run(
        [sys.executable, "-c", LAUNCHER, *command], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    seconds, cpu_seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, cpu_seconds, peak / 1e6 * (1 if sys.platform == "darwin" else 1024))


def in_turns(rounds, *jobs):
    """The median time and the highest peak of each job."""
    costs = zip(*([job() for job in jobs] for _ in range(rounds)), strict=True)
    return [
        Cost(
            statistics.median(each.seconds for each in own),
            statistics.median(each.cpu_seconds for each in own),
            max(each.peak_mb for each in own),
        )
        for own in costs
    ]


def show(name, value, most=None, detail=""):
    verdict = "" if most is None else f"<= {most:<5g} {'met' if value <= most else 'MISSED'}"
    print(f"{name:<52}{value:>8.3g}  {verdict:<16}{detail}", flush=True)


def show_time(name, cost, other, most=None):
    detail = f"{cost.seconds:.2f} s / {other.seconds:.2f} s"
    detail += f"; CPU {cost.cpu_seconds:.2f} s / {other.cpu_seconds:.2f} s"
    show(name, cost.seconds / other.seconds, most, detail)


def show_memory(name, cost, other, most=None):
    detail = f"{cost.peak_mb:.0f} MB / {other.peak_mb:.0f} MB"
    show(name, cost.peak_mb / other.peak_mb, most, detail)


class Bench:
    def __init__(self, scratch, size, rounds):
        self.scratch, self.size, self.rounds = scratch, size, rounds
        self.out = scratch / "out"

    def write(self, name, size, working_points=2, repeats=1):
        return write_stack(template(working_points), self.scratch / name, size, repeats).parent

    def fresh_out(self):
        """No run pays for deleting, or for writing back, the files of the one before."""
        shutil.rmtree(self.out, ignore_errors=True)
        self.out.mkdir()
        os.sync()
        return self.out

    def map(self, folder, *options):
        return run(LRRS, "map", folder, "--out", self.fresh_out(), *options)

    def script(self, name, folder):
        return run(sys.executable, HERE / name, folder, self.fresh_out() / "out")

    @cached_property
    def stack(self):
        return self.write("stack", self.size)

    def usual(self):
        return self.map(self.stack, "--no-report")

    def against_usual(self, size, rounds, **changes):
        """The costs of another stack, of the usual one, and of the other's input and output."""
        folder = self.write("other", size, **changes)
        costs = in_turns(
            rounds,
            lambda: self.map(folder, "--no-report"),
            self.usual,
            lambda: self.script("plain_io.py", folder),
        )
        shutil.rmtree(folder)
        return costs


def speed(bench):
    ours, baseline, plain, loading = in_turns(
        bench.rounds,
        bench.usual,
        lambda: bench.script("baseline.py", bench.stack),
        lambda: bench.script("plain_io.py", bench.stack),
        lambda: run(sys.executable, "-c", "import dask.array, h5netcdf, scipy.ndimage, xarray"),
    )
    show_time("time / NumPy baseline", ours, baseline, 0.3)
    show_time("time / input and output alone", ours, plain)
    show_time("input and output alone / NumPy baseline", plain, baseline)
    show_time("loading the libraries alone / NumPy baseline", loading, baseline)
    show("peak memory, GB", ours.peak_mb / 1000, 1, f"baseline: {baseline.peak_mb / 1000:.2f}")


def growth(bench):
    large, usual, plain = bench.against_usual(2 * bench.size, bench.rounds)
    show_memory("peak memory at twice the side / usual", large, usual, 1.2)
    show_time("time at twice the side / usual (4 is linear)", large, usual, 4.4)
    show_time("time at twice the side / its input and output", large, plain)


def frames(bench):
    for name, changes in (
        (f"{MANY_POINTS} working points", {"working_points": MANY_POINTS}),
        (f"{MANY_REPEATS} repeats", {"repeats": MANY_REPEATS}),
    ):
        many, usual, plain = bench.against_usual(bench.size, 1, **changes)
        show_memory(f"peak memory with {name} / usual", many, usual, 1.2)
        show_time(f"time with {name} / usual", many, usual)
        show_time(f"time with {name} / its input and output", many, plain)


def report(bench):
    usual, with_report = in_turns(bench.rounds, bench.usual, lambda: bench.map(bench.stack))
    show_time("time with the report / without", with_report, usual, 1.25)
    show("report, MB", (bench.out / "report.html").stat().st_size / 1e6, 10)


def zarr(bench):
    with_zarr, usual = in_turns(
        bench.rounds, lambda: bench.map(bench.stack, "--no-report", "--zarr"), bench.usual
    )
    show_time("time with --zarr / without", with_zarr, usual)
    show_memory("peak memory with --zarr / without", with_zarr, usual)


def start(bench):
    ours, numpy = in_turns(
        5 * bench.rounds,
        lambda: run(LRRS, "--help"),
        lambda: run(sys.executable, "-c", "import numpy"),
    )
    show_time("lrrs --help / import numpy", ours, numpy, 2)


def accuracy(bench):
    """Both stacks have the same noise in each pixel, so their errors should be equal."""
    truth = template(2).truth.rs_ohm_cm2
    errors = []
    for folder in (bench.stack, bench.write("small", max(truth.shape[1:]))):
        bench.map(folder, "--no-report")
        errors.append(map_errors(bench.out, truth))
    (large_mean, large_rms), (small_mean, small_rms) = errors
    for name, large, small in (("mean", large_mean, small_mean), ("rms", large_rms, small_rms)):
        detail = f"{large:.2f} % - {small:.2f} %"
        show(f"{name} error of Rs, large - small, % of the mean", large - small, 0.2, detail)


def map_errors(out, truth):
    """At the worst working point: the error of the stated mean, and the rms error of pixels."""
    points = json.loads((out / "summary.json").read_text(encoding="utf-8"))["working_points"]
    true_means = np.nanmean(truth, axis=(1, 2))
    means = np.array([point["rs_mean_ohm_cm2"] for point in points])
    squares = counted = 0
    with xr.open_dataset(out / "maps.nc", engine="h5netcdf") as maps:
        size = maps.sizes["x"]
        rows, columns = (np.arange(size) * length // size for length in truth.shape[1:])
        for band in (slice(top, top + 256) for top in range(0, size, 256)):
            misses = maps["Rs"][:, band].to_numpy() - truth[:, rows[band]][:, :, columns]
            squares += np.nansum(misses**2, axis=(1, 2), dtype=float)
            counted += np.isfinite(misses).sum(axis=(1, 2))
    rms = np.sqrt(squares / counted)
    return 100 * np.abs(means / true_means - 1).max(), 100 * (rms / true_means).max()


PARTS = {part.__name__: part for part in (speed, growth, frames, report, zarr, start, accuracy)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=8192, help="pixels a side of the usual stack")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scratch", type=Path, help="on a disk, not in memory")
    options = parser.parse_args()
    memory_gb = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e9
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, {memory_gb:.0f} GB")
    print(f"Simulated stacks of {options.size} × {options.size}; rounds: {options.rounds}")
    with tempfile.TemporaryDirectory(dir=options.scratch) as scratch:
        bench = Bench(Path(scratch), options.size, options.rounds)
        for name in options.parts:
            PARTS[name](bench)


if __name__ == "__main__":
    main()
