"""The grid model: one finger across all busbars, solved by the network and seen by a camera."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, signal
from scipy.interpolate import CubicSpline

from lrrs.core.constants import FloatArray
from lrrs.imaging.optics.spread import Optics
from lrrs.imaging.optics.transfer import halo_edge, halo_transfer
from lrrs.mapping.diagnosis.grid_coordinates import GridMap
from lrrs.mapping.network import Cell, Network, Solution, finger_layout, joule_heat
from lrrs.mapping.result.conditions import Bias, Conditions

_NODES = 9
_SAMPLES = 6 * _NODES
_PHASES = np.abs(np.fft.fftfreq(_SAMPLES))
_HARMONICS = np.arange(_SAMPLES // 2 + 1)[:, None]
# Nodes from the finger to just past the middle of the gap. A cubic holds their parabola exactly.
_HALF_ROWS = np.arange(_NODES // 2, _NODES + 1).clip(max=_NODES - 1)
_NODES_TO_PHASES = CubicSpline(np.arange(len(_HALF_ROWS)) / _NODES, np.eye(len(_HALF_ROWS)))(
    _PHASES
)
# The saturation current only sets the level of all voltages, which no resistance depends on.
_NOMINAL_JUNCTION_V = 0.6
_DEEPEST_SHADE = 0.5
_LIGHT_UNDER_BUSBARS = 1e-3
_ASSUMED_HALO_PITCHES = 2


@dataclass(frozen=True)
class GridValues:
    """The unknowns. Blur multiplies the stripes' first harmonic by exp(−fading).

    The model's busbars touch the emitter over all of their shadow. A thin wire under a wide probe
    bar does not, which raises Rs beside it by `beside_ohm_cm2`.
    """

    sheet_ohm_sq: float
    finger_ohm_per_cm: float
    fading: float
    remainder_ohm_cm2: float
    beside_ohm_cm2: float = 0.0


@dataclass(frozen=True, eq=False)
class Places:
    """Points on the grid. `phase` and `swell` are as in `Stripes`."""

    along_cm: FloatArray
    phase: FloatArray
    swell: FloatArray


@dataclass(frozen=True, eq=False)
class Strip:
    """`optics` are in pixels of the input, and only measured where they say at what."""

    grid_map: GridMap
    optics: Optics
    conditions: Conditions
    pitch_cm: float
    finger_width_cm: float
    _solved: dict[tuple[float, float], FloatArray] = field(default_factory=dict, init=False)

    def rs_ohm_cm2(self, values: GridValues, places: Places) -> FloatArray:
        """What the measurement would give at these places.

        Light is blurred before its logarithm is taken, and both currents are applied in full, so
        this holds beyond linear response too.
        """
        conditions, (first, second) = self.conditions, self.conditions.biases
        junctions_v = self._junctions_v(values)
        seen = self._seen(np.exp(junctions_v / conditions.thermal_v), values.fading)
        step_a_cm2 = second.current_a_cm2 - first.current_a_cm2
        table = conditions.thermal_v * np.log(seen[0] / seen[1]) / step_a_cm2
        table += values.beside_ohm_cm2 * np.exp(-np.pi * self._nodes_from_busbar / _NODES)
        node = np.interp(places.along_cm, *self._knots()) - 0.5
        even: FloatArray = ndimage.map_coordinates(
            table, [places.phase * _SAMPLES, node], order=1, mode="nearest"
        )
        finger = (junctions_v[0, 0] - junctions_v[1, 0]) / step_a_cm2
        on_finger = np.interp(node, np.arange(len(finger)), finger)
        rs = on_finger + (even - on_finger) * places.swell
        return np.asarray(rs + values.remainder_ohm_cm2)

    def joule_ohm_cm2(self, values: GridValues, bias: Bias) -> tuple[float, float]:
        """The resistances that make the heat of the emitter and of the fingers."""
        network = self._network(values)
        heat_w = joule_heat(network, _solve(network, bias)).parts_w
        scale = 1 / (network.cell.area_cm2 * bias.current_a_cm2**2)
        # A parabola on N nodes has only 1 − 1/N² of the true mean.
        return heat_w["emitter"] * scale / (1 - _NODES**-2), heat_w["metal"] * scale

    def blur_cm(self, fading: float) -> float:
        return self.pitch_cm * math.sqrt(fading / 2) / math.pi

    def measured_fading(self) -> tuple[float, float] | None:
        """The fading that the frames' own shadows imply, and its standard error."""
        if not self.optics.seen_at:
            return None
        scale, blur_px = 2 * (math.pi / self._pitch_px) ** 2, self.optics.blur_px
        of_blur = (blur_px + self.optics.blur_sigma_px) ** 2 - blur_px**2
        # No shadow tells how much of a pixel's area takes in light.
        sigma = math.hypot(of_blur, 1 / 24)
        return scale * (blur_px**2 + self.grid_map.factor**2 / 12), scale * sigma

    def with_more_halo(self) -> "Strip":
        """The same with a halo that is stronger by its standard error."""
        optics = self.optics
        share = min(optics.halo_share + optics.halo_share_sigma, 0.95)
        length_px = optics.halo_px or _ASSUMED_HALO_PITCHES * self._pitch_px
        other = replace(self, optics=replace(optics, halo_share=share, halo_px=length_px))
        other._solved.update(self._solved)
        return other

    @property
    def _pitch_px(self) -> float:
        return self.pitch_cm / self.grid_map.pixel_cm * self.grid_map.factor

    @cached_property
    def _nodes_from_busbar(self) -> FloatArray:
        """0 for the nodes under one."""
        edges = self._knots()[1].astype(int)
        is_bare = np.repeat(np.arange(len(edges) - 1) % 2 == 0, np.diff(edges))
        return np.asarray(ndimage.distance_transform_edt(is_bare))

    def _seen(self, glow: FloatArray, fading: float) -> FloatArray:
        """The light on (bias, phase, node) behind the metal, the lens and the sensor."""
        optics, node_px = self.optics, self._pitch_px / _NODES
        light = glow * np.where(self._nodes_from_busbar > 0, 1, _LIGHT_UNDER_BUSBARS)
        blur_nodes = max(optics.blur_px / node_px, 0.1)
        light = ndimage.gaussian_filter1d(light, blur_nodes, axis=2, mode="constant")
        harmonics = np.fft.rfft(light * self._shade()[:, None], axis=1) * self._transfer(fading)
        if optics.halo_share:
            harmonics *= halo_transfer(optics, _HARMONICS / self._pitch_px)
            borders_px = (np.arange(-glow.shape[2], glow.shape[2]) + 0.5) * node_px
            line = np.diff(halo_edge(borders_px, np.array(optics.halo_px)))
            spread = signal.fftconvolve(harmonics[:, 0].real, line[None], "same", axes=1)
            harmonics[:, 0] += optics.halo_share * (spread - harmonics[:, 0])
        return np.fft.irfft(harmonics, axis=1).clip(min=1e-12)

    def _junctions_v(self, values: GridValues) -> FloatArray:
        """The junctions' voltage above the terminal, on (bias, phase, node along the finger)."""
        key = values.sheet_ohm_sq, values.finger_ohm_per_cm
        if key not in self._solved:
            network = self._network(values)
            points = [_solve(network, bias) for bias in self.conditions.biases]
            self._solved[key] = np.stack(
                [_NODES_TO_PHASES @ (at.junction_v[_HALF_ROWS] - at.voltage_v) for at in points]
            )
        return self._solved[key]

    def _knots(self) -> tuple[FloatArray, FloatArray]:
        """The edges of the cell and of each busbar, in cm and in whole nodes."""
        grid_map = self.grid_map
        halves = np.array([-0.5, 0.5]) * max(grid_map.busbar_width_cm, 1e-4)
        edges = np.add.outer(grid_map.busbars_cm, halves).ravel()
        knots_cm = np.array([min(0, edges[0]), *edges, max(grid_map.width_cm, edges[-1])])
        knots_cm = np.maximum.accumulate(knots_cm)
        nodes = np.rint(np.diff(knots_cm) * _NODES / self.pitch_cm)
        nodes[1::2] = np.maximum(nodes[1::2], 1)
        return knots_cm, np.append(0, np.cumsum(nodes))

    def _network(self, values: GridValues) -> Network:
        conditions, node_cm = self.conditions, self.pitch_cm / _NODES
        fingers, busbars = np.zeros((2, _NODES, len(self._nodes_from_busbar)), bool)
        fingers[_NODES // 2] = busbars[:, self._nodes_from_busbar == 0] = True
        width_cm = min(self.finger_width_cm, node_cm)
        layout = finger_layout(np.ones_like(fingers), fingers, busbars, node_cm, width_cm)
        rise = _NOMINAL_JUNCTION_V / (conditions.ideality * conditions.thermal_v)
        cell = Cell(
            layout,
            values.sheet_ohm_sq,
            values.finger_ohm_per_cm,
            j01_a_cm2=conditions.dark_current_a / conditions.area_cm2 * math.exp(-rise),
            ideality1=conditions.ideality,
            temperature_c=conditions.temperature_c,
        )
        return Network(cell, tolerance_v=1e-8)

    def _shade(self) -> FloatArray:
        """The light that each phase gives. A finger hides the lowest Rs from a blurred pixel."""
        half = self.finger_width_cm / self.pitch_cm / _DEEPEST_SHADE / 2
        covered = np.clip((half - _PHASES) * _SAMPLES + 0.5, 0, min(1, 2 * half * _SAMPLES))
        shade: FloatArray = 1 - _DEEPEST_SHADE * covered
        return shade

    def _transfer(self, fading: float) -> FloatArray:
        """Blur up to the size of a pixel is the pixel's own; the rest is a Gaussian."""
        box = min(self.grid_map.pixel_cm / self.pitch_cm, math.sqrt(6 * fading) / math.pi)
        gaussian = fading - (math.pi * box) ** 2 / 6
        transfer: FloatArray = np.sinc(box * _HARMONICS) * np.exp(-gaussian * _HARMONICS**2)
        return transfer


def _solve(network: Network, bias: Bias) -> Solution:
    area_cm2 = network.cell.area_cm2
    suns = bias.photocurrent_a_cm2 * area_cm2 / network.photocurrents_a().sum()
    return network.solve(current_a=bias.current_a_cm2 * area_cm2, suns=suns)
