"""Newton's method for the emitter equation ∇·(∇U/ρ) = J(U) under a metal grid."""

from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.mapping.network.cell import Cell, NumberOrMap
from lrrs.mapping.network.junction import Junctions
from lrrs.mapping.network.linear import ConvergenceError, LinearSolver
from lrrs.mapping.network.mesh import build_mesh

_MOST_STEPS = 100
_IDEAL_SOURCE_OHM = 1e-12
# Below this current density a diode is too weak for a step to overshoot.
_KNEE_A_CM2 = 0.01
_LARGEST_VOLTAGE_V = 1e4


@dataclass(frozen=True, eq=False)
class Solution:
    """A cell at one working point. Current is positive into the cell; maps are NaN off it.

    Attributes:
        voltage_v: At the terminals.
        current_a: Through the terminals.
        photocurrent_a: Of the whole cell.
        dark_current_a: That of all its diodes and shunts.
        junction_v: The voltage across each pixel's diodes, which luminescence shows.
        emitter_v: The same with the drop across the back resistance.
        current_density_a_cm2: The net current of each pixel.
        node_v: Every node of the mesh, and last the terminal inside the lumped series resistance.
    """

    voltage_v: float
    current_a: float
    photocurrent_a: float
    dark_current_a: float
    junction_v: FloatArray
    emitter_v: FloatArray
    current_density_a_cm2: FloatArray
    node_v: FloatArray


@dataclass(frozen=True, eq=False)
class _Drive:
    """Light, and a source that feeds current_a + siemens·(voltage_v − U) into the terminal."""

    photocurrents_a: FloatArray
    current_a: float = 0.0
    voltage_v: float = 0.0
    siemens: float = 0.0


class Network:
    """A cell's resistors and diodes, ready to be solved at any number of working points.

    Args:
        cell: Its layout and values.
        tolerance_v: The largest estimated error of any node in a solution.
    """

    def __init__(self, cell: Cell, tolerance_v: float = 1e-9) -> None:
        self.cell = cell
        self.tolerance_v = tolerance_v
        self.mesh = build_mesh(cell)
        self.junctions = Junctions.of(cell)
        self.linear = LinearSolver(self.mesh.matrix)
        self.areas_cm2 = cell.on_cell(cell.layout.area_cm2)
        self.back_ohm = cell.on_cell(cell.back_ohm_cm2) / self.areas_cm2
        self.series_ohm = cell.series_ohm_cm2 / cell.area_cm2
        self.pixels = len(self.areas_cm2)
        self._one_sun_a = self.areas_cm2 * cell.on_cell(
            cell.jph_a_cm2 * (1 - cell.layout.metal_share)
        )
        self._slope_v = min(slope_v for _, slope_v in self.junctions.diodes)
        self._knee_v = self.ideal_voltage_v(_KNEE_A_CM2 * cell.area_cm2)

    def photocurrents_a(self, suns: NumberOrMap = 1.0) -> FloatArray:
        """The photocurrent of each pixel of the cell, under even light or a map of light."""
        light = self.cell.on_cell(suns)
        if not (np.isfinite(light) & (light >= 0)).all():
            raise ValueError("suns must be finite, and zero or positive")
        return self._one_sun_a * light

    def ideal_voltage_v(self, dark_current_a: float) -> float:
        """The voltage at this total dark current if the cell had no series resistance."""
        return float(self.junctions.in_parallel().voltage_at(dark_current_a)[0])

    def solve(
        self,
        *,
        voltage_v: float | None = None,
        current_a: float | None = None,
        suns: NumberOrMap = 1.0,
        start: Solution | None = None,
    ) -> Solution:
        """Force either the terminal voltage or the terminal current.

        A nearby solution as `start` saves time. Raises `ConvergenceError` rather than return a
        field whose estimated error exceeds the network's `tolerance_v`.
        """
        drive = self._drive(voltage_v, current_a, suns)
        state = self._first_guess(drive) if start is None else self._state_of(start)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                step, linear_error_v = self._newton_step(state, drive)
                state = self._advance(state, step)
                if not (np.isfinite(state).all() and abs(state[-1]) < _LARGEST_VOLTAGE_V):
                    break
                if linear_error_v + np.abs(step).max() ** 2 / self._slope_v < self.tolerance_v:
                    return self._solution(state, drive)
        forced = f"{current_a:g} A" if voltage_v is None else f"{voltage_v:g} V"
        raise ConvergenceError(f"the network found no solution at {forced}")

    def on_nodes(self, pixel_values: FloatArray) -> FloatArray:
        """Values of the emitter nodes, followed by zeros for the metal nodes."""
        values = np.zeros(len(self.mesh.pixel_of_node))
        values[: self.pixels] = pixel_values
        return values

    def _drive(self, voltage_v: float | None, current_a: float | None, suns: NumberOrMap) -> _Drive:
        forced = [value for value in (voltage_v, current_a) if value is not None]
        if len(forced) != 1 or not np.isfinite(forced[0]):
            raise ValueError("give either voltage_v or current_a, as a finite number")
        if voltage_v is None:
            return _Drive(self.photocurrents_a(suns), current_a=forced[0])
        siemens = 1 / max(self.series_ohm, _IDEAL_SOURCE_OHM)
        return _Drive(self.photocurrents_a(suns), voltage_v=voltage_v, siemens=siemens)

    # A state is `Solution.node_v` with the junction voltage in place of the emitter voltage. The
    # emitter voltage follows from it directly, so the back resistance needs no nodes of its own.

    def _first_guess(self, drive: _Drive) -> FloatArray:
        dark_current_a = drive.photocurrents_a.sum() + drive.current_a
        voltage_v = self.ideal_voltage_v(max(dark_current_a, 0.0))
        if drive.siemens:
            voltage_v = min(drive.voltage_v, max(voltage_v, self._knee_v))
        return np.full(len(self.mesh.pixel_of_node) + 1, voltage_v, float)

    def _state_of(self, solution: Solution) -> FloatArray:
        state = solution.node_v.copy()
        state[: self.pixels] = self.cell.on_cell(solution.junction_v)
        return state

    def _node_voltages(self, state: FloatArray, currents_a: FloatArray) -> FloatArray:
        node_v = state.copy()
        node_v[: self.pixels] += self.back_ohm * currents_a
        return node_v

    def _newton_step(self, state: FloatArray, drive: _Drive) -> tuple[FloatArray, float]:
        dark_a, siemens = self.junctions.dark_current(state[: self.pixels])
        currents_a = dark_a - drive.photocurrents_a
        node_v = self._node_voltages(state, currents_a)
        source_a = drive.current_a + drive.siemens * (drive.voltage_v - node_v[-1])
        imbalance_a = np.append(
            self.mesh.matrix @ (node_v[-1] - node_v[:-1]) - self.on_nodes(currents_a),
            source_a - currents_a.sum(),
        )
        divider = 1 / (1 + self.back_ohm * siemens)
        step, error_v = self.linear.solve(
            self.on_nodes(siemens * divider), drive.siemens, imbalance_a, self._step_tolerance_v
        )
        step[:-1] += step[-1]
        step[: self.pixels] *= divider
        return step, error_v

    def _step_tolerance_v(self, step_v: float) -> float:
        # Solving more exactly than the diodes are linear over the step would be wasted.
        relative = min(step_v / self._slope_v, 1.0)
        return max(0.02 * self._slope_v * relative**2, 1e-6 * step_v, 0.3 * self.tolerance_v)

    def _advance(self, state: FloatArray, step: FloatArray) -> FloatArray:
        # A long step up a diode's exponential overshoots, so it is shortened to its logarithm.
        advanced = state + step
        base_v = np.maximum(state[: self.pixels], self._knee_v)
        rise = (advanced[: self.pixels] - base_v) / self._slope_v
        steep = np.flatnonzero(rise > 1)
        advanced[steep] = base_v[steep] + self._slope_v * (1 + np.log(rise[steep]))
        return advanced

    def _solution(self, state: FloatArray, drive: _Drive) -> Solution:
        dark_a, _ = self.junctions.dark_current(state[: self.pixels])
        currents_a = dark_a - drive.photocurrents_a
        node_v = self._node_voltages(state, currents_a)
        if drive.siemens:
            voltage_v, current_a = drive.voltage_v, float(currents_a.sum())
        else:
            voltage_v, current_a = node_v[-1] + self.series_ohm * drive.current_a, drive.current_a
        return Solution(
            voltage_v=float(voltage_v),
            current_a=current_a,
            photocurrent_a=float(drive.photocurrents_a.sum()),
            dark_current_a=float(dark_a.sum()),
            junction_v=self.cell.to_map(state[: self.pixels]),
            emitter_v=self.cell.to_map(node_v[: self.pixels]),
            current_density_a_cm2=self.cell.to_map(currents_a / self.areas_cm2),
            node_v=node_v,
        )
