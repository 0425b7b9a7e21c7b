"""What `diagnose` finds on simulated grids: python benchmarks/diagnosis_accuracy.py"""

import tempfile
from pathlib import Path

from lrrs.core.formatting import format_interval
from lrrs.samples.builtin.cells import sample_description
from lrrs.samples.description.model import CellDescription
from lrrs.samples.simulation import photograph, solve_cell
from lrrs.tasks.diagnosing import diagnose

PLAIN = CellDescription.model_validate(
    {"cell": {"width_mm": 64.0, "height_mm": 32.0}, "curves": {"suns": []}}
)
FINE = PLAIN.changed(
    cell={"mesh_mm": 0.125, "width_mm": 24, "height_mm": 84},
    grid={
        "busbars": 6,
        "busbar_direction": "horizontal",
        "finger_pitch_mm": 1.375,
        "busbar_width_mm": 0.4,
    },
    electrical={"sheet_ohm_sq": 140, "finger_ohm_per_cm": 2.0},
)
FAULTY = PLAIN.changed(
    grains={"strength": 0.4},
    electrical={"sheet_ohm_sq": 55, "finger_ohm_per_cm": 0.8},
    defects=[
        {"kind": "broken-finger", "x_mm": 10, "y_mm": 11, "count": 2},
        {"kind": "shunt", "x_mm": 35, "y_mm": 22, "resistance_ohm": 20},
    ],
)
TODAY = sample_description(modern=True).changed(
    shots={"dark_current_suns": [0.1]}, curves={"suns": []}, camera={"peak_counts": 40000.0}
)
CASES = [
    (TODAY, {"10 wires, 6 pins each, an uneven lamp": {}, "with a halo": {"halo_share": 0.25}}),
    (
        PLAIN,
        {
            "2 busbars, 5 pixels a pitch": {},
            "blurred by 1 pixel": {"blur_px": 1},
            "blurred by 2 pixels": {"blur_px": 2},
            "500 counts": {"peak_counts": 500},
        },
    ),
    (PLAIN.changed(kind="cello"), {"CELLO": {}}),
    (PLAIN.changed(electrical={"sheet_ohm_sq": 400, "finger_ohm_per_cm": 3}), {"resistive": {}}),
    (FAULTY, {"grains, a shunt and broken fingers": {}}),
    (
        FINE,
        {
            "6 horizontal busbars, 3.7 pixels a pitch": {"binning": 3},
            "5.5 pixels a pitch, turned 3°, blurred by 0.7": {
                "binning": 2,
                "rotation_deg": 3,
                "blur_px": 0.7,
            },
        },
    ),
]


def main():
    print("| Simulated case | True Ω/sq | Found | True Ω/cm | Found |\n" + "| --- " * 5 + "|")
    for description, cameras in CASES:
        solved, true = solve_cell(description), description.electrical
        for title, camera in cameras.items():
            with tempfile.TemporaryDirectory() as folder:
                found = diagnose(photograph(solved, Path(folder), **camera).measurement).summary
            sheet = format_interval(found.sheet_ohm_sq, found.sheet_u95_ohm_sq)
            finger = format_interval(found.finger_ohm_per_cm, found.finger_u95_ohm_per_cm)
            print(
                f"| {title} | {true.sheet_ohm_sq:g} | {sheet} "
                f"| {true.finger_ohm_per_cm:g} | {finger} |"
            )


if __name__ == "__main__":
    main()
