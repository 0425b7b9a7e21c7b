"""The curves of a table with no telling labels, judged by the shapes of its columns."""

import numpy as np

from lrrs.lumped.reading.cleaning import roughness, with_standard_signs
from lrrs.lumped.reading.pairing import Pair, finite_values, is_bent, unnamed_columns
from lrrs.lumped.reading.sweeps import ascending, split_passes
from lrrs.lumped.reading.table import FEWEST_POINTS, OVERFLOW, Column, Table

# How far a diode's curve leaves the line between its ends, as a share of its range in current.
_LEAST_BEND = 0.04
_MOST_ROUGHNESS = 0.05
# A spectrum of quantum efficiency has the shape of a sweep in millivolts.
_SHORTEST_WAVELENGTH_NM = 240.0
_REMEDY = "If not, give --voltage-column and --current-column."


def guess_pairs(table: Table, by_rows: bool = False) -> list[Pair]:
    """The pairs that make a solar cell. `by_rows` says that the columns were the file's rows."""
    columns = unnamed_columns(table)
    if len(columns) < 2:
        return []
    first, *rest = columns
    bent = [is_bent(column) or _has_plateau(column) for column in columns]
    in_turn = [Pair(*each) for each in zip(columns[::2], columns[1::2], strict=False)]
    shared = [Pair(first, each) for each in rest]
    if len(columns) == 2:
        swapped = _has_plateau(first) and not bent[1]
        pairs, how = [Pair(rest[0], first)] if swapped else shared, ""
    elif (by_rows or len(rest) > 2) and _are_cells(shared):
        pairs, how = shared, "the first is taken as voltage, and each other one as a current"
    elif len(columns) % 2 == 0 and not any(bent[::2]) and _are_cells(in_turn):
        pairs, how = in_turn, "they are taken as voltage and current in turn"
    elif by_rows and len(columns) > FEWEST_POINTS:
        return []
    else:
        current = next((index for index in range(1, len(columns)) if bent[index]), 1)
        pairs, how = [Pair(columns[current - 1], columns[current])], ""
    how = how or f"{pairs[0].voltage} is taken as voltage and {pairs[0].current} as current"
    note = f"No header names the {'rows' if by_rows else 'columns'}: {how}. {_REMEDY}"
    return [Pair(each.voltage, each.current, notes=(note,)) for each in pairs if makes_a_cell(each)]


def _are_cells(pairs: list[Pair]) -> bool:
    """A few dead pixels or night-time traces do not speak against a layout."""
    sample = pairs[:: max(1, len(pairs) // 50)]
    return sum(map(makes_a_cell, sample)) > 0.7 * len(sample)


def makes_a_cell(pair: Pair) -> bool:
    """Whether the current rises smoothly with the voltage, and bends as a diode's does."""
    usable = (np.abs(pair.voltage.values) < OVERFLOW) & (np.abs(pair.current.values) < OVERFLOW)
    voltage, current = pair.voltage.values[usable], pair.current.values[usable]
    if len(np.unique(voltage)) < FEWEST_POINTS or voltage.min() > _SHORTEST_WAVELENGTH_NM:
        return False
    rows = max(split_passes(voltage), key=len)
    sweep = ascending(voltage[rows], current[rows])
    in_order = np.ptp(np.sign(np.diff(voltage[rows]))) < 2
    # A handful of numbers in no order can be sorted into any shape.
    if len(sweep.voltage_v) < (FEWEST_POINTS if in_order else 3 * FEWEST_POINTS):
        return False
    voltage, current = sweep = with_standard_signs(sweep, [])
    below_chord = np.interp(voltage, voltage[[0, -1]], current[[0, -1]]) - current
    bends = np.quantile(below_chord, 0.75) > _LEAST_BEND * np.ptp(current)
    return bool(bends and roughness(sweep) < _MOST_ROUGHNESS)


def _has_plateau(column: Column) -> bool:
    values = np.sort(finite_values(column))
    count = max(2, len(values) // 4)
    return bool((values[count:] - values[:-count]).min() < 0.01 * np.ptp(values))
