"""One cell's curves sorted by light level, which hand each method the inputs that it names."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrrs.core.constants import (
    SILICON_BAND_GAP_V,
    STANDARD_TEMPERATURE_C,
    thermal_voltage_v,
    voltage_fall_v_per_k,
)
from lrrs.core.notes import Note
from lrrs.lumped.curves.figures_of_merit import sweep_figures
from lrrs.lumped.curves.lit_sweep import LitSweep, OpenCircuits, as_lit
from lrrs.lumped.curves.shape import MOST_JUNCTION_V, shape_flaw
from lrrs.lumped.curves.sweep import Sweep, are_different_levels
from lrrs.lumped.methods import Method, NotApplicableError

_LIT = "a lit sweep from short circuit to open circuit"
NEEDS = {
    "lit": _LIT,
    "dimmer": "a second, dimmer lit sweep",
    "faint": "a second lit sweep with under 60 % of the light",
    "levels": "lit sweeps at three light levels",
    "sweeps": "sweeps at two light levels, of which one may be dark",
    "dark": "a dark sweep",
    "table": "an Isc–Voc table of the same cell",
    "open_circuits": "a lit sweep or an Isc–Voc table",
    "with_resistor": "a sweep at the same light through a known resistor",
}
_MISSING = NEEDS | {
    "added_ohm": NEEDS["with_resistor"],
    "dark_current_a": "a sweep with a maximum power point, or a stated dark current",
}
_USUAL_JUNCTION_V = 0.7
_MOST_JUNCTIONS_IN_A_CELL = 8
_LEAST_VOC_DEFICIT_V = 0.35
_FAINT_SHARE = 0.6
_STRAY_LIGHT_SHARE = 1e-3
_SAME_LIGHT_WITH_RESISTOR = 0.05

Inputs = Mapping[str, Any]


@dataclass(frozen=True)
class Estimate:
    """What a method gave, before it is judged, and from which curves."""

    rs_ohm: float | None = None
    curves: tuple[str, ...] = ()
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class CurveSet:
    """The sweeps of one cell behind one resistance.

    `behind_resistor` holds the same cell's sweeps through a further `added_ohm`.
    """

    sweeps: tuple[Sweep, ...]
    table: Sweep | None = None
    temperature_c: float = STANDARD_TEMPERATURE_C
    ideality: float = 1.0
    behind_resistor: "CurveSet | None" = None
    added_ohm: float | None = None
    cells: int | None = None

    @functools.cached_property
    def flaws(self) -> dict[str, Note]:
        """What is wrong with each sweep's shape, by its name."""
        return {each.curve.name: flaw for each in self.sweeps if (flaw := shape_flaw(each))}

    @functools.cached_property
    def voc_v(self) -> float:
        """The highest Voc, or without one the highest voltage."""
        ends_v = (each.voltage_v.max(initial=0.0) for each in self.sweeps)
        return self.levels[0][0].voc_v if self.levels else float(max(ends_v, default=0.0))

    @property
    def junctions(self) -> int:
        """How many are in series. Beyond the stated cells, they are guessed from the voltage."""
        cell_v = self.voc_v / (self.cells or 1)
        return (self.cells or 1) * (
            round(cell_v / _USUAL_JUNCTION_V) if cell_v > MOST_JUNCTION_V else 1
        )

    @property
    def is_module(self) -> bool:
        return (self.cells or 1) > 1 or self.junctions > _MOST_JUNCTIONS_IN_A_CELL

    @property
    def junction_slope_v(self) -> float:
        """n·Vt of all junctions together, for an ideality of 1."""
        return self.junctions * thermal_voltage_v(self.temperature_c)

    @property
    def voltage_fall_v_per_k(self) -> float:
        """How far the voltage near maximum power falls for each kelvin at equal dark current."""
        voc_v = self.voc_v / self.junctions
        band_gap_v = max(SILICON_BAND_GAP_V, voc_v + _LEAST_VOC_DEFICIT_V)
        return self.junctions * voltage_fall_v_per_k(0.88 * voc_v, self.temperature_c, band_gap_v)

    @property
    def temperature_spread_k(self) -> float:
        """The range of the temperatures that the sweeps state."""
        stated_c = [each.curve.temperature_c for each in self.sweeps]
        return float(np.ptp([each for each in stated_c if each is not None] or [0.0]))

    @property
    def hysteresis_a(self) -> float:
        return max((each.curve.hysteresis_a for each in self.sweeps), default=0.0)

    @functools.cached_property
    def levels(self) -> list[list[LitSweep]]:
        """The repeats at each light level, brightest level first."""
        lit = (sweep for sweep in self.sweeps if not self._is_dark(sweep))
        return _by_level(filter(None, map(as_lit, lit)), lambda each: each.sweep)

    @functools.cached_property
    def sweep_levels(self) -> list[list[Sweep]]:
        """Likewise for all sweeps with an Isc, which include partial and dark ones."""
        return _by_level((each for each in self.sweeps if each.isc_a is not None), lambda it: it)

    @property
    def repeats(self) -> int:
        return max(map(len, self.sweep_levels), default=1)

    @functools.cached_property
    def mpp_dark_current_a(self) -> float | None:
        """Isc − Imp of the brightest sweep that has a maximum power point."""
        for sweep in sorted(self.sweeps, key=lambda each: -(each.isc_a or 0.0)):
            if sweep.isc_a and (imp_a := sweep_figures(sweep).imp_a) and imp_a < sweep.isc_a:
                return sweep.isc_a - imp_a
        return None

    def inputs(
        self, level: int = 0, repeat: int = 0, dark_current_a: float | None = None
    ) -> Inputs:
        """All that methods can ask for at one light level, from one repeat of each sweep."""
        lits = [repeats[repeat % len(repeats)] for repeats in self.levels[level:]]
        sweeps = [repeats[repeat % len(repeats)] for repeats in self.sweep_levels]
        found = {
            "sweeps": sweeps if len(sweeps) > 1 else None,
            "dark": next(filter(self._is_dark, reversed(sweeps)), None),
            "table": self.table,
            "open_circuits": _open_circuits(lits, self.table),
            "dark_current_a": dark_current_a or (lits[0].mpp_dark_current_a if lits else None),
            "thermal_voltage_v": (self.cells or 1) * thermal_voltage_v(self.temperature_c),
            "junction_slope_v": self.junction_slope_v,
            "ideality": self.ideality,
            **(self._lit_inputs(lits, repeat) if lits else {}),
        }
        return {name: value for name, value in found.items() if value is not None}

    def _is_dark(self, sweep: Sweep) -> bool:
        return sweep.isc_a is not None and sweep.isc_a <= self._stray_light_a

    @functools.cached_property
    def _stray_light_a(self) -> float:
        return _STRAY_LIGHT_SHARE * max(each.isc_a or 0.0 for each in self.sweeps)

    def _lit_inputs(self, lits: Sequence[LitSweep], repeat: int) -> dict[str, Any]:
        lit = lits[0]
        found = {
            "lit": lit,
            "dimmer": lits[1] if len(lits) > 1 else None,
            "levels": lits if len(lits) > 2 else None,
            "faint": min(
                (each for each in lits if each.isc_a < _FAINT_SHARE * lit.isc_a),
                key=lambda each: abs(math.log(each.isc_a / lit.mpp_dark_current_a)),
                default=None,
            ),
        }
        behind = self.behind_resistor.levels if self.behind_resistor else []
        level = same_light(lit.isc_a, [repeats[0].isc_a for repeats in behind])
        if level is None:
            return found
        partner = behind[level][repeat % len(behind[level])]
        return found | {"with_resistor": partner, "added_ohm": self.added_ohm}


def same_light(isc_a: float, levels_a: Sequence[float]) -> int | None:
    """Which of these levels has this light, allowing for the Isc that a resistor costs."""
    misses_a = [abs(level_a - isc_a) for level_a in levels_a]
    if min(misses_a, default=math.inf) > _SAME_LIGHT_WITH_RESISTOR * isc_a:
        return None
    return misses_a.index(min(misses_a))


def estimate(method: Method, inputs: Inputs) -> Estimate:
    """Run a method on the inputs that it names."""
    if method.from_curves is None:
        return Estimate(reason="it needs values that are stated in a study file")
    if missing := [_MISSING[name] for name in method.inputs if name not in inputs]:
        return Estimate(reason=f"it needs {missing[0]}")
    arguments = {name: inputs[name] for name in method.inputs}
    result = evaluate(method.from_curves, arguments)
    return Estimate(result.rs_ohm, tuple(dict.fromkeys(_names(arguments.values()))), result.reason)


def evaluate(formula: Callable[..., float], arguments: Inputs) -> Estimate:
    """The value of a formula, or the reason why it has none."""
    try:
        with np.errstate(all="ignore"):
            rs_ohm = float(formula(**arguments))
    except NotApplicableError as error:
        return Estimate(reason=str(error))
    except (ArithmeticError, ValueError):
        rs_ohm = math.nan
    if not math.isfinite(rs_ohm):
        return Estimate(reason="its formula is singular for these data")
    return Estimate(rs_ohm)


def _names(values: Iterable[Any]) -> Iterable[str]:
    for value in values:
        if isinstance(value, list):
            yield from _names(value)
        elif isinstance(value, LitSweep):
            yield value.sweep.curve.name
        elif isinstance(value, Sweep):
            yield value.curve.name
        elif isinstance(value, OpenCircuits):
            yield from value.names


def _by_level(items: Iterable[Any], sweep_of: Callable[[Any], Sweep]) -> list[list[Any]]:
    def isc_a(item: Any) -> float:
        return sweep_of(item).isc_a or 0.0

    levels: list[list[Any]] = []
    for item in sorted(items, key=isc_a, reverse=True):
        if not levels or are_different_levels(isc_a(levels[-1][0]), isc_a(item)):
            levels.append([])
        levels[-1].append(item)
    return [sorted(level, key=lambda item: sweep_of(item).curve.name) for level in levels]


def _open_circuits(lits: Sequence[LitSweep], table: Sweep | None) -> OpenCircuits | None:
    """Isc against Voc from the lit sweeps, and from the table below them."""
    rows = [(lit.voc_v, lit.isc_a, lit.sweep.curve.name) for lit in reversed(lits)]
    if table:
        below = table.current_a < (0.8 * lits[-1].isc_a if lits else math.inf)
        points = zip(table.voltage_v[below], table.current_a[below], strict=True)
        rows = [(*point, table.curve.name) for point in points] + rows
    if not rows:
        return None
    voc_v, isc_a, names = zip(*rows, strict=True)
    return OpenCircuits(np.array(isc_a), np.array(voc_v), tuple(dict.fromkeys(names)))
