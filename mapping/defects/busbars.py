"""Busbars that take no current to the terminal.

The fingers of such a busbar must reach its neighbours. So Rs is highest where it should be lowest,
evenly along the whole length, and the neighbours rise a little because they carry more. Thousands
of pixels show this together, so it is found in maps that are far too noisy for anything else.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import quantile_of_finite
from lrrs.core.constants import Array, FloatArray
from lrrs.mapping.defects.regions import Region
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import UprightMap

_STRETCHES = 8
# How far to either side a busbar's level is read, as a share of the way to the next one.
_BESIDE = 0.3
# A busbar beside an unconnected one reaches less than this share of its level.
_NEIGHBOUR = 0.65
# Pins and the cell's edges make single rows differ from the profile by up to this share.
_UNEVEN = 0.35


def find_unconnected(
    upright: UprightMap, excess: FloatArray, tolerance: Tolerance
) -> tuple[list[Region], FloatArray]:
    """A region for each such busbar, and for each column the excess that they account for."""
    columns = np.arange(excess.shape[1])
    if len(upright.busbars) < 2:
        return [], np.zeros(len(columns), np.float32)
    # What no current reaches gives no signal, and is as high as anything.
    filled = np.where(upright.silent, max(float(np.nanmax(excess)), 2 * tolerance.field), excess)
    spacing = float(np.median(np.diff(upright.busbars)))
    offsets = (columns - np.array(upright.busbars)[:, None]) / spacing
    levels, significances = np.transpose([_level(filled, each) for each in offsets])
    around = ndimage.maximum_filter1d(levels, 3)
    is_off = (levels > _NEIGHBOUR * tolerance.field) & (levels > _NEIGHBOUR * around)
    is_off &= significances > 6
    if not is_off.any():
        return [], np.zeros(len(columns), np.float32)
    profile = quantile_of_finite(filled, 0.5)
    known = np.isfinite(profile)
    profile = np.interp(columns, columns[known], profile[known])
    runs, _ = ndimage.label(profile > tolerance.field / 6)
    regions, accounted = [], np.zeros(len(columns))
    for index in np.flatnonzero(is_off):
        distance = np.abs(offsets[index])
        is_own = (runs > 0) & np.isin(runs, runs[distance < _BESIDE]) & (distance < 2)
        is_own &= distance <= np.abs(offsets[is_off]).min(axis=0)
        accounted[is_own] = (1 + _UNEVEN) * profile[is_own]
        is_core = is_own & (profile > levels[index] / 2)
        core, pixels = (np.array(np.nonzero(np.isfinite(filled) & at)) for at in (is_core, is_own))
        mean = float(filled[tuple(core)].mean())
        region = Region(
            core, pixels, mean, levels[index], significances[index], "unconnected-busbar"
        )
        is_silent = upright.silent[tuple(core)].mean() > 0.5
        regions.append(replace(region, excess=None) if is_silent else region)
    return regions, accounted


def _level(excess: FloatArray, offsets: Array) -> tuple[float, float]:
    """The excess on the lower side of a busbar, and its significance. 0 unless it is even."""
    sides = [excess[:, (sign * offsets > 0) & (sign * offsets < _BESIDE)] for sign in (-1, 1)]
    known = np.all([np.isfinite(side).any(axis=1) for side in sides], axis=0)
    if known.sum() < 2 * _STRETCHES:
        return 0.0, 0.0
    rows = np.array([np.nanmean(side[known], axis=1) for side in sides])
    level = float(np.median(rows, axis=1).min())
    stretches = [np.median(each) for each in np.array_split(rows.mean(axis=0), _STRETCHES)]
    if not min(stretches) > np.median(stretches) / 2 > 0:
        return 0.0, 0.0
    error = max(float(np.std(stretches, ddof=1) / np.sqrt(_STRETCHES)), 1e-3 * abs(level), 1e-12)
    return level, level / error
