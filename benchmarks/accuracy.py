"""How far `lrrs map` lies from the true maps of simulated measurements.

Use: python benchmarks/accuracy.py FOLDER...
Each folder holds a measurement with expected.json and expected_rs.tif, as `lrrs simulate` writes.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile

import lrrs

COLUMNS = "case", "dark current, A", "mean Rs", "map, rms", "R_D", "area kept", "failed checks"


def rows(folder: Path):
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "lrrs", "map", str(folder), "--out", out, "--no-report"]
        subprocess.run(command, check=True, capture_output=True)
        result = lrrs.open_result(out)
        maps = result.maps["Rs"].to_numpy()
    true_maps = tifffile.imread(folder / "expected_rs.tif").reshape(maps.shape)
    true_points = json.loads((folder / "expected.json").read_text())["working_points"]
    for point, true, rs, true_rs in zip(
        result.summary.working_points, true_points, maps, true_maps, strict=True
    ):
        true_mean = true["rs_mean_ohm_cm2"]
        yield (
            folder.name,
            f"{point.dark_current_a:.2f}",
            f"{100 * (point.rs_mean_ohm_cm2 / true_mean - 1):+.1f} %",
            f"{100 * np.sqrt(np.nanmean((rs - true_rs) ** 2)) / true_mean:.1f} %",
            f"{100 * (point.r_diode_ohm_cm2 / true['r_diode_ohm_cm2'] - 1):+.1f} %",
            f"{100 * np.isfinite(rs)[np.isfinite(true_rs)].mean():.1f} %",
            ", ".join(name for name, check in point.checks.items() if check.verdict == "fail"),
        )


if __name__ == "__main__":
    table = [row for folder in sys.argv[1:] for row in rows(Path(folder))]
    for cells in (COLUMNS, ["---"] * len(COLUMNS), *table):
        print("|", " | ".join(cells), "|")
