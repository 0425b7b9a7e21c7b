"""From a study to its sets of curves, with what had to be assumed or left out on the way."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C
from lrrs.core.formatting import some_of
from lrrs.core.notes import Note
from lrrs.lumped.curves.directions import steady_sweeps
from lrrs.lumped.curves.shape import is_no_diode
from lrrs.lumped.curves.sweep import Sweep, prepare
from lrrs.lumped.models.two_light_level import not_one_cell
from lrrs.lumped.study.curve_set import CurveSet
from lrrs.lumped.study.devices import (
    labelled_cells,
    measured_conflict,
    stated_conflict,
    unlike_labels,
)
from lrrs.lumped.study.study_file import Study

_SAME_TEMPERATURE_K = 3.0
_LEAST_CELL_V = 0.4
# An Isc–Voc table must pass through the lit sweep's own Isc and Voc. For each junction:
_TABLE_MISS_TO_WARN_V = 1.5e-3
_TABLE_MISS_TO_REFUSE_V = 1e-2


@dataclass(frozen=True)
class Arrangement:
    """The plain sweeps, those through each added resistor, and those at each temperature offset.

    `prepared` follows the study's trials. `conflict` says why the sweeps are not of one cell.
    """

    prepared: tuple[Sweep, ...]
    plain: CurveSet
    by_resistor: dict[float, CurveSet]
    by_offset: dict[float, CurveSet]
    conflict: str | None
    notes: tuple[Note, ...]


def arrange(study: Study) -> Arrangement:
    """Sort a study's curves into the sets that methods work on."""
    prepared = tuple(prepare(trial.curve) for trial in study.trials)
    groups: dict[tuple[float, float], list[Sweep]] = {}
    for trial, sweep in zip(study.trials, prepared, strict=True):
        if trial.curve.kind == "sweep":
            groups.setdefault((trial.added_ohm, trial.sensor_offset_k), []).append(sweep)
    conflict = stated_conflict(groups.get((0.0, 0.0), ())) or not_one_cell(
        [sweep.curve for group in groups.values() for sweep in group]
    )
    groups = {key: _steady(group) for key, group in groups.items()}

    sweeps = groups.get((0.0, 0.0), [])
    stated_c = [each.curve.temperature_c for each in sweeps if each.curve.temperature_c is not None]
    temperature_c = float(np.median(stated_c)) if stated_c else STANDARD_TEMPERATURE_C
    cells = study.cells or next(filter(None, (each.curve.cells for each in sweeps)), None)
    bare = CurveSet(tuple(sweeps), None, temperature_c, study.ideality, cells=cells)
    notes = list(_cell_notes(bare))
    heats_up = study.correct_heating or any(offset_k for _, offset_k in groups)
    conflict = conflict or measured_conflict(bare, heats_up)
    if not conflict and (labels := unlike_labels(sweeps)):
        text = (
            f"The curves are labelled {some_of(labels)}, but were taken for one cell's. If they "
            "are of different cells, the value is wrong: give each cell's curves by themselves."
        )
        notes.append(Note("labels-differ", "doubt", text))
    tables = [sweep for sweep in prepared if sweep.curve.kind == "isc-voc"]
    table = _matching_table(tables, bare, notes) if tables and not conflict else None

    resistors_ohm = sorted(added_ohm for added_ohm, offset_k in groups if not offset_k)

    def behind(added_ohm: float) -> CurveSet:
        # Mialhe and Charette's method does best with the largest resistor.
        further_ohm = max(resistors_ohm, default=0.0) - added_ohm
        return dataclasses.replace(
            bare,
            sweeps=tuple(groups.get((added_ohm, 0.0), ())),
            table=table,
            behind_resistor=behind(resistors_ohm[-1]) if further_ohm > 0 else None,
            added_ohm=further_ohm or None,
        )

    darks = [sweep for sweep in sweeps if sweep.is_dark]
    return Arrangement(
        prepared,
        behind(0.0),
        {added_ohm: behind(added_ohm) for added_ohm in resistors_ohm if added_ohm},
        {
            offset_k: dataclasses.replace(
                bare, sweeps=(*(each for each in group if each.isc_a), *darks)
            )
            for (added_ohm, offset_k), group in groups.items()
            if offset_k and not added_ohm
        },
        conflict,
        tuple(notes),
    )


def _steady(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Only two directions of one cell have a mean."""
    cells = labelled_cells(sweeps).values() or [sweeps]
    diodes = ([each for each in cell if not is_no_diode(each)] for cell in cells)
    return [sweep for cell in diodes for sweep in steady_sweeps(cell)]


def _cell_notes(cell: CurveSet) -> Iterator[Note]:
    if cell.sweeps and all(sweep.curve.temperature_c is None for sweep in cell.sweeps):
        yield Note(
            "temperature-assumed",
            "info",
            f"No temperature is stated, so {STANDARD_TEMPERATURE_C:g} °C is assumed. "
            "Set it with --temperature-c.",
        )
    if cell.levels and cell.cells is None and cell.junctions > 1:
        yield Note(
            "cells-not-stated",
            "info",
            f"A Voc of {cell.voc_v:.3g} V takes several junctions in series, and {cell.junctions} "
            "are assumed. For a module, give --cells.",
        )
    if cell.levels and (cell.cells or 1) > 1 and cell.voc_v < _LEAST_CELL_V * cell.junctions:
        yield Note(
            "too-many-cells",
            "doubt",
            f"Each of {cell.cells} cells would have only {cell.voc_v / cell.junctions:.2g} V. "
            "Count only the cells in series: 144 half cells are usually two strings of 72.",
        )


def _matching_table(tables: Sequence[Sweep], cell: CurveSet, notes: list[Note]) -> Sweep | None:
    """The table nearest to the sweeps in temperature, unless it is plainly of something else."""

    def distance_k(table: Sweep) -> float:
        stated_c = table.curve.temperature_c
        return 0.0 if stated_c is None else abs(stated_c - cell.temperature_c)

    table = min(tables, key=lambda each: (distance_k(each), each.curve.name))
    if not cell.sweeps:
        return table
    miss_v = 0.0
    if cell.levels and (fit := table.at(cell.levels[0][0].isc_a, reach=2.0)):
        miss_v = abs(fit.voltage_v - cell.levels[0][0].voc_v)
    missing = f"at the lit sweep's Isc it misses that sweep's Voc by {1e3 * miss_v:.1f} mV"
    reason = not_one_cell([table.curve, *(sweep.curve for sweep in cell.sweeps)])
    if not reason and distance_k(table) > _SAME_TEMPERATURE_K:
        reason = f"its temperature is {distance_k(table):.1f} K from that of the sweeps"
    if not reason and miss_v > _TABLE_MISS_TO_REFUSE_V * cell.junctions:
        reason = f"{missing}, so it is of another cell or temperature"
    if reason:
        text = f"The Isc–Voc table {table.curve.name} is not used: {reason}."
        notes.append(Note("table-not-used", "limit", text))
        return None
    if miss_v > _TABLE_MISS_TO_WARN_V * cell.junctions:
        text = f"The Isc–Voc table {table.curve.name} is doubtful: {missing}."
        notes.append(Note("table-doubtful", "doubt", text))
    return table
