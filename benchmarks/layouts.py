"""How often the cells and busbars of a picture are counted rightly, and how long that takes.

Use: python benchmarks/layouts.py [drawn] [real] [speed] [--seeds 50] [--first-seed 1000]

`drawn` counts simulated pictures of each kind. `real` changes the outside reference pictures, in
the folder that LRRS_REFERENCE_DATA names, as pictures are changed in use. `speed` compares the CPU
time for a module with that for one cell in a picture of the same size.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import tifffile

from lrrs.imaging.geometry import find_layout

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from cell_pictures import paint, paint_module
from layout_pictures import KINDS, OUTCOMES, draw
from real_layouts import CHANGES, changed, real_pictures


def drawn(seeds):
    return ((kind, seed, draw(kind, seed)) for kind in KINDS for seed in seeds)


def real(seed):
    for number, (name, picture) in enumerate(
        real_pictures(Path(os.environ["LRRS_REFERENCE_DATA"]))
    ):
        yield "as it is", name, picture
        for index, change in enumerate(CHANGES):
            if result := changed(picture, change, np.random.default_rng([seed, number, index])):
                yield change, name, result


def count(pictures):
    table = defaultdict(Counter)
    for group, name, picture in pictures:
        outcome = picture.outcome(find_layout(picture.image))
        table[group][outcome] += 1
        if outcome == "silently wrong":
            print(f"{outcome}: {group}, {name}", flush=True)
    table["all"] = sum(table.values(), Counter())
    print(f"{'':24}", *(f"{outcome:>16}" for outcome in OUTCOMES))
    for group, counts in table.items():
        print(f"{group:24}", *(f"{counts[outcome]:16}" for outcome in OUTCOMES))


def layout_s(image):
    def once():
        start = time.process_time()
        find_layout(image)
        return time.process_time() - start

    return min(once() for _ in range(3))


def command_s(image):
    with tempfile.TemporaryDirectory() as folder:
        tifffile.imwrite(f"{folder}/picture.tif", (500 + 20 * image).astype("u2"))
        command = [Path(sys.executable).with_name("lrrs"), "map", "picture.tif", "--out", "out"]
        before = sum(os.times()[2:4])
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return sum(os.times()[2:4]) - before


def speed():
    megapixel = paint((980, 980), busbars=10, border=22).image
    print(f"one cell of 1024², layout: {layout_s(megapixel):.2f} s")
    module = paint_module(6, 10, size=(190, 190), busbars=4)[0]
    cell = paint(np.subtract(module.shape, 40), border=20, busbars=4, busbar_px=12).image
    for name, measure in (("layout", layout_s), ("lrrs map", command_s)):
        one, many = measure(cell), measure(module)
        print(f"{name}: one cell {one:.2f} s, 60 cells {many:.2f} s, ratio {many / one:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["drawn", "real", "speed"])
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    if "drawn" in options.parts:
        count(drawn(range(options.first_seed, options.first_seed + options.seeds)))
    if "real" in options.parts:
        count(real(options.first_seed))
    if "speed" in options.parts:
        speed()
