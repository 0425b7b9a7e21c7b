"""Standard errors for any method, by running it again on copies with the sweeps' own noise."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from lrrs.lumped.curves.local_fit import scatter
from lrrs.lumped.curves.sweep import Sweep, prepare
from lrrs.lumped.methods import Method
from lrrs.lumped.study.curve_set import CurveSet, estimate

_COPIES = 20


def noise_sigmas_ohm(
    methods: Sequence[Method], cell: CurveSet, dark_current_a: float | None
) -> dict[str, float]:
    """The scatter that noise gives one result of each method. It says nothing of bias.

    A method that fails on most copies is left out. The same sweeps always give the same figures.
    """
    random = np.random.default_rng(0)
    results: dict[str, list[float]] = {method.name: [] for method in methods}
    for _ in range(_COPIES):
        inputs = _noisy_set(cell, random).inputs(dark_current_a=dark_current_a)
        for method in methods:
            if (rs_ohm := estimate(method, inputs).rs_ohm) is not None:
                results[method.name].append(rs_ohm)
    return {
        name: float(np.std(values, ddof=1))
        for name, values in results.items()
        if len(values) > _COPIES / 2
    }


def _noisy_set(cell: CurveSet, random: np.random.Generator) -> CurveSet:
    return dataclasses.replace(
        cell,
        sweeps=tuple(_noisy(repeats[0], random) for repeats in cell.sweep_levels),
        table=cell.table and _noisy(cell.table, random),
        behind_resistor=cell.behind_resistor and _noisy_set(cell.behind_resistor, random),
    )


def _noisy(sweep: Sweep, random: np.random.Generator) -> Sweep:
    conductance_siemens = np.gradient(sweep.current_a, sweep.voltage_v)
    noise_a = np.hypot(sweep.noise_a, _voltage_noise_v(sweep) * conductance_siemens)
    current_a = random.normal(sweep.current_a, noise_a)
    return prepare(dataclasses.replace(sweep.curve, voltage_v=sweep.voltage_v, current_a=current_a))


def _voltage_noise_v(sweep: Sweep) -> float:
    """The scatter of the steep part, beyond what the noise in current explains."""
    steep = sweep.dark_current_a > max(0.05 * sweep.reach_a[1], 20 * sweep.noise_a)
    current_a, first = np.unique(sweep.dark_current_a[steep], return_index=True)
    voltage_v = sweep.voltage_v[steep][first]
    total_v = scatter(np.log(current_a), voltage_v)
    if not total_v:
        return 0.0
    explained_v = sweep.noise_a * float(np.median(np.diff(voltage_v) / np.diff(current_a)))
    return math.sqrt(max(total_v**2 - explained_v**2, 0.0))
