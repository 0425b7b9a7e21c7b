"""How often the 95 % intervals hold the truth, on simulated benches with random flaws.

    python benchmarks/intervals.py [--benches 200] [--outside SCRIPT CELL]

Each bench states its tolerances, and its errors are drawn from them. `--outside` photographs the
cell with another simulator in place of ours: a script with `photograph(cell, out, flaws, seed,
warm_k)`, whose flaws have the fixed sizes that are stated below. Its true non-distributed part is
the lowest Rs of its true map.
"""

import argparse
import runpy
import sys
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import tifffile

import lrrs
from lrrs.core.uncertainty import StatedTolerances

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from random_benches import log_uniform, random_bench

FIGURES = ("rs_mean", "rs_distributed", "rs_nondistributed", "r_diode")
OPTICAL_FLAWS = ("halo", "stray", "turned", "coarse", "tight", "ingaas", "dim")


def own_bench(out, seed):
    simulation = random_bench(out, seed)
    return lrrs.read_measurement(simulation.measurement), [
        vars(point) for point in simulation.truth.working_points
    ]


@cache
def outside_truths(photograph, cell):
    with tempfile.TemporaryDirectory() as out:
        points = photograph(cell, out)["working_points"]
        lowest = np.nanmin(tifffile.imread(Path(out, "expected_rs.tif")), axis=(1, 2))
    return [
        point
        | {
            "rs_nondistributed_ohm_cm2": low,
            "rs_distributed_ohm_cm2": point["rs_mean_ohm_cm2"] - low,
        }
        for point, low in zip(points, lowest.tolist(), strict=True)
    ]


def outside_bench(photograph, cell, out, seed):
    rng = np.random.default_rng(seed)
    stated = {"temperature_k": log_uniform(rng, 0.05, 1.0), "voltage_v": 2e-5}
    stated |= {"current": 0.002, "linearity": 0.002, "exposure_s": 0.0}
    flaws = ["warm", *(flaw for flaw in OPTICAL_FLAWS if rng.random() < 0.3)]
    flaws += [("", "two-frames", "no-lamp")[rng.choice(3, p=(0.6, 0.25, 0.15))]]
    sizes = {
        "meter": {"voltage_v": 1e-4, "current": 0.015},
        "nonlinear": {"linearity": 0.03},
        "shutter": {"exposure_s": 0.002},
        "drift": {"temperature_k": 0.5},
    }
    for flaw, size in sizes.items():
        if rng.random() < 0.25:
            flaws.append(flaw)
            stated |= size
    photograph(cell, out, flaws, seed, rng.normal(0, stated["temperature_k"]))
    measurement = lrrs.read_measurement(out)
    tolerances = StatedTolerances(**stated)
    return measurement.model_copy(update={"uncertainty": tolerances}), outside_truths(
        photograph, cell
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benches", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--outside", nargs=2, metavar=("SCRIPT", "CELL"))
    options = parser.parse_args()
    outside = options.outside and (
        runpy.run_path(options.outside[0])["photograph"],
        options.outside[1],
    )
    rows, refused = defaultdict(list), 0
    for seed in range(options.first_seed, options.first_seed + options.benches):
        with tempfile.TemporaryDirectory() as out:
            measurement, truths = (
                outside_bench(*outside, out, seed) if outside else own_bench(out, seed)
            )
            try:
                summary = lrrs.map_measurement(measurement).summary
            except lrrs.InputError:
                refused += 1
                continue
        for point in summary.working_points:
            truth = min(truths, key=lambda each: abs(each["dark_current_a"] - point.dark_current_a))
            for name in FIGURES:
                value, true = getattr(point, f"{name}_ohm_cm2"), truth.get(f"{name}_ohm_cm2")
                is_defined = name != "r_diode" or summary.calibration == "absolute"
                if value is not None and true is not None and is_defined:
                    u95 = getattr(point, f"{name}_u95_ohm_cm2")
                    rows[name].append((abs(value - true) <= u95, u95 / true))
                    if name == "rs_distributed":
                        rows[f"{name}, {summary.split}, {summary.calibration}"].append(
                            rows[name][-1]
                        )
    print(f"{options.benches} benches, {refused} refused")
    print("| figure | intervals | hold the truth | half-width: 10 %, median, 90 % |")
    print("| --- | --- | --- | --- |")
    for name, found in sorted(rows.items()):
        holds, widths = np.array(found).T
        spread = ", ".join(f"{100 * each:.1f} %" for each in np.quantile(widths, [0.1, 0.5, 0.9]))
        print(f"| `{name}` | {holds.size} | {100 * holds.mean():.1f} % | {spread} |")


if __name__ == "__main__":
    main()
