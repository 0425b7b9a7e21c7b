"""How long the viewer takes to show the first picture of a large result, against a small one.

Run: python benchmarks/viewer.py [--size 8192] [--repeats 3] [--zarr]
Without a display, put `xvfb-run -a` before that.
Both results are of the simulated sample cell. They are opened in turn in one window, and each is
timed from the request until a screenshot shows the map.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from qtpy.QtCore import QCoreApplication
from stacks import make_template, write_stack

from lrrs.tasks.results import map_to_folder
from lrrs.viewer.plugin.window import open_window

SMALL_SIZE = 512
LARGEST_RATIO = 2.0


def write_result(template, folder, size, zarr):
    map_to_folder(write_stack(template, folder / "frames", size), folder, report=False, zarr=zarr)
    shutil.rmtree(folder / "frames")
    return folder / ("maps.zarr" if zarr else "maps.nc")


def first_picture(viewer, path):
    """The wall-clock and CPU seconds until the map is on the canvas."""
    viewer.layers.clear()
    QCoreApplication.processEvents()
    start = np.array([time.perf_counter(), time.process_time()])
    viewer.open(path, plugin="lrrs")
    QCoreApplication.processEvents()
    pixels = viewer.screenshot(flash=False)[..., :3]
    taken = np.array([time.perf_counter(), time.process_time()]) - start
    if (np.ptp(pixels, axis=-1) > 60).mean() < 0.2:
        sys.exit(f"The canvas does not show {path}.")
    return taken


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=8192)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--zarr", action="store_true")
    options = parser.parse_args()
    sizes, template = (SMALL_SIZE, options.size), make_template(working_points=1)
    with tempfile.TemporaryDirectory() as scratch:
        paths = [
            write_result(template, Path(scratch, str(size)), size, options.zarr) for size in sizes
        ]
        viewer = open_window()
        first_picture(viewer, paths[0])  # this one also loads libraries and shaders
        rounds = [[first_picture(viewer, path) for path in paths] for _ in range(options.repeats)]
        viewer.close()
    for size, (wall_s, cpu_s) in zip(sizes, np.median(rounds, axis=0), strict=True):
        print(f"{size} × {size}: {wall_s:.2f} s ({cpu_s:.2f} s of CPU)")
    ratio = statistics.median(large[0] / small[0] for small, large in rounds)
    print(f"ratio {ratio:.2f}, target at most {LARGEST_RATIO}")
    return int(ratio > LARGEST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
