"""Which shots a bench takes, and what its meters then read.

A cell that is warmer at the same dark current shines as before, at a lower voltage. So warming,
drift and the meters' errors change only the readings, and need no new solution of the network.
"""

from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from lrrs.core.constants import FloatArray, voltage_fall_v_per_k
from lrrs.core.errors import InputError
from lrrs.lumped.curves.curve import Curve
from lrrs.samples.bench.solved import Record, SolvedCell
from lrrs.samples.description.model import IN_MEMORY, CellDescription


def read_meters(
    solved: SolvedCell, description: CellDescription, random: np.random.Generator
) -> tuple[list[Record], list[Record]]:
    """The frames in the order in which they are taken, and the curves, as they are recorded."""
    bench = description.bench
    files = [record.file for record in (*solved.frames, *solved.curves)]
    for pattern in bench.omit:
        if not any(fnmatchcase(file, pattern) for file in files):
            remedy = f"Name one of {', '.join(files[:20])}, with * for any letters"
            raise InputError(IN_MEMORY, f"omit: no file is named {pattern}", remedy)

    def is_taken(record: Record) -> bool:
        is_omitted = any(fnmatchcase(record.file, pattern) for pattern in bench.omit)
        return not is_omitted and (bench.lamp or not record.suns)

    frames = list(filter(is_taken, solved.frames))
    if bench.repeat_reference:
        frames = _with_repeats(frames, bench.lamp)
    meters = _Meters(description, random)
    return (
        [meters.frame(record, index) for index, record in enumerate(frames)],
        [meters.curve(record) for record in filter(is_taken, solved.curves)],
    )


def _with_repeats(frames: list[Record], has_lamp: bool) -> list[Record]:
    """A–B–A: each working point ends with its first frame. Without a lamp, the series does."""
    series: dict[float | None, list[Record]] = {}
    for frame in frames:
        series.setdefault(frame.level if has_lamp else 0.0, []).append(frame)
    for level, shots in series.items():
        if level is not None:
            shots.append(replace(shots[0], file=shots[0].file.replace(".tif", "_again.tif")))
    return [frame for shots in series.values() for frame in shots]


class _Meters:
    def __init__(self, description: CellDescription, random: np.random.Generator) -> None:
        self.bench, self.random = description.bench, random
        self.temperature_c = description.cell.temperature_c
        self.in_series = description.module.cells_in_series if description.module else 1
        self.gain = 1 + self.bench.current_gain_error
        # Full light is read at short circuit. Every other level is set, and errs on its own.
        self.light_errors = {1.0: 0.0}

    def frame(self, record: Record, index: int) -> Record:
        entries, bench = dict(record.entries), self.bench
        if entries.get("unit") == "uA":
            record = replace(record, content=record.content * self.gain)
        if "current_a" not in entries:
            return record
        if record.level is not None:
            kelvin = bench.warming_k * record.suns + bench.drift_k * index
            voltage_v = entries["voltage_v"] - kelvin * self.fall_v_per_k(entries["voltage_v"])
            entries["voltage_v"] = round(self.random.normal(voltage_v, bench.voltage_error_v), 7)
        drawn = self.random.normal(0, bench.photocurrent_error)
        light = 1 + self.light_errors.setdefault(record.suns, drawn)
        for name, factor in (("current_a", self.gain), ("photocurrent_a", self.gain * light)):
            entries[name] = float(f"{entries[name] * factor:.7g}")
        return replace(record, entries=entries)

    def curve(self, record: Record) -> Record:
        curve: Curve = record.content
        fall_v: FloatArray = np.vectorize(self.fall_v_per_k)(curve.voltage_v)
        voltage_v = curve.voltage_v - self.bench.warming_k * record.suns * fall_v
        read = replace(curve, voltage_v=voltage_v, current_a=curve.current_a * self.gain)
        return replace(record, content=read)

    def fall_v_per_k(self, voltage_v: float) -> float:
        return self.in_series * voltage_fall_v_per_k(voltage_v / self.in_series, self.temperature_c)
