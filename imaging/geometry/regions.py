"""Whether the lit parts of a picture are one module or several, and the readings of each."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.geometry.lines import Lines, find_lines
from lrrs.imaging.geometry.outline import Silhouette, groups_of
from lrrs.imaging.geometry.plane import Plane
from lrrs.imaging.geometry.readings import ABOUT_AS_GOOD, Reading, StatedLayout, weigh
from lrrs.imaging.geometry.straighten import straighten

_MOST_MODULES = 12
# The cost of several modules in one picture, and that of several cells that form no module.
_SEVERAL, _LOOSE_CELLS = 1.5, 7.0
# The cost of modules of unlike design in one picture.
_ONE_DESIGN = 10.0


@dataclass(frozen=True, eq=False)
class Region:
    """A lit part of a picture, straightened.

    Attributes:
        readings: Those that agree with what is stated, the best first.
        is_at_border: Whether it reaches the picture's border.
    """

    plane: Plane
    lines: list[Lines]
    readings: list[Reading]
    is_at_border: bool

    @property
    def best(self) -> Reading:
        return self.readings[0]

    def read_like(self, model: Reading) -> "Region":
        """With the counts of another module, if they fit nearly as well as its own."""
        if self.best.counts == model.counts or self.is_at_border:
            return self
        readings = weigh(self.lines, StatedLayout(*model.counts))
        is_near = readings[0].cost < self.best.cost + _ONE_DESIGN
        return replace(self, readings=readings) if is_near else self

    @cached_property
    def unprompted(self) -> Reading:
        """The best reading if nothing is stated."""
        return weigh(self.lines, StatedLayout())[0]


@dataclass(frozen=True, eq=False)
class Scene:
    """Modules of one design in reading order.

    Attributes:
        rival: Another way to part the picture that fits about as well.
        unlike: The readings of whole regions that are left out because their counts differ.
    """

    regions: list[Region]
    rival: list[Region] | None = None
    unlike: tuple[Reading, ...] = ()


def read_regions(light: FloatArray, silhouette: Silhouette, stated: StatedLayout) -> Scene:
    """Read all that is lit as one module, and its separate parts as several, and weigh the two."""

    def read(lit: BoolArray) -> Region:
        plane, scans = straighten(light, lit, silhouette.factor)
        lines = find_lines(scans, 1.5 * silhouette.factor + 1)
        return Region(
            plane, lines, weigh(lines, stated), bool(lit[[0, -1]].any() or lit[:, [0, -1]].any())
        )

    whole = read(silhouette.inside)
    # Parts cost something too, so they cannot beat a good reading of the whole.
    if whole.best.cost < _SEVERAL + 1 or not (parts := _parts(silhouette.lit)):
        return Scene([whole])
    regions = [read(part) for part in parts]
    model = min(
        regions,
        key=lambda each: (each.is_at_border, each.best.cost - _detail(each.best)),
    )
    regions = [each.read_like(model.best) for each in regions]
    alike = [each for each in regions if each.best.counts == model.best.counts]
    unlike = [each for each in regions if each not in alike and not each.is_at_border]
    cost = _SEVERAL + float(np.mean([each.best.cost for each in alike])) + 5 * len(unlike)
    if model.best.cells == (1, 1) and len(regions) > 1:
        cost += _LOOSE_CELLS
    cost += 3.0 * (len(alike) + len(unlike) < len(regions))
    is_close = abs(cost - whole.best.cost) < ABOUT_AS_GOOD
    is_close &= (len(alike), model.best.counts) != (1, whole.best.counts)
    if whole.best.cost < cost:
        return Scene([whole], alike if is_close else None)
    return Scene(
        _in_reading_order(alike), [whole] if is_close else None, tuple(each.best for each in unlike)
    )


def _detail(reading: Reading) -> float:
    """A poor view of a module shows fewer cells and busbars, and seldom more."""
    return 0.1 * float(np.prod(reading.cells)) + 0.5 * reading.busbars


def _parts(lit: BoolArray) -> list[BoolArray]:
    """The large parts into which the widest dark lanes divide what is lit, if there are lanes."""
    for reach in (4, 2, 1, 0):
        groups = groups_of(lit, reach)
        sizes = np.bincount(groups[lit])
        if np.count_nonzero(sizes > 0.03 * sizes.max()) > 1:
            large = np.flatnonzero(sizes > 0.3 * sizes.max())
            return [groups == each for each in large] if len(large) <= _MOST_MODULES else []
    return []


def _in_reading_order(regions: list[Region]) -> list[Region]:
    top = min(each.plane.centre[0] for each in regions)
    height = float(np.ptp(regions[0].best.axes[0].lattice.spans))
    return sorted(
        regions,
        key=lambda each: (round((each.plane.centre[0] - top) / height), each.plane.centre[1]),
    )
