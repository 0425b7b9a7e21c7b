"""Simulated luminescence measurements of any frame size and count, for the benchmarks.

    python benchmarks/stacks.py OUT_FOLDER SIZE [--working-points 2] [--repeats 1]

The built-in sample cell is solved on its own mesh and photographed without noise. Each frame is
then enlarged to SIZE × SIZE and given the camera's noise, band by band, so memory stays small.
"""

import argparse
import math
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
import tomli_w

from lrrs.samples.bench.truth import Truth
from lrrs.samples.builtin.cells import sample_description
from lrrs.samples.description.model import Camera
from lrrs.samples.simulation import photograph, solve_cell

_BAND_PIXELS = 2**20
_CAMERA = Camera()


@dataclass(frozen=True, eq=False)
class Template:
    """A small measurement without noise: its tables, frames, other files and true values."""

    setup: dict
    frames: dict[str, np.ndarray]
    curves: dict[str, bytes]
    truth: Truth


def make_template(working_points=2, **changes):
    """The sample cell, with `changes` to its description.

    It has a dark and a short-circuit frame, and an open-circuit, a loaded and an
    electroluminescence frame at each working point: eight frames by default.
    """
    suns = np.round(np.geomspace(0.3, 0.6, working_points), 3).tolist()
    description = sample_description().changed(shots={"dark_current_suns": suns}).changed(**changes)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        quiet = {"shot_noise": False, "read_noise_counts": 0.0, "hot_pixels": 0}
        simulation = photograph(solve_cell(description), folder, **quiet)
        setup = tomllib.loads(simulation.measurement.read_text(encoding="utf-8"))
        names = [setup["camera"]["dark"], *(frame["file"] for frame in setup["frames"])]
        curves = [curve["file"] for curve in setup.get("curves", [])]
        return Template(
            setup,
            {name: tifffile.imread(folder / name) for name in names},
            {name: (folder / name).read_bytes() for name in curves},
            simulation.truth,
        )


def write_stack(template, folder, size, repeats=1, seed=0):
    """Write `template` with frames of `size` × `size`, and return the measurement file.

    Each frame but the dark one is taken `repeats` times, with fresh noise.
    """
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(seed)
    dark_name = template.setup["camera"]["dark"]
    dark = template.frames[dark_name]
    _write_frame(folder / dark_name, dark, size, random)
    entries = []
    for frame in template.setup["frames"]:
        for repeat in range(repeats):
            name = f"take{repeat + 1}_{frame['file']}" if repeat else frame["file"]
            _write_frame(folder / name, template.frames[frame["file"]], size, random)
            entries.append(frame | {"file": name})
    for name, content in template.curves.items():
        (folder / name).write_bytes(content)
    camera = template.setup["camera"] | {
        "pixel_mm": template.setup["camera"]["pixel_mm"] * math.sqrt(dark.size) / size,
        "gain_e_per_count": _CAMERA.gain_e_per_count,
        "read_noise_counts": _CAMERA.read_noise_counts,
    }
    measurement = folder / "measurement.toml"
    setup = template.setup | {"camera": camera, "frames": entries}
    measurement.write_text(tomli_w.dumps(setup), encoding="utf-8")
    return measurement


def _write_frame(path, small, size, random):
    rows, columns = (np.arange(size) * length // size for length in small.shape)
    signal = np.maximum(small.astype("f4") - _CAMERA.dark_level_counts, 0)
    noise = np.sqrt(signal / _CAMERA.gain_e_per_count + _CAMERA.read_noise_counts**2)
    wide, wide_noise = small[:, columns], noise[:, columns]
    band_rows = max(1, _BAND_PIXELS // size)

    def bands():
        for start in range(0, size, band_rows):
            band = rows[start : start + band_rows]
            counts = random.standard_normal((band.size, size), dtype="f4") * wide_noise[band]
            counts += wide[band] + np.float32(0.5)
            yield counts.clip(0, 65535).astype("u2").tobytes()

    layout = {"shape": (size, size), "dtype": "u2", "rowsperstrip": band_rows}
    tifffile.imwrite(path, bands(), photometric="minisblack", **layout)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("size", type=int)
    parser.add_argument("--working-points", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    sample = make_template(options.working_points)
    print(write_stack(sample, options.out, options.size, options.repeats))
