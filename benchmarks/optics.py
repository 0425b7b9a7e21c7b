"""How often the intervals that rest on the optics hold the truth: python benchmarks/optics.py

One simulated cell of today, with twelve nodes to a pitch, is photographed on random benches.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.mapping.diagnosis import StatedGrid, diagnose_result
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.builtin.cells import sample_description
from lrrs.samples.simulation import photograph, solve_cell

CELL = sample_description(modern=True).changed(
    cell={"width_mm": 45.0, "height_mm": 30.0, "mesh_mm": 0.125},
    grid={"busbars": 4, "pins": 3},
    shots={"dark_current_suns": [0.1], "frames": ["open", "load"]},
    curves={"suns": []},
    defects=[],
    uncertainty=dict.fromkeys(("temperature_k", "voltage_v", "current", "linearity"), 0.0),
)


def random_bench(random):
    return {
        "binning": int(random.choice([1, 2, 2, 3, 3, 4, 7])),
        "blur_px": random.uniform(0.1, 1.1),
        "halo_share": random.uniform(0.05, 0.35) * (random.random() < 0.6),
        "halo_px": random.uniform(3, 9),
        "rotation_deg": random.uniform(-3, 3) * (random.random() < 0.6),
        "peak_counts": float(np.exp(random.uniform(np.log(800), np.log(40_000)))),
        "border_mm": float(random.choice([0, 6, 10, 10])),
        "hot_pixels": 0,
    }


def trials(result, bench, lowest_ohm_cm2, mean_ohm_cm2):
    """The name, value, half-width and truth of each figure that the result gives."""
    summary, (point,) = result.summary, result.summary.working_points
    if optics := summary.optics:
        yield "Blur, px", optics.blur_px, COVERAGE_FACTOR * optics.blur_sigma_px, bench["blur_px"]
        width = COVERAGE_FACTOR * optics.halo_share_sigma
        yield "Share of the halo", optics.halo_share, width, bench["halo_share"]
    yield "Mean Rs, Ω·cm²", point.rs_mean_ohm_cm2, point.rs_mean_u95_ohm_cm2, mean_ohm_cm2
    lowest = point.rs_nondistributed_ohm_cm2, point.rs_nondistributed_u95_ohm_cm2
    yield f"Non-distributed Rs, {summary.split}, Ω·cm²", *lowest, lowest_ohm_cm2
    found, true = diagnose_result(result, StatedGrid()).summary, CELL.electrical
    yield "Sheet, Ω/sq", found.sheet_ohm_sq, found.sheet_u95_ohm_sq, true.sheet_ohm_sq
    line = found.finger_ohm_per_cm, found.finger_u95_ohm_per_cm
    yield "Line, Ω/cm", *line, true.finger_ohm_per_cm


def main(benches=60):
    solved, random, rows = solve_cell(CELL), np.random.default_rng(0), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        (true,) = photograph(solved, Path(folder, "true")).truth.working_points
        for seed in range(benches):
            bench = random_bench(random)
            result = map_measurement(
                photograph(solved, Path(folder, str(seed)), seed, **bench).measurement
            )
            found = trials(result, bench, true.rs_nondistributed_ohm_cm2, true.rs_mean_ohm_cm2)
            for name, value, width, truth in found:
                if value is not None:
                    rows[name].append((value - truth, width))
    print("| Figure | Benches | Held | Median error | Median half-width |\n" + "| --- " * 5 + "|")
    for name, pairs in sorted(rows.items()):
        errors, widths = np.transpose(pairs)
        held = f"{100 * np.mean(np.abs(errors) <= widths):.0f} %"
        print(
            f"| {name} | {len(pairs)} | {held} | {np.median(errors):+.2g} | "
            f"{np.median(widths):.2g} |"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
