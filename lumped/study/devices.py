"""Whether sweeps are of one cell in one state, and if not, which of them belong together."""

import itertools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.reading.facts import device_in
from lrrs.lumped.study.curve_set import CurveSet

# For each junction. A drift of 3 K between repeats, or of 1 K against the light, explains less.
_REPEATS_WITHIN_V = 6e-3
_VOC_MAY_FALL_V = 2e-3
_SAME_LAMP = 0.15
_REMEDY = "give the sweeps of one cell at one temperature"
_Key = TypeVar("_Key")


def stated_conflict(sweeps: Sequence[Sweep]) -> str | None:
    """Why the files themselves say that these are several cells."""
    if devices := _by_device(sweeps):
        return f"the curves are labelled as {len(devices)} different cells; {_REMEDY}"
    return None


def measured_conflict(cell: CurveSet, heats_up: bool) -> str | None:
    """Why the Voc show different cells or states. With `heats_up`, the light may lower the Voc."""
    for repeats in cell.levels:
        at_one_light_v = [
            lit.voc_v - cell.junction_slope_v * math.log(lit.isc_a) for lit in repeats
        ]
        if (spread_v := np.ptp(at_one_light_v)) > _REPEATS_WITHIN_V * cell.junctions:
            return (
                f"sweeps in the same light differ in Voc by {1e3 * spread_v:.0f} mV, so they are "
                f"of different cells, or of one in different states or sweep directions; {_REMEDY}"
            )
    for (bright, *_), (dim, *_) in itertools.pairwise(() if heats_up else cell.levels):
        if dim.voc_v - bright.voc_v > _VOC_MAY_FALL_V * cell.junctions:
            return (
                f"{bright.sweep.curve.name} is brighter than {dim.sweep.curve.name} but has the "
                f"lower Voc, so they are of different cells or temperatures; {_REMEDY}"
            )
    return None


def in_one_light(sweeps: Sequence[Sweep]) -> bool:
    """Whether the Isc differ by no more than those of several cells under one lamp."""
    levels_a = [sweep.isc_a or 0.0 for sweep in sweeps]
    return min(levels_a, default=0.0) > (1 - _SAME_LAMP) * max(levels_a, default=0.0)


def stated_groups(sweeps: Sequence[Sweep]) -> dict[str, list[Sweep]]:
    """The curves of each cell as far as labels or areas tell, by the cell's name. Else empty."""
    if devices := _by_device(sweeps):
        return devices
    by_area = _grouped(sweeps, lambda curve: (curve.area_cm2, curve.per_area)).values()
    return {group[0].curve.name: group for group in by_area} if len(by_area) > 1 else {}


def _by_device(sweeps: Sequence[Sweep]) -> dict[str, list[Sweep]]:
    stated = _grouped(sweeps, lambda curve: curve.device)
    for groups in (stated, _grouped(sweeps, lambda curve: device_in(Path(curve.file).stem))):
        if len(groups) < 2 or "" in groups:
            continue
        brightest_a = np.array(
            [max(each.isc_a or 0.0 for each in group) for group in groups.values()]
        )
        # "Sample 1" and "Sample 2" may just as well be one cell, lit and dark.
        alike = np.abs(brightest_a - np.median(brightest_a)) < _SAME_LAMP * np.median(brightest_a)
        if all("pixel" in name.casefold() for name in groups) or (
            brightest_a.all() and alike.mean() > 0.5
        ):
            return groups
    return {}


def _grouped(sweeps: Sequence[Sweep], key: Callable[[Curve], _Key]) -> dict[_Key, list[Sweep]]:
    groups: dict[_Key, list[Sweep]] = {}
    for sweep in sweeps:
        groups.setdefault(key(sweep.curve), []).append(sweep)
    return groups
