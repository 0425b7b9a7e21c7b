"""What lrrs is compared with: a plain NumPy script that maps whole frames in float64.

    python benchmarks/baseline.py MEASUREMENT_FOLDER OUT.tif

It finds no cell, gives no errors and makes no checks. For each frame that carries current it
writes one Rs map, and takes that map's mean and one histogram. It reads what stacks.py writes.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import tifffile

VOLTS_PER_KELVIN = 8.617333262e-5


def main(folder, out):
    setup = tomllib.loads((folder / "measurement.toml").read_text())
    thermal_v = VOLTS_PER_KELVIN * (273.15 + setup["cell"]["temperature_c"])
    dark = tifffile.imread(folder / setup["camera"]["dark"]).astype(np.float64)

    def counts_per_s(frame):
        counts = tifffile.imread(folder / frame["file"]) - dark
        counts /= frame["exposure_s"]
        return counts

    short_circuit = next(frame for frame in setup["frames"] if frame["voltage_v"] == 0)
    stray_per_a = counts_per_s(short_circuit) / short_circuit["photocurrent_a"]

    def luminescence(frame):
        return counts_per_s(frame) - frame["photocurrent_a"] * stray_per_a

    with tifffile.TiffWriter(out, bigtiff=True) as pages, np.errstate(all="ignore"):
        for reference, partners in working_points(setup["frames"], short_circuit):
            base = luminescence(reference)
            base[base < np.median(base[::4, ::4]) / 4] = np.nan
            for frame in partners:
                local_v = thermal_v * np.log(luminescence(frame) / base)
                rs = frame["voltage_v"] - reference["voltage_v"] - local_v
                rs *= setup["cell"]["area_cm2"] / frame["current_a"]
                np.histogram(local_v[np.isfinite(local_v)], bins=256)
                pages.write(rs.astype(np.float32))
                print(f"{frame['file']}: {np.nanmean(rs):.4f} ohm cm2")


def working_points(frames, short_circuit):
    """Each open-circuit frame, with the frames that carry current at its dark current."""
    driven = [frame for frame in frames if frame["current_a"] and frame is not short_circuit]
    for reference in (frame for frame in frames if not frame["current_a"]):
        wanted_a = reference["photocurrent_a"]
        misses_a = (abs(each["current_a"] + each["photocurrent_a"] - wanted_a) for each in driven)
        partners = [
            each for each, miss in zip(driven, misses_a, strict=True) if miss < wanted_a / 20
        ]
        yield reference, partners


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
