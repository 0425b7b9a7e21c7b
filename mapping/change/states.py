"""The two results at one dark current, as maps that are small enough to compare."""

import json
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor
from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import Frame
from lrrs.mapping.result.conditions import Conditions, conditions_at
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import WorkingPoint

SAME_CURRENT = 0.05
_NOISIEST = 3.0


@dataclass(frozen=True, eq=False)
class State:
    """A result at a dark current: one of its working points, or a weighted mean of two."""

    result: MapResult
    variable: str
    weights: dict[int, float]

    @property
    def index(self) -> int:
        return max(self.weights, key=lambda index: self.weights[index])

    @property
    def point(self) -> WorkingPoint:
        """The nearest working point."""
        return self.result.summary.working_points[self.index]

    def figure(self, name: str) -> float:
        points = self.result.summary.working_points
        return sum(
            weight * float(getattr(points[index], name) or 0)
            for index, weight in self.weights.items()
        )

    @property
    def dark_current_a(self) -> float:
        return self.figure("dark_current_a")

    @property
    def mean_ohm_cm2(self) -> float:
        return self.figure("rs_mean_ohm_cm2" if self.variable == "Rs" else "rs_distributed_ohm_cm2")

    @property
    def binning(self) -> int:
        return bin_factor(self.result.maps[self.variable].shape, OVERVIEW_SIDE)

    @property
    def pixel_mm(self) -> float | None:
        """Of the binned map."""
        pixel_mm = self.result.summary.cell.pixel_mm
        return pixel_mm and pixel_mm * self.binning

    @cached_property
    def rs(self) -> xr.DataArray:
        maps = self.result.maps[self.variable].reset_coords(drop=True)
        planes = [
            weight * maps.isel(dark_current=index, drop=True, missing_dims="ignore")
            for index, weight in self.weights.items()
        ]
        plane = sum(planes[1:], planes[0])
        if (factor := self.binning) > 1:
            squares = plane.coarsen(y=factor, x=factor, boundary="trim")
            # A square with few counted pixels sees only a part of the finger pattern.
            plane = squares.mean().where(2 * squares.count() > factor**2)
        return plane.astype("f4").compute()

    @property
    def area_cm2(self) -> float:
        """Of one cell. A map in ohms always has one."""
        return self.result.summary.cell.area_cm2 or math.nan

    @property
    def cells(self) -> int:
        return len(self.result.summary.cells) or 1

    @cached_property
    def conditions(self) -> Conditions:
        entries = json.loads(self.result.maps.attrs.get("settings", "{}")).get("frames", [])
        frames = [Frame.model_validate(entry) for entry in entries]
        return conditions_at(self.result.summary, self.index, frames, self.area_cm2)


def source_of(result: MapResult) -> str:
    return str(result.maps.attrs.get("source", result.summary.cell.name))


def matching_states(
    before: MapResult, after: MapResult, dark_current_a: float | None
) -> tuple[State, State]:
    """Both results at a dark current that they share, or else at their nearest two.

    Without a wish it is the lowest with good maps: there the diodes hide a defect least.
    """
    variable = _shared_variable(before, after)
    currents_a = [
        point.dark_current_a for each in (before, after) for point in each.summary.working_points
    ]
    pairs = [(_at(before, variable, at_a), _at(after, variable, at_a)) for at_a in currents_a]
    # A measured working point is better than one between two.
    for rank in (_mismatch, lambda pair: len(pair[0].weights) + len(pair[1].weights)):
        best = min(map(rank, pairs))
        pairs = [pair for pair in pairs if rank(pair) <= best]
    if dark_current_a is not None:
        return min(pairs, key=lambda pair: abs(np.log(pair[0].dark_current_a / dark_current_a)))
    noise = [math.hypot(*(state.figure("rs_sigma_ohm_cm2") for state in pair)) for pair in pairs]
    good = [pair for pair, own in zip(pairs, noise, strict=True) if own <= _NOISIEST * min(noise)]
    return min(good, key=lambda pair: pair[0].dark_current_a)


def _mismatch(pair: tuple[State, State]) -> float:
    return max(abs(float(np.log(pair[1].dark_current_a / pair[0].dark_current_a))), SAME_CURRENT)


def _at(result: MapResult, variable: str, current_a: float) -> State:
    currents_a = np.array([point.dark_current_a for point in result.summary.working_points])
    misses = np.abs(np.log(currents_a / current_a))
    above = int(np.searchsorted(currents_a, current_a))
    if misses.min() <= SAME_CURRENT or above in (0, currents_a.size):
        return State(result, variable, {int(misses.argmin()): 1.0})
    low_a, high_a = currents_a[above - 1 : above + 1]
    share = float((current_a - low_a) / (high_a - low_a))
    return State(result, variable, {above - 1: 1 - share, above: share})


def _shared_variable(before: MapResult, after: MapResult) -> str:
    names = []
    for result in (before, after):
        name = next((name for name in ("Rs", "Rs_distributed") if name in result.maps), None)
        if name is None or not result.summary.working_points:
            what = "a single image" if result.summary.kind == "image" else "this result"
            remedy = "Compare two measurements with voltages and currents, or their results"
            raise InputError(source_of(result), f"{what} has no map of Rs in ohms", remedy)
        names.append(name)
    if names[0] != names[1]:
        partial = before if names[0] != "Rs" else after
        cause = "this result has only the distributed part of Rs, and the other has the total"
        raise InputError(source_of(partial), cause, "Measure both in the same way")
    return names[0]
