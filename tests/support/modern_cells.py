"""A small simulated cell of today and a small module of such cells, each solved once in a run.

Photograph them on any bench: `photograph(solved_modern_cell(), folder, seed, **FLAWS["halo"])`.
"""

from functools import cache

from lrrs.samples.builtin.cells import sample_description
from lrrs.samples.simulation import solve_cell

# Entries of [camera] and [bench] at the sizes that an ordinary bench has. Join them with `|`.
FLAWS = {
    "halo": {"halo_share": 0.25, "halo_px": 6.0},
    "stray": {"stray_light": 0.03},
    "turned": {"rotation_deg": 1.5, "distortion": 0.015},
    "coarse": {"binning": 3, "blur_px": 0.2},
    "tight": {"border_mm": 0.0},
    "dim": {"peak_counts": 600.0},
    "nonlinear": {"nonlinearity": 0.03},
    "shutter": {"shutter_error_s": 0.01},
    "meter": {"voltage_error_v": 1e-4, "photocurrent_error": 0.015},
    "warm": {"warming_k": 0.7},
    "drift": {"drift_k": 0.15},
    "a-b-a": {"repeat_reference": True},
    "two-frames": {"omit": ["*_0.1.tif", "*_0.6.tif", "el_*", "iv_*"]},
    "no-lamp": {"lamp": False},
}

DEFECTS = {
    "broken-finger": {"kind": "broken-finger", "x_mm": 4.5, "y_mm": 20.0, "count": 3},
    "poor-contact": {"kind": "poor-contact", "x_mm": 33.5, "y_mm": 12.0, "factor": 15.0},
    "lifted-probe-bar": {"kind": "lifted-probe-bar", "busbar": 3},
}


def modern_cell(**changes):
    """A sound cut cell of 150 × 88 nodes, with 5 wires under probe bars and fingers every 4 nodes.

    It has working points at 0.1, 0.3 and 0.6 suns, and three curves.
    """
    small = sample_description(modern=True).changed(
        cell={"name": "modern", "width_mm": 56.25, "height_mm": 33.0},
        grid={"busbars": 5, "pins": 4},
        camera={"hot_pixels": 0, "border_mm": 6.0, "peak_counts": 40000.0},
        defects=[],
    )
    return small.changed(**changes)


def modern_module(**changes):
    """3 × 2 such cells in series, with no curves. Two are damaged: r1c2 and r3c1."""
    module = modern_cell(
        cell={"name": "module"},
        module={"rows": 3, "columns": 2, "voltage_spread_v": 0.003},
        defects=[
            DEFECTS["poor-contact"] | {"cell": "r1c2"},
            DEFECTS["lifted-probe-bar"] | {"cell": "r3c1"},
        ],
        curves={"suns": []},
    )
    return module.changed(**changes)


@cache
def solved_modern_cell(*defects):
    """The cell, with these of `DEFECTS` by name."""
    return solve_cell(modern_cell(defects=[DEFECTS[name] for name in defects]))


@cache
def solved_modern_module():
    return solve_cell(modern_module())
