"""How many damaged cells of today `lrrs map` finds on mixed benches, and how many sound it rejects.

Use: python benchmarks/modern_defects.py [--cells 300] [--first-seed 0]

Each simulated cell is photographed on several benches, with random flaws. Every other one is
damaged. The power that each defect is said to cost is compared with what its cell really loses.
"""

import argparse
import tempfile
from collections import Counter
from functools import lru_cache

import numpy as np
from defects import maximum_power_mw

from lrrs.core.errors import InputError
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.builtin.cells import sample_description
from lrrs.samples.simulation import photograph, solve_cell

BENCHES_A_CELL = 5
FAULTS = ("broken-finger", "poor-contact", "lifted-probe-bar", "crack-isolated")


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


def survey(seeds):
    counts, ratios = Counter(), []
    for seed in seeds:
        cell, fault, loss_mw = solved(seed // BENCHES_A_CELL)
        counts[fault, "cells"] += 1
        with tempfile.TemporaryDirectory() as folder:
            measurement = photograph(cell, folder, seed, **random_bench(seed)).measurement
            try:
                found = map_measurement(measurement).summary.defects
            except InputError as error:
                # A cell that cannot be judged counts against us, whether it is sound or not.
                print(f"seed {seed}: {error}")
                counts[fault, "found"] += fault is None
                continue
        counts[fault, "found"] += bool(found)
        counts[fault, "named"] += bool(found) and found[0].kind == fault
        counts[fault, "more"] += len(found) > 1
        if bool(found) != bool(fault):
            print(f"seed {seed}: {f'missed {fault}' if fault else 'sound cell rejected'}")
        elif found and found[0].loss_mw and loss_mw:
            ratios.append(loss_mw / found[0].loss_mw)
    print(f"{'simulated defect':20}{'cells':>6}{'found':>7}{'named':>7}{'with more findings':>20}")
    for fault in FAULTS:
        cells, found, named, more = (
            counts[fault, key] for key in ("cells", "found", "named", "more")
        )
        print(f"{fault:20}{cells:6}{found:7}{named:7}{more:20}")
    print(f"sound cells rejected: {counts[None, 'found']} of {counts[None, 'cells']}")
    print(f"true over stated loss: {np.quantile(ratios, [0.025, 0.5, 0.975]).round(2)}")
    print(f"95 % of the errors are below {np.quantile(np.abs(np.add(ratios, -1)), 0.95):.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    survey(range(arguments.first_seed, arguments.first_seed + arguments.cells))
