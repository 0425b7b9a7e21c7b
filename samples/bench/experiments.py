"""The three kinds of measurement, solved on the network and still free of noise."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from lrrs.core.constants import FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.network import (
    ConvergenceError,
    Network,
    Response,
    Solution,
    iv_curve,
    small_signal,
)
from lrrs.samples.bench.solved import Record, Scene, SolvedCell, TrueSite
from lrrs.samples.cell.geometry import MM_PER_CM, patch
from lrrs.samples.cell.specimen import Specimen, build_specimen
from lrrs.samples.description.cell_tables import Position
from lrrs.samples.description.model import CellDescription

ONE_SUN_W_CM2 = 0.1

# Errors of voltage in the network and along curves. A spot's whole signal is a fraction of a mV.
_TOLERANCES_V = {"luminescence": (2e-6, 1e-4), "cello": (2e-6, 1e-4), "irradiation": (1e-7, 4e-6)}
_LOWEST_V = -0.03
_CURVE_REACH = 1.3
_LASER_PHOTOCURRENT_UA = 20.0


def solve_single_cell(description: CellDescription, source: Path) -> SolvedCell:
    """Solve every working point and curve of one cell. Messages name `source` as the file."""
    specimen = build_specimen(description, source)
    try:
        return _Experiment(description, specimen, source).run()
    except ConvergenceError as error:
        raise InputError(
            source, str(error), "Check the units of the electrical values, and the light levels"
        ) from error


class _Experiment:
    """One cell under the probes."""

    def __init__(self, description: CellDescription, specimen: Specimen, source: Path) -> None:
        self.description, self.specimen, self.source = description, specimen, source
        network_v, self.curve_tolerance_v = _TOLERANCES_V[description.kind]
        self.network = Network(specimen.cell, network_v)
        self.one_sun_a = float(self.network.photocurrents_a(specimen.light).sum())
        self.levels = sorted(description.shots.dark_current_suns)

    def run(self) -> SolvedCell:
        kind = self.description.kind
        # A spot scan biases the cell in the dark; the others work at open circuit.
        points = [self.at(level, 0.0 if kind == "irradiation" else level) for level in self.levels]
        responses = [small_signal(self.network, point, self.specimen.light) for point in points]
        frames: list[Record] = []
        curves = list(self.even_curves())
        sites = []
        if kind == "luminescence":
            frames += self.luminescence_frames(points)
        elif kind == "cello":
            frames += self.cello_maps(points, responses)
        else:
            for number, position_mm in enumerate(self.site_positions_mm(), 1):
                sites.append(self.true_site(position_mm, responses[0]))
                curves += self.spot_curves(number, position_mm)
        layout, bars = self.specimen.cell.layout, self.specimen.bars
        return SolvedCell(
            self.description,
            self.specimen,
            tuple(level * self.one_sun_a for level in self.levels),
            tuple(responses),
            tuple(frames),
            tuple(curves),
            tuple(sites),
            Scene(layout.inside, layout.visible & ~bars, bars, self.specimen.defects),
        )

    def at(self, level: float, suns: float) -> Solution:
        """The cell under `suns`, with the total dark current that `level` suns give."""
        current_a = (level - suns) * self.one_sun_a
        return self.network.solve(current_a=current_a, suns=suns * self.specimen.light)

    def luminescence_frames(self, open_points: list[Solution]) -> Iterator[Record]:
        shots = self.description.shots
        if shots.short_circuit:
            shorted = self.network.solve(voltage_v=0.0, suns=self.specimen.light)
            yield self.glow("short_circuit", shorted, 1.0)
        for level, open_point in zip(self.levels, open_points, strict=True):
            if "open" in shots.frames:
                yield self.glow(f"open_{level:g}", open_point, level, level)
            for suns in shots.load_suns if "load" in shots.frames else ():
                if suns > level:
                    name = f"load_{level:g}" + ("" if suns == 1 else f"_{suns:g}sun")
                    yield self.glow(name, self.at(level, suns), suns, level)
            if "el" in shots.frames:
                yield self.glow(f"el_{level:g}", self.at(level, 0.0), 0.0, level)

    def glow(self, name: str, point: Solution, suns: float, level: float | None = None) -> Record:
        """The luminescence, where 1 is that of a typical spot at open circuit under one sun."""
        thermal_v = thermal_voltage_v(self.specimen.cell.temperature_c)
        excess_v = point.junction_v - self.network.ideal_voltage_v(self.one_sun_a)
        # Carriers on their way to the junction shine whatever its voltage.
        diffusing = self.description.shots.diffusion_limited_share * suns * self.specimen.light
        glow = self.specimen.emission * (np.nan_to_num(np.exp(excess_v / thermal_v)) + diffusing)
        return Record(f"{name}.tif", glow, _terminal_values(point), suns, level)

    def cello_maps(self, points: list[Solution], responses: list[Response]) -> Iterator[Record]:
        # By reciprocity, the terminals answer a weak spot as that spot answers the terminals.
        cell = self.specimen.cell
        collected = cell.jph_a_cm2 * (1 - cell.layout.metal_share) * cell.layout.inside
        collected = collected * ~self.specimen.bars
        spot_ua = _LASER_PHOTOCURRENT_UA * collected / collected.max()
        yield Record("short-circuit.txt", spot_ua, {"mode": "short-circuit", "unit": "uA"})
        for level, point, response in zip(self.levels, points, responses, strict=True):
            answer = spot_ua * np.nan_to_num(response.r_ohm_cm2)
            for mode, unit, divisor in (
                ("galvanostatic", "uV", cell.area_cm2),
                ("potentiostatic", "uA", response.r_external_ohm_cm2),
            ):
                name = mode if len(self.levels) == 1 else f"{mode}_{level:g}"
                entries = {"mode": mode, "unit": unit} | _terminal_values(point)
                yield Record(f"{name}.txt", answer / divisor, entries, level, level)

    def curve(self, suns: FloatArray) -> Curve:
        """A sweep from below zero to beyond both open circuit and the highest working point."""
        photocurrent_a = self.network.photocurrents_a(suns).sum()
        top_a = _CURVE_REACH * max(photocurrent_a, self.levels[-1] * self.one_sun_a)
        top_v = self.network.solve(current_a=top_a - photocurrent_a, suns=suns).voltage_v
        step_v = self.description.curves.step_v
        steps = np.arange(np.floor(_LOWEST_V / step_v), np.ceil(top_v / step_v) + 1)
        return iv_curve(self.network, steps * step_v, suns, self.curve_tolerance_v)

    def even_curves(self) -> Iterator[Record]:
        is_scan = self.description.kind == "irradiation"
        levels = self.description.curves.suns
        for suns in (*levels, 0.0) if is_scan and 0 not in levels else levels:
            light = suns * self.specimen.light
            entries = {"power_w": self.power_w(light)} if is_scan and suns else {}
            name = f"iv_{suns:g}sun.csv" if suns else "iv_dark.csv"
            yield Record(name, self.curve(light), entries, suns)

    def power_w(self, suns: FloatArray) -> float:
        return float((suns * self.specimen.cell.layout.area_cm2).sum() * ONE_SUN_W_CM2)

    def site_positions_mm(self) -> list[Position]:
        spot = self.description.spot
        if spot.sites_mm:
            return list(spot.sites_mm)
        width_mm, height_mm = self.description.cell.size_mm
        shares = [(index + 0.5) / spot.sites_across for index in range(spot.sites_across)]
        raster = [
            (round(right * width_mm, 4), round(down * height_mm, 4))
            for down, right in product(shares, shares)
        ]
        return [site for site in raster if self.spot_photocurrents_a(site).any()]

    def spot(self, position_mm: Position) -> FloatArray:
        """The light of a spot of one sun, with the power of its true area."""
        radius_mm = self.description.spot.diameter_mm / 2
        share = patch(self.description.cell, position_mm, radius_mm)
        lit_cm2 = share.sum() * self.specimen.cell.layout.pixel_cm**2
        light: FloatArray = share * min(np.pi * (radius_mm / MM_PER_CM) ** 2 / lit_cm2, 1.0)
        return light * ~self.specimen.bars

    def spot_photocurrents_a(self, position_mm: Position) -> FloatArray:
        return self.network.photocurrents_a(self.spot(position_mm))

    def true_site(self, position_mm: Position, response: Response) -> TrueSite:
        weights = self.spot_photocurrents_a(position_mm)
        if not weights.any():
            raise InputError(
                self.source,
                f"the spot at x = {position_mm[0]:g}, y = {position_mm[1]:g} mm lights no cell",
                "Move it off the metal and the corners",
            )
        local = self.specimen.cell.on_cell(response.rs_spot_ohm_cm2)
        return TrueSite(*position_mm, float(np.average(local, weights=weights)))

    def spot_curves(self, number: int, position_mm: Position) -> Iterator[Record]:
        spot = self.spot(position_mm)
        for suns in sorted(self.description.spot.suns):
            curve = self.curve(suns * spot)
            x_mm, y_mm = position_mm
            entries = {"x_mm": x_mm, "y_mm": y_mm, "power_w": self.power_w(suns * spot)}
            yield Record(f"site{number:02d}_{suns:g}.csv", curve, entries)


def _terminal_values(point: Solution) -> dict[str, float]:
    return {
        "voltage_v": round(point.voltage_v, 7),
        "current_a": float(f"{point.current_a:.7g}"),
        "photocurrent_a": float(f"{point.photocurrent_a:.7g}"),
    }
