"""A simulated cell of today on a bench whose errors are drawn from its stated tolerances."""

import numpy as np
from modern_cells import FLAWS, solved_modern_cell

from lrrs.samples.simulation import photograph


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_bench(out, seed):
    rng = np.random.default_rng(seed)
    stated = {
        "temperature_k": log_uniform(rng, 0.05, 1.0),
        "voltage_v": log_uniform(rng, 2e-5, 3e-4),
        "current": log_uniform(rng, 0.002, 0.015),
        "linearity": log_uniform(rng, 0.002, 0.015),
        "exposure_s": log_uniform(rng, 1e-4, 3e-3),
    }
    flaws = {
        "warming_k": rng.normal(0, stated["temperature_k"]),
        "drift_k": rng.normal(0, 0.2 * stated["temperature_k"]),
        "voltage_error_v": stated["voltage_v"],
        "photocurrent_error": stated["current"],
        "current_gain_error": rng.normal(0, stated["current"]),
        "nonlinearity": rng.normal(0, stated["linearity"]),
        "shutter_error_s": rng.normal(0, stated["exposure_s"]),
    }
    for name in ("halo", "stray", "turned", "coarse", "tight", "dim", "a-b-a"):
        flaws |= FLAWS[name] if rng.random() < 0.3 else {}
    flaws |= ({}, FLAWS["two-frames"], FLAWS["no-lamp"])[rng.choice(3, p=(0.6, 0.25, 0.15))]
    return photograph(solved_modern_cell(), out, seed, uncertainty=stated, **flaws)
