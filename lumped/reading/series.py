"""The separate curves in one pair of columns: by label, by temperature and by pass."""

import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrrs.core.constants import ZERO_CELSIUS_K, Array, FloatArray
from lrrs.core.errors import InputError
from lrrs.lumped.curves.curve import Curve, Direction
from lrrs.lumped.curves.directions import mean_of_passes
from lrrs.lumped.reading.cleaning import (
    forward_is_negative,
    roughness,
    with_standard_signs,
    without_clipping,
)
from lrrs.lumped.reading.facts import stated_device, to_celsius
from lrrs.lumped.reading.pairing import COLUMN_REMEDY, columns_of_kind, unit_of
from lrrs.lumped.reading.roles import words
from lrrs.lumped.reading.sweeps import Sweep, ascending, gather_passes, split_passes, starts_astray
from lrrs.lumped.reading.table import FEWEST_POINTS, OVERFLOW, Column, Fact, Table

_LIGHT = "suns?|light|irradiance|intensity|illumination"
_TELLS_CURVES_APART = re.compile(
    rf"\b(?:curve|cell|sample|device|pixel|module|channel|substrate|serial|name|id|label|condition|{_LIGHT})\b"
)
_HOTTEST_C = 300.0
_TEMPERATURE_STEP_K = 3.0
_MOST_VOC_SCATTER = 0.02
_MAY_BE_A_TABLE = (
    "This is read as a dark sweep, but it starts far from 0 V, as an Isc–Voc table does. "
    "If it is one, name its columns Voc and Isc."
)


class Points(NamedTuple):
    """One value for each row of a table, NaN where it has none."""

    voltage_v: FloatArray
    current_a: FloatArray
    temperature_c: FloatArray

    def take(self, rows: Array) -> "Points":
        return Points(*(values[rows] for values in self))


class RowGroup(NamedTuple):
    name: str
    device: str
    rows: Array


def temperatures_c(table: Table) -> FloatArray:
    for column in columns_of_kind(table, "temperature", varying=False):
        if not re.search("ambient|room", words(column.label)):
            values_c = np.array([to_celsius(value, unit_of(column)) for value in column.values])
            return np.where(
                (values_c > -ZERO_CELSIUS_K) & (values_c < _HOTTEST_C), values_c, np.nan
            )
    return np.full(len(table.columns[0].values), np.nan)


def _is_flicker(column: Column) -> bool:
    """Whether the column is a monitor's reading of one light level."""
    levels = np.unique(column.values[np.abs(column.values) < OVERFLOW])
    is_light = re.search(_LIGHT, words(column.label))
    return bool(is_light and np.any(np.diff(levels) < 0.02 * np.abs(levels[1:])))


def row_groups(table: Table) -> list[RowGroup]:
    """The rows of each curve, where columns such as `Cell` or `Suns` tell curves apart."""
    length = len(table.columns[0].values)
    candidates = {
        column.label: [f"{value:g}" for value in column.values]
        for column in table.columns
        if _TELLS_CURVES_APART.search(words(column.label)) and not _is_flicker(column)
    }
    keys = {
        label: cells
        for label, cells in (candidates | table.text_columns).items()
        if _TELLS_CURVES_APART.search(words(label))
        and not re.search(r"temp|volt|curr|\b[vij]\b", words(label))
        and np.unique(cells, return_counts=True)[1].min() >= FEWEST_POINTS
    }
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, values in enumerate(zip(*keys.values(), strict=True) if keys else [()] * length):
        groups.setdefault(values, []).append(row)
    return [
        RowGroup(" ".join(values), stated_device(list(map(Fact, keys, values))), np.array(rows))
        for values, rows in groups.items()
    ]


def curves_of(template: Curve, points: Points, group: RowGroup) -> list[Curve]:
    """Copies of `template` with the points of each curve among these rows."""
    notes = list(template.notes)
    usable = _usable(points.take(group.rows), notes)
    named = dataclasses.replace(
        template,
        name=f"{template.name} {group.name}",
        device=f"{template.device} {group.device}".strip(),
        notes=tuple(notes),
    )
    split = _sweeps if template.kind == "sweep" else _isc_voc_tables
    if len(usable.voltage_v) >= FEWEST_POINTS and (curves := split(named, usable)):
        return curves
    raise InputError(
        template.file,
        f"there are fewer than {FEWEST_POINTS} usable points at different voltages",
        "Measure a sweep with more points, or check that the file is whole",
    )


def _usable(points: Points, notes: list[str]) -> Points:
    sizes = np.abs([points.voltage_v, points.current_a])
    usable = np.all(sizes < OVERFLOW, axis=0)
    # A buffer that was not filled ends in rows of zeros.
    end = np.max(np.flatnonzero(usable & np.any(sizes > 0, axis=0)), initial=-1) + 1
    if usable[end:].sum() > 1 or (end and sizes[0, end - 1] > 0.5 * sizes[0, usable].max()):
        usable[end:] = False
    halves = np.any(sizes < OVERFLOW, axis=0) & ~np.all(sizes < OVERFLOW, axis=0)
    if halves.any():
        notes.append(f"Points with no valid voltage or current are left out: {halves.sum()}.")
    return points.take(usable)


def _with_points(template: Curve, sweep: Sweep, points: Points, notes: Sequence[str]) -> Curve:
    known_c = points.temperature_c[np.isfinite(points.temperature_c)]
    return dataclasses.replace(
        template,
        voltage_v=sweep.voltage_v + 0.0,
        current_a=sweep.current_a + 0.0,
        temperature_c=float(np.median(known_c)) if len(known_c) else template.temperature_c,
        notes=(*template.notes, *notes),
    )


def _sweeps(template: Curve, points: Points) -> list[Curve]:
    first, last = (int(starts_astray(points[0][::way], points[1][::way])) for way in (1, -1))
    if first or last:
        points = points.take(np.arange(first, len(points.voltage_v) - last))
        note = "A first or last row lies far off the curve, and is left out."
        template = dataclasses.replace(template, notes=(*template.notes, note))
    voltage_v, current_a, _ = points
    curves = []
    groups = gather_passes(voltage_v, current_a, split_passes(voltage_v))
    for passes in groups:
        parts = [ascending(voltage_v[rows], current_a[rows]) for rows in passes]
        parts = [part for part in parts if len(part.voltage_v) > 1]
        if max((len(part.voltage_v) for part in parts), default=0) < FEWEST_POINTS:
            continue
        notes = [f"The rows hold {len(groups)} sweeps, kept apart."] if len(groups) > 1 else []
        mean_v, mean_a, gap_a = mean_of_passes(parts)
        sweep = Sweep(mean_v, mean_a)
        rows = np.concatenate(passes)
        direction = template.direction or _direction(voltage_v[rows], forward_is_negative(sweep))
        if gap_a:
            notes.append(
                f"{len(parts)} passes in opposite directions are averaged. They differ by up to "
                f"{gap_a / np.abs(sweep.current_a).max():.1%} of the largest current."
            )
        sweep = without_clipping(with_standard_signs(sweep, notes), notes)
        if sweep.current_a.min() > 0 and sweep.voltage_v[0] > 0.3 * sweep.voltage_v[-1]:
            notes.append(_MAY_BE_A_TABLE)
        _refuse_scatter(template, sweep, points.take(rows) if len(passes) == 1 else None)
        curve = _with_points(template, sweep, points.take(rows), notes)
        curves.append(
            dataclasses.replace(curve, direction=None if gap_a else direction, hysteresis_a=gap_a)
        )
    return curves


def _direction(voltage_v: FloatArray, is_turned: bool) -> Direction | None:
    """Which way the rows run, if most steps agree."""
    trend = np.mean(np.sign(np.diff(voltage_v))) * (-1 if is_turned else 1)
    return None if abs(trend) < 0.3 else "forward" if trend > 0 else "reverse"


def _refuse_scatter(template: Curve, sweep: Sweep, points: Points | None) -> None:
    scatter = roughness(sweep)
    if points is not None:
        # Curves that are mixed row by row would pass for repeated readings of one.
        misfit_a = points.current_a - np.interp(points.voltage_v, *ascending(*points[:2]))
        scatter = max(scatter, np.median(np.abs(misfit_a)) / np.abs(points.current_a).max())
    if not scatter < 0.05:
        raise InputError(
            template.file,
            "the current does not rise with the voltage as one cell's I–V curve does",
            f"Keep curves apart, each in its own rows or columns. {COLUMN_REMEDY}",
        )


def _isc_voc_tables(template: Curve, points: Points) -> list[Curve]:
    """One table for each temperature, since Voc falls by millivolts for each kelvin."""
    order = np.argsort(points.temperature_c, kind="stable")
    steps = np.flatnonzero(np.diff(points.temperature_c[order]) > _TEMPERATURE_STEP_K) + 1
    curves = []
    for rows in np.split(order, steps):
        part = points.take(_while_light_decays(points.current_a, np.sort(rows)))
        voc_v, isc_a = (values * np.sign(values.sum()) for values in part[:2])
        lit = (voc_v > 0) & (isc_a > 0)
        if len(np.unique(voc_v[lit])) < FEWEST_POINTS - 1:
            continue
        if isc_a[lit].max() < 1.5 * isc_a[lit].min():
            raise InputError(
                template.file,
                "the table lists Isc and Voc at one light level, so it is no Isc–Voc curve",
                "Give the sweeps themselves, or Isc and Voc of one cell at several light levels",
            )
        if not _follows_one_diode(voc_v[lit], isc_a[lit]):
            raise InputError(
                template.file,
                "Voc does not rise smoothly with Isc, so this is no table of one cell",
                "Export Isc and Voc of one cell at each light level, and not the pseudo curve",
            )
        notes = [] if lit.all() else [f"Rows with no light are left out: {(~lit).sum()}."]
        curve = _with_points(template, ascending(voc_v[lit], isc_a[lit]), part, notes)
        name = f"{curve.name} {round(curve.temperature_c or 0)}°C" if len(steps) else curve.name
        curves.append(dataclasses.replace(curve, name=name))
    return curves


def _follows_one_diode(voc_v: FloatArray, isc_a: FloatArray) -> bool:
    """In the top decade, where no shunt rules, Voc lies near a line in ln Isc."""
    logs = np.log(isc_a)
    top = logs >= min(logs.max() - np.log(10), np.sort(logs)[-3])
    misfit_v = voc_v[top] - np.polyval(np.polyfit(logs[top], voc_v[top], 1), logs[top])
    is_smooth = np.median(np.abs(misfit_v)) < _MOST_VOC_SCATTER * voc_v.max()
    return bool(is_smooth and np.corrcoef(voc_v, logs)[0, 1] > 0.5)


def _while_light_decays(isc_a: FloatArray, rows: Array) -> Array:
    """A flash's trace without its onset, during which the voltage lags far behind the light."""
    peak = int(np.argmax(np.abs(isc_a[rows])))
    after = np.abs(isc_a[rows[peak:]])
    is_flash = after.size > max(20, 2 * peak) and np.all(
        after < np.minimum.accumulate(after) + 0.05 * after[0]
    )
    return rows[peak:] if is_flash else rows
