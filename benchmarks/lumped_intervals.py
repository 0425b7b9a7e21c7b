"""How often the recommended lumped Rs holds the truth, on simulated cells with and without flaws.

Run: python benchmarks/lumped_intervals.py [CELLS]
"""

import sys
from pathlib import Path

import numpy as np

from lrrs.lumped.judging.verdict import judge_cell
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.study_file import Study, Trial

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from modern_cell import random_cell


def lit_and_dark(cell, random, seed):
    return cell, [cell.sweep(1, seed, warmer_k=random.normal(0, 0.5)), cell.sweep(0, seed)]


def one_sweep(cell, random, seed):
    return cell, [cell.sweep(1, seed, points=random.choice([60, 200]))]


def flash_against_dark(cell, random, seed):
    cell = cell.having(distributed=0.0, ideality=1.0, voc_v=0.73)
    duration_s = random.choice([-1, 1]) * 10 ** random.uniform(-1.3, 0)
    return cell, [cell.sweep(1, seed, duration_s=duration_s), cell.sweep(0, seed)]


def both_directions(cell, random, seed):
    cell = cell.having(distributed=0.0, ideality=1.0, voc_v=0.73)
    duration_s = 10 ** random.uniform(-1.3, 0)
    lit = [cell.sweep(1, seed, duration_s=sign * duration_s) for sign in (1, -1)]
    return cell, [*lit, cell.sweep(0, seed)]


def lost_collection(cell, random, seed):
    cell = cell.having(lost_at_voc=random.uniform(0.003, 0.05))
    return cell, [cell.sweep(suns, seed) for suns in (1, 0.5, 0)]


def mismatched_module(cell, random, seed):
    shares = 1 + random.uniform(0.003, 0.02) * np.array([-1.2, 0, 1.2])
    cell = cell.having(string=tuple(shares) * 20, shunt_ohm=max(cell.shunt_ohm, 1e3 / cell.isc_a))
    return cell, [cell.sweep(suns, seed, points=300) for suns in (1, 0.5)]


CASES = (
    lit_and_dark,
    one_sweep,
    flash_against_dark,
    both_directions,
    lost_collection,
    mismatched_module,
)


def outcomes(case, count):
    """For each cell that gets a value, its error and its half-width as shares of the truth."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        cell, curves = case(random_cell(random), random, seed)
        study = Study(tuple(map(Trial, curves)), cells=len(cell.string))
        sets = arrange(study)
        best = judge_cell(
            study, sets, sets.plain.mpp_dark_current_a, only_best=True
        ).recommendation.best
        if best and not sets.conflict:
            true_ohm = cell.true_rs_ohm(best.dark_current_a)
            yield best.rs_ohm / true_ohm - 1, best.u95_ohm / true_ohm


def main():
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print("case                 with a value   hold the truth   median error   median interval")
    for case in CASES:
        error, half_width = np.array(list(outcomes(case, count))).T
        print(
            f"{case.__name__:20} {error.size / count:12.0%} "
            f"{np.mean(abs(error) <= half_width):16.1%} {np.median(error):+14.1%} "
            f"{np.median(half_width):17.0%}"
        )


if __name__ == "__main__":
    main()
