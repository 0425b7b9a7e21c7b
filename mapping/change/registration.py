"""Where each pixel of one map of a cell lies in another.

The model is a polynomial in the place u on the cell: a shift, a linear part, second-order terms
for a tilted camera or a lens off centre, and u·|u|² for the lens's radial distortion. It is fitted
from coarse to fine to the masks, which hold the edge and the busbars, and to the patterns of Rs.
Robust weights keep a real change from pulling the fit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage
from skimage.morphology import convex_hull_image
from skimage.registration import phase_cross_correlation

from lrrs.core.arrays.robust import sigma_about_zero
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.change.smoothing import blurred, detail

FINEST_BLUR_PX = 1.5
_COARSEST_BLUR, _PATTERN_BLUR = 0.06, 0.1  # of the cell's radius
_PATTERN_WEIGHT, _OUTLIER = 0.15, 0.12  # against a mask of height 1
_MOST_SAMPLES, _MOST_STEPS, _SETTLED_PX = 20_000, 12, 0.02
_TRUST_AT_FRAME = 0.02
_SAME_SCALE = 0.02
_HOPEFUL_COST, _RIVAL_COST, _LEAST_COST = 2.0, 1.25, 0.01
# How stiff the model is against all but a shift, a turn and a scale.
_STIFFNESS = 0.02
_TRIAL_TURNS = np.radians(sorted(range(-44, 45, 2), key=abs))


@dataclass(frozen=True, eq=False)
class Scene:
    """A map of Rs, NaN where no pixel counts, as the fit sees it."""

    rs: FloatArray

    @cached_property
    def mask(self) -> BoolArray:
        """The cell without its busbars. Single pixels that are left out are no part of it."""
        holes, _ = ndimage.label(np.isnan(self.rs), np.ones((3, 3)))
        return np.asarray((holes == 0) | (np.bincount(holes.ravel()) <= 4)[holes])

    @cached_property
    def hull(self) -> BoolArray:
        return np.asarray(convex_hull_image(self.mask))

    @cached_property
    def centre(self) -> complex:
        return complex(*ndimage.center_of_mass(self.hull))

    @cached_property
    def radius(self) -> float:
        return float(np.sqrt(self.hull.sum() / 2))

    @cached_property
    def pattern(self) -> FloatArray:
        """The detail of Rs in units of its usual size, cut off so that no defect dominates."""
        fine = detail(self.rs, _PATTERN_BLUR * self.radius)
        usual = sigma_about_zero(fine[np.isfinite(fine)]) or np.inf
        return np.asarray(np.nan_to_num(np.clip(fine / usual, -2, 2)))


@dataclass(frozen=True, eq=False)
class Warp:
    """From places in the first map to places in the second, each written as row + i·column.

    Attributes:
        centre, radius: Those of the cell in the first map, which turn a place into u.
        terms: The complex coefficients of 1, u, ū, u², |u|², ū² and u·|u|².
    """

    centre: complex
    radius: float
    terms: np.ndarray

    @classmethod
    def rigid(cls, scene: Scene, to: complex, factor: complex) -> Self:
        """The cell's centre goes `to` a place, and `factor` turns and scales the rest about it."""
        return cls(scene.centre, scene.radius, np.r_[to, factor * scene.radius, np.zeros(5)])

    def basis(self, places: np.ndarray) -> np.ndarray:
        u = (places - self.centre) / self.radius
        v = u.conj()
        return np.stack([np.ones_like(u), u, v, u * u, u * v, v * v, u * u * v], axis=-1)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(self.basis(places) @ self.terms)

    @property
    def scale(self) -> float:
        return float(abs(self.terms[1]) / self.radius)

    @property
    def turn_deg(self) -> float:
        return -float(np.angle(self.terms[1], deg=True))

    def distortion_px(self, places: np.ndarray) -> float:
        """The largest distance from the nearest shift, turn and scale, in pixels of the first."""
        rigid, moved = self.basis(places)[:, :2], self(places)
        nearest = rigid @ np.linalg.lstsq(rigid, moved)[0]
        return float(np.abs(moved - nearest).max() / self.scale)

    def pull(self, values: FloatArray, shape: tuple[int, ...]) -> FloatArray:
        """A map on the second grid, brought onto the first. Its holes stay holes."""
        places = np.array([self(row + 1j * np.arange(shape[1])) for row in range(shape[0])])
        is_known = np.isfinite(values)
        # Finer pixels are averaged, or their fingers would alias.
        blur_px = 0.4 * np.sqrt(max(self.scale**2 - 1.1, 0))
        total, weight = (
            sampled(blurred(each, blur_px), places)
            for each in (np.where(is_known, values, 0), is_known)
        )
        return total / np.where(weight > 0.6, weight, np.nan)


def sampled(image: FloatArray, places: np.ndarray) -> FloatArray:
    at = [places.real, places.imag]
    return np.asarray(ndimage.map_coordinates(image, at, order=1, mode="grid-constant"))


def places_of(where: BoolArray, stride: int = 1) -> np.ndarray:
    rows, columns = np.nonzero(where[::stride, ::stride])
    return stride * (rows + 1j * columns)


def register(first: Scene, second: Scene, stated_scale: float | None = None) -> list[Warp]:
    """The warps that fit about equally well, the least turned first.

    A cell looks much the same after half a turn, so there are often two.
    """
    scale = second.radius / first.radius
    finest_px = FINEST_BLUR_PX * max(1, 1 / scale)
    halvings = max(1, round(np.log2(_COARSEST_BLUR * first.radius / finest_px)))
    levels = [_Level(first, second, finest_px * 2**n, scale) for n in range(halvings, -1, -1)]
    warps = []
    for quarter in range(4):
        factors = scale * 1j**quarter * np.exp(1j * _TRIAL_TURNS)
        trials = [Warp.rigid(first, second.centre, factor) for factor in factors]
        warps.append(min(trials, key=lambda warp: round(levels[0].cost(warp), 3)))
    warps = _refined(warps, levels, is_rough=True)
    if stated_scale and abs(scale / stated_scale - 1) > _SAME_SCALE:
        # A piece may have gone dark, and then the outline gives neither the centre nor the scale.
        starts = (stated_scale * np.exp(1j * turn) for turn in _TRIAL_TURNS[:3])
        slid = [_slid(Warp.rigid(first, second.centre, each), first, second) for each in starts]
        warps = _refined(warps + slid, levels[-1:])
    best_of_quarter = {round(warp.turn_deg / 90) % 4: warp for warp in warps}
    return sorted(best_of_quarter.values(), key=lambda warp: abs(warp.turn_deg))


def _refined(warps: list[Warp], levels: list["_Level"], is_rough: bool = False) -> list[Warp]:
    """Those that stay near the best from level to level, the best last."""
    for level in levels:
        warps = [level.refined(warp, is_rough and level is levels[0]) for warp in warps]
        costs = [level.cost(warp) for warp in warps]
        most = (_RIVAL_COST if level is levels[-1] else _HOPEFUL_COST) * min(costs) + _LEAST_COST
        warps = [warps[index] for index in np.argsort(costs)[::-1] if costs[index] <= most]
    return warps


def _slid(warp: Warp, first: Scene, second: Scene) -> Warp:
    """The warp, shifted to where most edges meet."""
    masks = first.mask, warp.pull(second.mask.astype("f4"), first.mask.shape) > 0.5
    edges = [ndimage.laplace(blurred(mask, FINEST_BLUR_PX)) for mask in masks]
    shift = complex(*phase_cross_correlation(*edges, normalization=None)[0])
    return replace(warp, centre=warp.centre + shift)


def frame_centre(image: FloatArray) -> complex:
    return complex(image.shape[0] - 1, image.shape[1] - 1) / 2


class _Level:
    """Both scenes at one blur, and the places of the first at which they are compared."""

    def __init__(self, first: Scene, second: Scene, blur_px: float, scale: float) -> None:
        near = blurred(first.hull, 2 * blur_px) > 0.02
        stride = max(round(blur_px), round(np.sqrt(near.sum() / _MOST_SAMPLES)))
        # The margin holds the edge of a cell that fills its frame.
        margin = stride * round(2 * blur_px / stride)
        self.places = places_of(np.pad(near, margin, mode="edge"), stride) - margin * (1 + 1j)
        first_padded = _Padded(first, blur_px)
        self.wanted = first_padded.values(self.places)
        self.second = _Padded(second, blur_px * scale)
        self._is_in_first = first_padded.is_in_frame(self.places)

    def cost(self, warp: Warp) -> float:
        misses = self.second.values(warp(self.places)) - self.wanted
        # No miss costs more than 1, so a stretch that half covers a lost piece gains nothing.
        return float((misses**2 / (misses**2 + (_OUTLIER / 2) ** 2)).mean())

    def refined(self, warp: Warp, is_rigid: bool) -> Warp:
        """Gauss–Newton steps under Cauchy weights."""
        basis = warp.basis(self.places)
        stiffness = np.tile(np.r_[1e-9, 1e-9, np.full(5, 1e6 if is_rigid else _STIFFNESS)], 2)
        for _ in range(_MOST_STEPS):
            moved = basis @ warp.terms
            misses = (self.second.values(moved) - self.wanted).ravel()
            rates = (self.second.slopes(moved)[..., None] * basis.conj()).reshape(len(misses), -1)
            rates = np.c_[rates.real, rates.imag]
            # A frame that cuts the cell makes an edge which is not the cell's.
            is_seen = is_rigid | (self._is_in_first & self.second.is_in_frame(moved))
            trust = np.tile(np.where(is_seen, 1, _TRUST_AT_FRAME), 2)
            weighted = rates.T * trust / (1 + (misses / _OUTLIER) ** 2)
            normal = weighted @ rates
            prior = stiffness * (normal[0, 0] + normal[7, 7] + 1e-9) / 100
            now = np.r_[warp.terms.real, warp.terms.imag]
            step = np.linalg.solve(normal + np.diag(prior), -weighted @ misses - prior * now)
            warp = replace(warp, terms=warp.terms + step[:7] + 1j * step[7:])
            if np.abs(step).max() < _SETTLED_PX * self.second.blur_px:
                break
        return warp


class _Padded:
    """The blurred channels of a scene, which fade out beyond its frame."""

    def __init__(self, scene: Scene, blur_px: float) -> None:
        self.blur_px, margin = blur_px, round(3 * blur_px)
        self._origin, self._middle = margin * (1 + 1j), frame_centre(scene.rs)
        self._channels = [
            blurred(np.pad(each, margin), blur_px)
            for each in (scene.mask, _PATTERN_WEIGHT * scene.pattern)
        ]

    def is_in_frame(self, places: np.ndarray) -> BoolArray:
        off, reach = places - self._middle, self._middle - 2 * self.blur_px * (1 + 1j)
        return np.asarray((np.abs(off.real) < reach.real) & (np.abs(off.imag) < reach.imag))

    def values(self, places: np.ndarray) -> FloatArray:
        return np.array([sampled(each, places + self._origin) for each in self._channels])

    def slopes(self, places: np.ndarray) -> np.ndarray:
        down, right = (self.values(places + d) - self.values(places - d) for d in (0.5, 0.5j))
        return down + 1j * right


def misfit_px(first: Scene, second: Scene, warp: Warp) -> float:
    """The distance within which three quarters of one mask's edges meet the other's.

    It is that of the mask which fits better: the other may hold a busbar or a dark piece more.
    """
    pulled = np.isfinite(warp.pull(np.where(second.mask, 1.0, np.nan), first.rs.shape))
    edges = [mask & ~ndimage.binary_erosion(mask) for mask in (first.mask, pulled)]
    if not edges[1].any():
        return np.inf
    return min(
        float(np.percentile(ndimage.distance_transform_edt(~other)[own], 75))
        for own, other in (edges, edges[::-1])
    )
