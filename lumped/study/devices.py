"""Whether sweeps are of one cell in one state, and if not, which of them belong together."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.reading.facts import device_in
from lrrs.lumped.study.curve_set import CurveSet

# For each junction. A drift of 3 K between repeats, or of 1 K against the light, explains less.
_REPEATS_WITHIN_V = 6e-3
_VOC_MAY_FALL_V = 2e-3
_SAME_LAMP = 0.15
_REMEDY = "give the sweeps of one cell at one temperature"
_CONDITION = re.compile(
    r"[\d.,]+[ _-]?(?:suns?|mw|w/?m)(?:/?cm)?2?(?![a-z])|(?<![a-z])(?:dark|dunkel|light|lit|hell"
    r"|illum[a-z]*|[ij]?(?:forward|fwd?|for|reverse|rev|rv|backward|bwd?)|[ld]?[ij]-?v|scan|sweep|run"
    r"|rep(?:eat)?|meas|(?:suns|[ij]sc)[ _-]?voc)(?![a-z])",
    re.I,
)
_Key = TypeVar("_Key")


def stated_conflict(sweeps: Sequence[Sweep]) -> str | None:
    """Why the files themselves say that these are several cells."""
    return "their labels tell of different cells or states" if labelled_cells(sweeps) else None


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


def may_be_several(cell: CurveSet) -> bool:
    """Whether lit sweeps that give no Rs together may be of a better and a poorer cell."""
    within = _SAME_LAMP if cell.junctions > 1 else 2 * _SAME_LAMP
    return sum(map(len, cell.levels)) > 1 and in_one_light(cell.sweeps, within)


def unlike_labels(sweeps: Sequence[Sweep]) -> list[str]:
    """The labels of sweeps that are pooled although each calls the device otherwise."""
    for labels in (
        [each.curve.device for each in sweeps],
        [device_in(Path(each.curve.file).stem) for each in sweeps],
    ):
        if all(labels) and len(set(labels)) > 1:
            return list(dict.fromkeys(labels))
    return []


def in_one_light(sweeps: Sequence[Sweep], within: float = _SAME_LAMP) -> bool:
    """Whether the Isc differ by no more than those of several cells under one lamp."""
    levels_a = [sweep.isc_a or 0.0 for sweep in sweeps]
    return min(levels_a, default=0.0) > (1 - within) * max(levels_a, default=0.0)


def stated_groups(sweeps: Sequence[Sweep]) -> dict[str, list[Sweep]]:
    """The curves of each cell as far as labels, names or areas tell, by its name. Else empty.

    This is for curves that are not of one cell in one state, so even a counter tells them apart.
    """
    if devices := labelled_cells(sweeps) or _by_name(sweeps, counter=True):
        return devices
    by_area = _grouped(sweeps, lambda curve: (curve.area_cm2, curve.per_area)).values()
    return {group[0].curve.name: group for group in by_area} if len(by_area) > 1 else {}


def labelled_cells(sweeps: Sequence[Sweep]) -> dict[str, list[Sweep]]:
    """The curves of each cell that labels or names tell apart. Empty if they show just one."""
    stated = _grouped(sweeps, lambda curve: curve.device)
    for groups in (stated, _grouped(sweeps, lambda curve: device_in(Path(curve.file).stem))):
        if len(groups) < 2 or "" in groups:
            continue
        brightest_a = _brightest_a(groups)
        # "Sample 1" and "Sample 2" may just as well be one cell, lit and dark.
        if all("pixel" in name.casefold() for name in groups) or (
            brightest_a.all() and _mostly_alike(brightest_a, float(np.median(brightest_a)))
        ):
            return groups
    return _by_name(sweeps, counter=False)


def _by_name(sweeps: Sequence[Sweep], counter: bool) -> dict[str, list[Sweep]]:
    """Names such as `a_light`, `a_dark`, `b_light`, `b_dark`, if all cells had the same lamp."""
    uses = Counter(word for sweep in sweeps for word in set(_stem(sweep.curve, counter)))

    def lasting(curve: Curve) -> tuple[str, ...]:
        """A number that only one curve has counts the files, or is the time of day."""
        words = _stem(curve, counter)
        return tuple(each for each in words if counter or not each.isdigit() or uses[each] > 1)

    groups = _grouped(sweeps, lasting)
    brightest_a = _brightest_a(groups)
    is_lit = brightest_a > 0.05 * brightest_a.max(initial=0)
    lit_a, sizes = np.sort(brightest_a[is_lit]), np.array([*map(len, groups.values())])[is_lit]
    if lit_a.size < 2 or sizes.max() < 2 or not _mostly_alike(lit_a, lit_a[lit_a.size // 2]):
        return {}
    shared = set.intersection(*map(set, groups))
    return {
        " ".join([word for word in stem if word not in shared] or stem)
        or group[0].curve.name: group
        for stem, group in groups.items()
    }


def _stem(curve: Curve, counter: bool) -> tuple[str, ...]:
    """The words of a name that say nothing of the light or the direction."""
    name = curve.name.replace(Path(curve.file).name, Path(curve.file).stem)
    stem = re.findall(r"[^\W_]+", _CONDITION.sub(" ", name))
    return tuple(stem[:-1] if stem and stem[-1].isdigit() and not counter else stem)


def _brightest_a(groups: Mapping[_Key, Sequence[Sweep]]) -> FloatArray:
    return np.array([max(each.isc_a or 0.0 for each in group) for group in groups.values()])


def _mostly_alike(levels_a: FloatArray, usual_a: float) -> bool:
    return bool(np.mean(np.abs(levels_a - usual_a) < _SAME_LAMP * usual_a) > 0.5)


def _grouped(sweeps: Sequence[Sweep], key: Callable[[Curve], _Key]) -> dict[_Key, list[Sweep]]:
    groups: dict[_Key, list[Sweep]] = {}
    for sweep in sweeps:
        groups.setdefault(key(sweep.curve), []).append(sweep)
    return groups
