"""How many simulated defects `lrrs map` finds, and how many good cells it rejects.

Use: python benchmarks/defects.py [--cells 300] [--first-seed 0] [--smallest] [--loss]

Every other cell has one resistive defect. Grid, optics, noise, grains and shunts vary in all.
With --smallest, defects on one cell shrink until they are no longer found.
With --loss, the power that a defect is said to cost is compared with what the cell really loses.
"""

import argparse
import tempfile
from collections import Counter
from itertools import product

import numpy as np
from scipy.optimize import minimize_scalar

from lrrs.core.errors import InputError
from lrrs.mapping.network import Network
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.cell.specimen import build_specimen
from lrrs.samples.description.model import CellDescription
from lrrs.samples.simulation import photograph, solve_cell

# What is simulated, and the kind that it should be called.
FAULTS = {
    "one finger, cut off": "broken-finger",
    "one finger, between busbars": "broken-finger",
    "2 to 4 fingers": "broken-finger",
    "poor contact": "poor-contact",
    "crack": "crack-isolated",
    "unconnected busbar": "unconnected-busbar",
}
# A finding counts if the defect's centre lies this near its box.
NEAR_MM = 3.0


def random_cell(seed):
    """A description, and the name of its fault or None."""
    random = np.random.default_rng(seed)
    between = random.uniform
    fault = list(FAULTS)[seed // 2 % len(FAULTS)] if seed % 2 else None
    fewest = 2 if fault in ("one finger, between busbars", "unconnected busbar") else 1
    busbars = int(random.integers(fewest, 5))
    across_mm = busbars * between(22, min(50, 104 / busbars))
    along_mm = between(36, 56)
    is_vertical = random.random() < 0.5
    size = (across_mm, along_mm) if is_vertical else (along_mm, across_mm)
    defects = [fault_of(fault, random, across_mm, along_mm, busbars)] if fault else []
    for _ in range(random.integers(3)):
        place = {"x_mm": between(2, across_mm - 2), "y_mm": between(2, along_mm - 2)}
        shunt = {"kind": "shunt", "resistance_ohm": 10 ** between(1.5, 3), "radius_mm": 0.6}
        cluster = {"kind": "recombination", "radius_mm": between(1, 4), "factor": between(2, 8)}
        defects.append(place | (shunt if random.random() < 0.6 else cluster))
    return fault, CellDescription.model_validate(
        {
            "seed": seed,
            "cell": {
                "width_mm": size[0],
                "height_mm": size[1],
                "chamfer_mm": random.choice([0, between(1, 4)]),
            },
            "grid": {
                "busbars": busbars,
                "busbar_direction": "vertical" if is_vertical else "horizontal",
                "busbar_width_mm": between(0.8, 1.8),
                "finger_pitch_mm": random.choice([1.6, 2.0, 2.4]),
            },
            "electrical": {
                "sheet_ohm_sq": between(70, 140),
                "finger_ohm_per_cm": between(0.35, 0.9),
                "contact_mohm_cm2": between(1, 2.5),
                "series_ohm_cm2": between(0.1, 0.3),
            },
            "grains": {
                "strength": random.choice([0, between(0.1, 0.5)]),
                "size_mm": between(3, 10),
            },
            "defects": [each if is_vertical else transposed(each) for each in defects],
            "camera": {
                "binning": int(random.choice([1, 1, 1, 2])),
                "rotation_deg": random.choice([0, between(-2, 2)]),
                "blur_px": random.choice([0, between(0.3, 1.5)]),
                "vignetting": between(0, 0.3),
                "peak_counts": 10 ** between(3.3, 4.6),
                "hot_pixels": int(random.integers(10)),
            },
            "shots": {"dark_current_suns": [between(0.15, 0.5)], "frames": ["open", "load"]},
            "curves": {"suns": []},
        }
    )


def fault_of(fault, random, across_mm, along_mm, busbars):
    """A defect on a cell whose busbars are vertical."""
    between = random.uniform
    field_mm = across_mm / busbars / 2
    y_mm = between(3, along_mm - 3)
    match fault:
        case "one finger, cut off" | "2 to 4 fingers":
            count = 1 if fault.startswith("one") else int(random.integers(2, 5))
            x_mm = between(5, field_mm - 1.5)
            x_mm = random.choice([x_mm, across_mm - x_mm])
            return {"kind": "broken-finger", "x_mm": x_mm, "y_mm": y_mm, "count": count}
        case "one finger, between busbars":
            return {"kind": "broken-finger", "x_mm": field_mm + between(1.5, 4), "y_mm": y_mm}
        case "poor contact":
            place = {"x_mm": between(4, across_mm - 4), "y_mm": y_mm}
            size = {"radius_mm": between(2, 6), "factor": between(8, 40)}
            return {"kind": "poor-contact"} | place | size
        case "crack":
            start = {"x_mm": 0.0, "y_mm": between(8, along_mm / 2)}
            end = {"to_x_mm": between(7, field_mm - 1.5), "to_y_mm": 0.0}
            resistance = {"crossing_ohm_cm": 10 ** between(1.3, 4)}
            return {"kind": "crack"} | start | end | resistance
    return {"kind": "unconnected-busbar", "busbar": int(random.integers(busbars)) + 1}


def transposed(defect):
    other = {"x_mm": "y_mm", "y_mm": "x_mm", "to_x_mm": "to_y_mm", "to_y_mm": "to_x_mm"}
    return {other.get(key, key): value for key, value in defect.items()}


def inspect(description):
    """The findings at the description's first defect, and all findings."""
    with tempfile.TemporaryDirectory() as folder:
        simulation = photograph(solve_cell(description), folder)
        found = map_measurement(simulation.measurement).summary.defects
    near = NEAR_MM / description.cell.mesh_mm / description.camera.binning
    return [
        each
        for each, true in product(found, simulation.truth.defects[:1])
        if each.top - near <= true.row < each.bottom + near
        and each.left - near <= true.column < each.right + near
    ], found


def survey(seeds):
    counts = Counter()
    for seed in seeds:
        fault, description = random_cell(seed)
        try:
            at_fault, found = inspect(description)
        except InputError as error:
            # A cell that cannot be judged counts against us, whether it is good or not.
            print(f"seed {seed}: {error}")
            at_fault, found = [], [error]
        counts[fault, "cells"] += 1
        counts[fault, "found"] += bool(at_fault if fault else found)
        if fault:
            counts[fault, "named"] += bool(at_fault) and at_fault[0].kind == FAULTS[fault]
            counts[fault, "more"] += len(found) > 1
        if (fault and not at_fault) or (not fault and found):
            print(
                f"seed {seed}: {f'missed {fault}' if fault else 'good cell rejected'}", flush=True
            )
    print(f"{'simulated defect':30}{'cells':>6}{'found':>7}{'named':>7}{'with more findings':>20}")
    for fault in FAULTS:
        cells, found, named, more = (
            counts[fault, key] for key in ("cells", "found", "named", "more")
        )
        print(f"{fault:30}{cells:6}{found:7}{named:7}{more:20}")
    print(f"good cells rejected: {counts[None, 'found']} of {counts[None, 'cells']}")


def smallest():
    cell = CellDescription().changed(
        cell={"width_mm": 40, "height_mm": 40},
        grid={"busbars": 1},
        camera={"blur_px": 0.7},
        shots={"frames": ["open", "load"]},
        curves={"suns": []},
    )
    contact = {"kind": "poor-contact", "x_mm": 10, "y_mm": 19}
    series = {
        "one finger, cut-off length in mm": (
            {"kind": "broken-finger", "y_mm": 19},
            ("x_mm", [5, 3, 2, 1.2, 0.8, 0.4, 0]),
        ),
        "contact 20 times poorer, radius in mm": (
            contact,
            ("radius_mm", [3, 2, 1.5, 1, 0.7, 0.4, 0.2]),
        ),
        "contact of 3 mm radius, times poorer": (contact, ("factor", [10, 5, 4, 3, 2.5, 2, 1.5])),
    }
    for title, (defect, (key, values)) in series.items():
        least = "none was found"
        for value in values:
            at_fault, _ = inspect(cell.changed(defects=[defect | {key: value}]))
            if not at_fault:
                break
            found = at_fault[0]
            least = (
                f"{value} ({found.area_mm2:.0f} mm², {found.excess_rs_ohm_cm2:.2f} Ω·cm² more, "
                f"{found.loss_mw:.3f} mW)"
            )
        print(f"{title}: {least}")


def maximum_power_mw(description):
    network = Network(build_specimen(description).cell, 1e-6)
    best = minimize_scalar(
        lambda voltage_v: voltage_v * network.solve(voltage_v=voltage_v).current_a,
        bounds=(0.4, 0.7),
        options={"xatol": 2e-4},
    )
    return -1000 * best.fun


def losses():
    cell = CellDescription().changed(
        cell={"width_mm": 32, "height_mm": 24}, grid={"busbars": 1}, curves={"suns": [1]}
    )
    finger = {"kind": "broken-finger", "x_mm": 12, "y_mm": 11}
    crack = {"kind": "crack", "x_mm": 0, "y_mm": 12, "to_x_mm": 9, "to_y_mm": 0}
    defects = {
        "one finger, 4 mm cut off": finger | {"x_mm": 4},
        "one finger, 12 mm cut off": finger,
        "three fingers": finger | {"count": 3},
        "six fingers": finger | {"count": 6},
        "poor contact": {"kind": "poor-contact", "x_mm": 8, "y_mm": 11},
        "cracked corner": crack | {"crossing_ohm_cm": 50},
    }
    unlit = {"frames": ["el"], "dark_current_suns": [0.1, 0.3], "short_circuit": False}
    ways = {f"{suns} sun": {"shots": {"dark_current_suns": [suns]}} for suns in (0.1, 0.3, 0.9)}
    ways |= {"EL only": {"shots": unlit}, "CELLO": {"kind": "cello"}}
    whole_mw = maximum_power_mw(cell)
    print(f"{'loss in mW':28}{'true':>9}" + "".join(f"{way:>9}" for way in ways))
    for name, defect in defects.items():
        faulty = cell.changed(defects=[defect])
        row = [whole_mw - maximum_power_mw(faulty)]
        for changes in ways.values():
            row.append(sum(each.loss_mw for each in inspect(faulty.changed(**changes))[1]))
        print(f"{name:28}" + "".join(f"{loss_mw:9.2f}" for loss_mw in row))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--smallest", action="store_true")
    parser.add_argument("--loss", action="store_true")
    arguments = parser.parse_args()
    if arguments.smallest:
        smallest()
    elif arguments.loss:
        losses()
    else:
        survey(range(arguments.first_seed, arguments.first_seed + arguments.cells))
