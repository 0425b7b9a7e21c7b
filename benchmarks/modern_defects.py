"""How many damaged cells of today `lrrs qa` fails on mixed benches, and how many sound ones.

    python benchmarks/modern_defects.py [--cells 300] [--lot DIR] [--outside SCRIPT FOLDER]

Each simulated cell is photographed on several benches, with random flaws. Every other one is
damaged. The power that each defect is said to cost is compared with what its cell really loses.
`--outside` takes another simulator, as in intervals.py, and a folder with its solved cells `sound`,
`defective` and `lifted-bar`. `--lot` keeps the lot, and uses the cells that are there already.
"""

import argparse
import csv
import json
import runpy
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from defects import maximum_power_mw

from lrrs.samples.builtin.cells import sample_description
from lrrs.samples.simulation import photograph, solve_cell

BENCHES_A_CELL = 5
FAULTS = ("broken-finger", "poor-contact", "lifted-probe-bar", "crack-isolated")
LIMITS = "format = 1\n[limits]\ndefects = { max = 0 }\n"
OUTSIDE_FLAWS = ("halo", "stray", "turned", "coarse", "tight", "ingaas", "dim")
OUTSIDE_FLAWS += ("nonlinear", "shutter", "meter", "warm", "drift")


def random_cell(number):
    """A sound description, and its defect or None."""
    random = np.random.default_rng([number, 0])
    between = random.uniform
    wires = int(random.integers(5, 9))
    field_mm, height_mm = between(5, 7.5), between(33, 48)
    pitch_mm = 0.375 * (3, 4, 4, 5, 4.5)[number % 5]
    width_mm = 2 * field_mm * wires

    def place():
        return {"x_mm": between(4, width_mm - 4), "y_mm": between(4, height_mm - 4)}

    harmless = [
        place() | {"kind": "recombination", "radius_mm": between(0.5, 4), "factor": between(1.5, 5)}
        for _ in range(random.integers(4))
    ]
    cell = sample_description(modern=True).changed(
        seed=number,
        cell={"width_mm": width_mm, "height_mm": height_mm},
        grid={"busbars": wires, "pins": int(random.integers(3, 7)), "finger_pitch_mm": pitch_mm},
        electrical={
            "sheet_ohm_sq": between(90, 160),
            "finger_ohm_per_cm": between(1.2, 2.2),
            "series_ohm_cm2": between(0.08, 0.2),
        },
        grains={"strength": between(0, 0.15), "size_mm": between(4, 14)},
        shots={"lamp_unevenness": between(0, 0.12)},
        camera={"peak_counts": 40000.0},
        curves={"suns": []},
        defects=harmless,
    )
    edge_mm = random.choice([field_mm - 1.2, width_mm - field_mm + 1.2])
    defects = (
        place() | {"kind": "broken-finger", "x_mm": edge_mm, "count": int(random.integers(1, 5))},
        place() | {"kind": "poor-contact", "radius_mm": between(2.5, 5), "factor": between(8, 25)},
        {"kind": "lifted-probe-bar", "busbar": int(random.integers(wires)) + 1},
        {
            "kind": "crack",
            "x_mm": 0,
            "y_mm": between(12, 20),
            "to_x_mm": field_mm - 1,
            "to_y_mm": 0,
        },
    )
    return cell, defects[number // 2 % len(FAULTS)] if number % 2 else None


def random_bench(seed):
    """Settings for `photograph`. Each flaw is there about every third time."""
    random = np.random.default_rng([seed, 1])
    between = random.uniform
    flaws = (
        {"halo_share": between(0.1, 0.3), "halo_px": between(3, 8)},
        {"stray_light": between(0.01, 0.05)},
        {"rotation_deg": between(-2.5, 2.5), "distortion": between(-0.01, 0.025)},
        {"binning": int(random.integers(2, 4)), "blur_px": between(0.15, 0.5)},
        {"peak_counts": 10 ** between(2.8, 3.7)},
        {"nonlinearity": between(0, 0.03), "shutter_error_s": between(0, 0.01)},
        {"voltage_error_v": 1e-4, "photocurrent_error": 0.015},
        {"warming_k": between(0, 1), "drift_k": between(0, 0.15)},
    )
    shots = ({}, {}, {"omit": ["*_0.1.tif", "*_0.6.tif", "el_*"]}, {"lamp": False})
    settings = {"blur_px": between(0.3, 0.9), "border_mm": 6.0} | shots[random.integers(4)]
    for flaw in flaws:
        settings |= flaw if random.random() < 1 / 3 else {}
    return settings


@lru_cache(1)
def solved(number):
    """The solved cell, the kind of its defect, and the power that this really costs."""
    sound, defect = random_cell(number)
    if defect is None:
        return solve_cell(sound), None, 0.0
    damaged = sound.changed(defects=[defect, *sound.defects])
    loss_mw = maximum_power_mw(sound) - maximum_power_mw(damaged)
    return solve_cell(damaged), FAULTS[number // 2 % len(FAULTS)], loss_mw


def own_cell(out, seed):
    """Writes a measurement, and returns its fault and what that costs."""
    cell, fault, loss_mw = solved(seed // BENCHES_A_CELL)
    photograph(cell, out, seed, **random_bench(seed))
    return fault, loss_mw


def outside_cell(take, folder, out, seed):
    random = np.random.default_rng([seed, 2])
    flaws = [flaw for flaw in OUTSIDE_FLAWS if random.random() < 1 / 3]
    flaws.append(("", "", "two-frames", "no-lamp")[random.integers(4)])
    name = ("sound", "defective", "sound", "lifted-bar")[seed % 4]
    take(Path(folder, f"{name}.npz"), out, flaws, seed)
    return {"sound": None, "lifted-bar": "lifted-probe-bar"}.get(name, name), 0.0


def write_lot(lot, seeds, write_cell):
    truths = {}
    for seed in seeds:
        file = lot / f"seed{seed:05}" / "fault.json"
        if not file.exists():
            file.write_text(json.dumps(write_cell(file.parent, seed)))
        truths[file.parent.name] = json.loads(file.read_text())
    return truths


def judge(lot, truths, scratch):
    limits, out = scratch / "limits.toml", scratch / "judged"
    limits.write_text(LIMITS)
    command = [sys.executable, "-m", "lrrs", "qa", lot, "--limits", limits, "--out", out]
    command += ["--maps", "none", "--reports", "none", "--workers", "1"]
    subprocess.run(command, capture_output=True, check=False)
    with (out / "results.csv").open(encoding="utf-8-sig") as table:
        rows = {row["cell"]: row for row in csv.DictReader(table)}
    counts, ratios, held = defaultdict(Counter), [], []
    for name, (fault, loss_mw) in truths.items():
        verdict, file = rows[name]["verdict"], out / name / "summary.json"
        found = json.loads(file.read_text())["defects"] if file.exists() else []
        counts[fault or "sound"].update(
            {"cells": 1, verdict: 1, "named": bool(found) and found[0]["kind"] == fault}
        )
        if verdict != ("fail" if fault else "pass"):
            print(f"{name}, {fault or 'sound'}: {verdict}. {rows[name]['reason']}")
        elif found and found[0]["loss_mw"] and loss_mw:
            ratios.append(loss_mw / found[0]["loss_mw"])
            held.append(abs(loss_mw - found[0]["loss_mw"]) <= found[0]["loss_u95_mw"])
    columns = ("cells", "pass", "fail", "error", "named")
    print(f"{'simulated':20}" + "".join(f"{column:>7}" for column in columns))
    for fault, count in counts.items():
        print(f"{fault:20}" + "".join(f"{count[column]:7}" for column in columns))
    if ratios:
        print(f"true over stated loss: {np.quantile(ratios, [0.025, 0.5, 0.975]).round(2)}")
        print(f"{np.mean(held):.0%} of {len(held)} intervals hold the true loss")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--lot", type=Path)
    parser.add_argument("--outside", nargs=2, metavar=("SCRIPT", "FOLDER"))
    options = parser.parse_args()
    write_cell = own_cell
    if options.outside:
        script, folder = options.outside
        write_cell = partial(outside_cell, runpy.run_path(script)["photograph"], folder)
    seeds = range(options.first_seed, options.first_seed + options.cells)
    with tempfile.TemporaryDirectory() as scratch:
        lot = options.lot or Path(scratch, "lot")
        judge(lot, write_lot(lot, seeds, write_cell), Path(scratch))


if __name__ == "__main__":
    main()
