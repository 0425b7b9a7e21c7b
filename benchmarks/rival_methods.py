"""Where each imaging method errs, on simulated cells: python benchmarks/rival_methods.py

The methods define Rs differently, but all definitions meet where the current is uniform. The true
map is therefore the network's at a vanishing dark current, which favours none of them.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage

from lrrs.samples.description.model import CellDescription
from lrrs.samples.simulation import photograph, simulate, solve_cell
from lrrs.tasks.comparing import compare

EVEN = CellDescription.model_validate(
    {
        "cell": {"width_mm": 48.0, "height_mm": 40.0},
        "grid": {"busbars": 1},
        "shots": {"dark_current_suns": [0.1, 0.3, 0.6, 1.0]},
    }
)
FAULTS = {
    "even": {},
    "shunt": {"defects": [{"kind": "shunt", "x_mm": 10, "y_mm": 20, "resistance_ohm": 10}]},
    "grains": {"grains": {"strength": 0.4}},
    "broken": {"defects": [{"kind": "broken-finger", "x_mm": 16, "y_mm": 19, "count": 3}]},
}
HEADER = (
    "Method",
    "Even: mean against lumped",
    "Even: rms from true",
    "Shunt: false peak",
    "Grains: false rms",
    "Broken fingers: excess against true",
    "Pixel noise",
)


def true_map(description, folder):
    faint = description.changed(shots={"dark_current_suns": [0.002]}, curves={"suns": []})
    return simulate(faint, folder).truth.rs_ohm_cm2[0]


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def smooth(values):
    """Means over one pitch, so that noise does not pass for a feature."""
    return ndimage.uniform_filter(np.nan_to_num(values), 5)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, found = Path(name), {}
        for fault, changes in FAULTS.items():
            solved = solve_cell(EVEN.changed(**changes))
            found[fault] = compare(photograph(solved, folder / fault).measurement)
            if fault == "even":
                found["again"] = compare(photograph(solved, folder / "again", seed=1).measurement)
        truth = true_map(EVEN, folder / "true")
        true_excess = true_map(EVEN.changed(**FAULTS["broken"]), folder / "true-broken") - truth
    level, harmed = np.nanmean(truth), true_excess > np.nanmax(true_excess) / 2

    print("|", " | ".join(HEADER), "|\n|", " | ".join(["---"] * len(HEADER)), "|")
    for key, method in found["even"].summary.methods.items():
        maps = {
            fault: each.maps["Rs"].sel(approach=key).to_numpy() for fault, each in found.items()
        }
        change = {fault: each - maps["even"] for fault, each in maps.items()}
        shunt = smooth(change["shunt"]).ravel()
        excess = np.nanmean(change["broken"][harmed]) / true_excess[harmed].mean() - 1
        cells = [
            "calibrated" if method.calibrated_to_lumped else f"{method.lumped_deviation:+.1%}",
            f"{rms(maps['even'] - truth) / level:.1%}",
            f"{shunt[np.abs(shunt).argmax()] / level:+.0%}",
            f"{rms(smooth(change['grains'])[np.isfinite(truth)]) / level:.1%}",
            f"{excess:+.0%}",
            f"{rms(change['again']) / np.sqrt(2) / level:.1%}",
        ]
        row = " | ".join(cells).replace("%", " %").replace("-", "−")
        print(f"| {method.title} | {row} |")


if __name__ == "__main__":
    main()
