"""Whether the lit parts of a picture are one module or several, and the readings of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.geometry.dark_rows import Surroundings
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
        if self.best.counts == model.counts:
            return self
        readings = weigh(self.lines, StatedLayout(*model.counts))
        is_near = readings[0].cost < self.best.cost + (
            ABOUT_AS_GOOD if self.is_at_border else _ONE_DESIGN
        )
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
        dark: Why cells that give little or no light leave the count in doubt, if they do.
        is_torn: Whether a dark piece of a lone cell could hold further busbars.
    """

    regions: list[Region]
    rival: list[Region] | None = None
    unlike: tuple[Reading, ...] = ()
    dark: str = ""
    is_torn: bool = False

    @property
    def counts(self) -> object:
        return len(self.regions), self.regions[0].best.counts


def read_regions(light: FloatArray, silhouette: Silhouette, stated: StatedLayout) -> Scene:
    """Read all that is lit as one module, and its separate parts as several, and weigh them."""

    def read(lit: BoolArray) -> Region:
        plane, scans = straighten(light, lit, silhouette.factor)
        lines = find_lines(scans, 1.5 * silhouette.factor + 1)
        return Region(
            plane, lines, weigh(lines, stated), bool(lit[[0, -1]].any() or lit[:, [0, -1]].any())
        )

    whole = read(silhouette.inside)
    scenes = [(whole.best.cost, Scene([whole]))]
    for parts in _partings(silhouette.lit) if whole.best.cost > _SEVERAL + 1 else ():
        scenes.append(_modules([read(part) for part in parts]))
        if scenes[-1][0] < _SEVERAL + 2 * ABOUT_AS_GOOD:
            break
    (cost, scene), *others = sorted(scenes, key=lambda each: each[0])
    for other_cost, other in others:
        if other_cost < cost + ABOUT_AS_GOOD and other.counts != scene.counts:
            return replace(scene, rival=other.regions)
    return _with_dark_rows(scene, light, stated) if len(scene.regions) == 1 else scene


def _modules(regions: list[Region]) -> tuple[float, Scene]:
    """The cost and the scene of regions that are read as modules of one design."""
    model = min(regions, key=lambda each: (each.is_at_border, each.best.cost - _detail(each.best)))
    regions = [each.read_like(model.best) for each in regions]
    alike = [each for each in regions if each.best.counts == model.best.counts]
    # What the border cuts off is smaller.
    unlike = [
        each.best
        for each in regions
        if each not in alike
        and not (each.is_at_border and each.plane.radius_px < 0.9 * model.plane.radius_px)
    ]
    cost = _SEVERAL + float(np.mean([each.best.cost for each in alike])) + 5 * len(unlike)
    cost += _LOOSE_CELLS * (min(model.best.cells) == 1 and len(regions) > 1)
    cost += 3.0 * (len(alike) + len(unlike) < len(regions))
    return cost, Scene(_in_reading_order(alike), unlike=tuple(unlike))


def _with_dark_rows(scene: Scene, light: FloatArray, stated: StatedLayout) -> Scene:
    (region,) = scene.regions
    lit = region.best
    scene = replace(scene, is_torn=Surroundings(light, region.plane, lit).could_hide_busbars())
    if stated.cells:
        if not lit.fits_badly:
            return scene
        lit = weigh(region.lines, replace(stated, cells=None))[0]
        if lit.fits_badly:
            return scene
    around = Surroundings(light, region.plane, lit).with_dim_rows()
    reading = around.with_black_rows(stated.cells) if stated.cells else around.reading
    if reading is None:
        return scene
    if reading is lit:
        if around.could_hide_cells():
            return replace(scene, dark="a black substring could lie beside them")
        return scene
    is_seen = stated.cells and reading is around.reading
    dark = "" if is_seen else "only {} × {} of them shine".format(*lit.cells)
    return replace(scene, regions=[replace(region, readings=[reading])], dark=dark)


def _detail(reading: Reading) -> float:
    """A poor view of a module shows fewer cells and busbars, and seldom more."""
    return 0.1 * float(np.prod(reading.cells)) + 0.5 * reading.busbars


def _partings(lit: BoolArray) -> Iterator[list[BoolArray]]:
    """The large parts into which dark lanes divide what is lit, by ever narrower lanes."""
    tried = [np.count_nonzero(lit)]
    for reach in (4, 2, 1, 0):
        groups = groups_of(lit, reach)
        sizes = np.bincount(groups[lit])
        large = np.flatnonzero(sizes > 0.3 * sizes.max())
        if sizes.max() < 0.997 * tried[-1] and len(large) <= _MOST_MODULES:
            tried.append(sizes.max())
            yield [groups == each for each in large]


def _in_reading_order(regions: list[Region]) -> list[Region]:
    top = min(each.plane.centre[0] for each in regions)
    height = float(np.ptp(regions[0].best.axes[0].lattice.spans))
    return sorted(
        regions,
        key=lambda each: (round((each.plane.centre[0] - top) / height), each.plane.centre[1]),
    )
