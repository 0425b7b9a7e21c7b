"""Which columns of a table are the voltage and the current of a curve."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.errors import InputError
from lrrs.core.formatting import some_of
from lrrs.core.units import Unit, split_unit
from lrrs.lumped.reading.options import Options
from lrrs.lumped.reading.roles import Kind, name_and_unit, names_another_quantity, role_of, words
from lrrs.lumped.reading.table import FEWEST_POINTS, OVERFLOW, Column, Table

COLUMN_REMEDY = "Name the columns with --voltage-column and --current-column, by header or number"
_MEAN = re.compile(r"\b[ij]?(?:average\w*|avg|ave|mean|median|mittel\w*|moyen\w*)\b")


@dataclass(frozen=True, eq=False)
class Pair:
    """The columns of one curve. `twin` is the same current again, in another unit."""

    voltage: Column
    current: Column
    twin: Column | None = None
    is_isc_voc: bool = False
    notes: tuple[str, ...] = ()


def unit_of(column: Column) -> Unit | None:
    return column.unit or name_and_unit(column.label)[1]


def is_density(column: Column) -> bool:
    role = role_of(column.label, column.unit)
    return role is not None and role.is_density


def columns_of_kind(table: Table, kind: Kind, varying: bool = True) -> list[Column]:
    """The columns whose labels name this kind most plainly."""
    ranked = [
        (role.rank, column)
        for column in table.columns
        if (role := role_of(column.label, column.unit))
        and role.kind == kind
        and (not varying or _varies(column))
    ]
    best = max((rank for rank, _ in ranked), default=0)
    return [column for rank, column in ranked if rank == best]


def find_pairs(table: Table, options: Options) -> list[Pair]:
    """The curves that the labels, or the user, name."""
    voltages = _chosen(table, options.voltage_column) or columns_of_kind(table, "voltage")
    currents = _chosen(table, options.current_column) or _without_means(
        columns_of_kind(table, "current")
    )
    names = [name for name in (options.voltage_column, options.current_column) if name]
    if not all(_chosen(table, name) for name in names):
        return []
    vocs = columns_of_kind(table, "voc")
    suns = columns_of_kind(table, "suns")
    if suns and not names:
        # A pseudo curve is made from the light levels, and holds no Rs.
        currents = [each for each in currents if "pseudo" not in words(each.label)]
    iscs = columns_of_kind(table, "isc") or currents or suns
    if names:
        voltages, currents = voltages or vocs, currents or iscs
    elif (vocs or voltages) and iscs and not (voltages and currents):
        return _paired(
            vocs or voltages, iscs, options, is_isc_voc=has_one_sign(iscs[0]) or bool(vocs)
        )
    if bool(voltages) != bool(currents):
        return _with_unnamed(table, voltages, currents, options)
    is_isc_voc = bool(voltages) and voltages[0] in vocs
    return _paired(voltages, currents, options, is_isc_voc) if voltages else []


def _without_means(currents: list[Column]) -> list[Column]:
    """The mean of several scans is no further measurement."""
    scans = [column for column in currents if not _MEAN.search(words(column.label))]
    return scans if len(scans) > 1 else currents


def has_one_sign(column: Column) -> bool:
    values = finite_values(column)
    return bool(min(values.max(), -values.min()) < 0.01 * np.ptp(values))


def _chosen(table: Table, name: str | None) -> list[Column]:
    if not name:
        return []
    by_label = [
        column
        for column in table.columns
        if words(name) in (words(column.label), words(split_unit(column.label)[0]))
    ]
    return by_label or [column for column in table.columns if str(column.number) == name.strip()]


def finite_values(column: Column) -> FloatArray:
    return column.values[np.abs(column.values) < OVERFLOW]


def _varies(column: Column) -> bool:
    return len(np.unique(finite_values(column))) >= FEWEST_POINTS - 1


def unnamed_columns(table: Table) -> list[Column]:
    """Columns that could be a signal: no constants, row numbers or known other quantities."""
    return [
        column
        for column in table.columns
        if _varies(column)
        and not np.all(np.diff(column.values) == 1)
        and role_of(column.label, column.unit) is None
        and unit_of(column) is None
        and not names_another_quantity(column.label)
    ]


def _with_unnamed(
    table: Table, voltages: list[Column], currents: list[Column], options: Options
) -> list[Pair]:
    """One of the two is named, as in `Voltage, Cell 1, Cell 2`."""
    others = [column for column in unnamed_columns(table) if column not in voltages + currents]
    if len(others) > 1:
        others = _without_means([each for each in others if is_bent(each) == bool(voltages)])
    if not others:
        return []
    listed = some_of([str(column) for column in others])
    note = f"{listed}: taken as {'current' if voltages else 'voltage'}"
    note = f"{note[0].upper()}{note[1:]}. If not, give --voltage-column and --current-column."
    pairs = _paired(voltages or others, currents or others, options, is_isc_voc=False)
    return [Pair(pair.voltage, pair.current, notes=(note,)) for pair in pairs]


def ratio_of(first: Column, second: Column) -> float | None:
    """The constant size of `first / second`, or None if they are not proportional."""
    usable = np.isfinite(first.values) & np.isfinite(second.values)
    top, bottom = np.abs(first.values[usable]), np.abs(second.values[usable])
    large = (
        (bottom > 0.05 * np.median(bottom)) & (bottom < OVERFLOW) if usable.any() else usable[:0]
    )
    if large.sum() < FEWEST_POINTS - 1:
        return None
    ratios = top[large] / bottom[large]
    ratio = float(np.median(ratios))
    return ratio if ratio > 0 and np.quantile(np.abs(ratios / ratio - 1), 0.8) < 0.01 else None


def _without_twins(
    currents: Sequence[Column], options: Options
) -> list[tuple[Column, Column | None]]:
    """Each current once, with the column that repeats it in another unit."""
    wants_density = bool(options.current_unit and options.current_unit.quantity != "current")

    def preference(column: Column) -> tuple[bool, bool]:
        stated = unit_of(column) is not None
        return not stated, is_density(column) != (wants_density and not stated)

    kept: dict[Column, Column | None] = {}
    for column in sorted(currents, key=preference):
        differing = (
            other
            for other in kept
            if is_density(other) != is_density(column) or unit_of(other) != unit_of(column)
        )
        same = next((other for other in differing if ratio_of(other, column)), None)
        kept[same or column] = column if same else None
    return sorted(kept.items(), key=lambda item: item[0].number)


def _paired(
    voltages: Sequence[Column], currents: Sequence[Column], options: Options, is_isc_voc: bool
) -> list[Pair]:
    distinct = _without_twins(currents, options)
    if len(voltages) == len(distinct):
        partners = list(voltages)
    elif len(voltages) < len(distinct) or options.current_column:
        partners = [
            next((each for each in reversed(voltages) if each.number < current.number), voltages[0])
            for current, _ in distinct
        ]
    elif all(ratio_of(voltages[0], other) for other in voltages[1:]):
        partners = [voltages[0]] * len(distinct)
    else:
        listed = " or ".join(map(str, voltages))
        raise InputError(options.path, f"the voltage may be {listed}", COLUMN_REMEDY)
    return [
        Pair(voltage, current, twin, is_isc_voc)
        for voltage, (current, twin) in zip(partners, distinct, strict=True)
    ]


def is_bent(column: Column) -> bool:
    """Whether the values crowd to one end of their range, as a diode's currents do."""
    values = finite_values(column)
    return bool(abs(np.median(values) - (values.min() + values.max()) / 2) > 0.2 * np.ptp(values))
