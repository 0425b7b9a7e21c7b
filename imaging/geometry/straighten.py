"""Fit the plane in which a lit region's edges and lines run straight, before any is counted.

The directions of the edges give a first plane. It is refined by following the pattern from one
strip of the region to strips ever further away.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.binning import bin_mean, unbinned_position
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.plane import Plane
from lrrs.imaging.geometry.rasters import row_spans

_STRIPS, _BLOCKS, _TILES = 48, 6, 8
_LAGS = 4, 18
_ROUGH_PX, _FINEST_PX = 260, 1500
_MARGIN, _GOLDEN = 0.05, 0.618
# Light below this share of the cells' is too faint to show contrast.
_FAINT = 0.15


@dataclass(frozen=True, eq=False)
class Scan:
    """Strips that cross the lines of one axis of a plane.

    Attributes:
        places: Where the samples lie on that axis, evenly spaced.
        along: Where the strips lie on the other.
        light: On (strip, place), as a share of the cells' level. NaN beyond the picture.
        rise: The relative change of the light from place to place.
        lit: From where to where the region reaches.
    """

    places: FloatArray
    along: FloatArray
    light: FloatArray
    rise: FloatArray
    lit: tuple[float, float]


def straighten(light: FloatArray, lit: BoolArray, factor: int) -> tuple[Plane, list[Scan]]:
    """The plane of the region `lit`, which is binned by `factor`, and a scan of each axis.

    `light` is 0 in the background and about 1 on the cells.
    """
    rim = _rim(lit, factor)
    low, high = rim.min(axis=1), rim.max(axis=1)
    plane = Plane(tuple(((low + high) / 2).tolist()), float(np.hypot(*(high - low)) / 2))
    turn, pairs = _directions(light, low, high)
    plane = replace(plane, terms=turn * np.eye(len(plane.terms))[0])
    tilted = plane.fitted(pairs)
    # A round wafer, or cracks, can feign a perspective.
    scans = _scans(light, plane, rim)
    if _moved_px(plane, tilted, rim) > max(0.02 * plane.radius_px, 3):
        plane, scans = _sharper(light, rim, (plane, scans), tilted.fitted(pairs), 1.1)
    pairs = np.zeros((6, 0))
    for lag in _LAGS:
        pairs = np.hstack([pairs, *(_followed(plane, axis, scans[axis], lag) for axis in (0, 1))])
        trial = plane.fitted(pairs)
        # Another scan is needed only where the lines would blur, or the pattern be lost.
        if _moved_px(trial, plane, rim) > max(1, plane.radius_px / 500) * (
            0.8 if lag == _LAGS[-1] else 2.5
        ):
            plane, scans = _sharper(light, rim, (plane, scans), trial, 0.98)
        elif lag == _LAGS[-1]:
            plane = trial
    return plane, scans


def _rim(lit: BoolArray, factor: int) -> FloatArray:
    """The (row, column), on a first axis, of the corners of a region's outermost pixels."""
    start, stop = row_spans(lit)
    rows = np.flatnonzero(stop)
    corners = [[rows + below, ends[rows]] for below in (0, 1) for ends in (start, stop)]
    return np.asarray(np.hstack(corners) * factor - 0.5)


def _moved_px(one: Plane, other: Plane, points: FloatArray) -> float:
    return float(np.abs(np.subtract(one.from_picture(*points), other.from_picture(*points))).max())


def _sharper(
    light: FloatArray, rim: FloatArray, held: tuple[Plane, list[Scan]], trial: Plane, by: float
) -> tuple[Plane, list[Scan]]:
    """The trial with its scans, if they are sharper by a factor, and else what is held."""
    scans = _scans(light, trial, rim)
    return (trial, scans) if _sharpness(scans) > by * _sharpness(held[1]) else held


def _sharpness(scans: list[Scan]) -> float:
    """How much of the strips' pattern is left in their mean."""
    shares = (
        np.square(s.rise.mean(axis=0)).sum() / (np.square(s.rise).sum() + 1e-12) for s in scans
    )
    return float(sum(shares))


def _directions(light: FloatArray, low: FloatArray, high: FloatArray) -> tuple[float, FloatArray]:
    """The turn of the edges in a box, and pairs of points along those of each of its tiles."""
    factor = max(1, round(max(high - low) / _ROUGH_PX + 0.2))
    top, left = np.maximum(low - 4 * factor, 0).astype(int)
    bottom, right = (high + 4 * factor).astype(int)
    rough = np.clip(bin_mean(light[top:bottom, left:right], factor), 0, 1.5)
    # Scharr's weights give nearly the same response in every direction.
    down, across = rough[2:] - rough[:-2], rough[:, 2:] - rough[:, :-2]
    down = 3 * (down[:, 2:] + down[:, :-2]) + 10 * down[:, 1:-1]
    across = 3 * (across[2:] + across[:-2]) + 10 * across[1:-1]
    energy = down * down + across * across
    rows, columns = np.nonzero(energy > energy.mean())
    if not rows.size:
        return 0.0, np.zeros((6, 0))
    strength = np.sqrt(energy[rows, columns])
    doubled = ((down[rows, columns] + 1j * across[rows, columns]) / strength) ** 2
    turn = float(np.angle(strength @ doubled**2)) / 4
    alignment = (doubled * np.exp(-2j * turn)).real
    tiles = rows * _TILES // len(energy) * _TILES + columns * _TILES // energy.shape[1]
    groups = 2 * tiles + (alignment < 0)
    weight = strength * (np.abs(alignment) > 0.6)
    total, real, imaginary, row, column = (
        np.bincount(groups, weight * each)
        for each in (1, doubled.real, doubled.imag, rows, columns)
    )
    kept = np.flatnonzero(total)
    mean = (real + 1j * imaginary)[kept] / total[kept]
    middle = unbinned_position(np.array([row, column])[:, kept] / total[kept] + 1, factor)
    middle += [[top], [left]]
    normal = np.angle(mean) / 2
    step = max(high - low) / _TILES / 2 * np.array([-np.sin(normal), np.cos(normal)])
    trust = np.minimum(total[kept] / np.median(total[kept]), 1) * np.abs(mean) ** 8
    return turn, np.vstack([kept % 2, trust, middle - step, middle + step])


def _scans(light: FloatArray, plane: Plane, rim: FloatArray) -> list[Scan]:
    spans = [(float(each.min()), float(each.max())) for each in plane.from_picture(*rim)]
    # A plane that is fitted to nonsense can send a corner far away.
    spans = [
        (max(low, -2 * plane.radius_px), min(high, 2 * plane.radius_px)) for low, high in spans
    ]
    return [_scan(light, plane, axis, spans[axis], spans[1 - axis]) for axis in (0, 1)]


def _scan(
    image: FloatArray, plane: Plane, axis: int, lit: tuple[float, float], ends: tuple[float, float]
) -> Scan:
    extent, length = lit[1] - lit[0], ends[1] - ends[0]
    margin = _MARGIN * extent + 6
    # Whole pixels, where the plane is not turned: interpolation would blur thin lines.
    places = np.arange(round(lit[0] - margin), lit[1] + margin) - plane.centre[axis] % 1
    lines = int(np.clip(length / _STRIPS / 12, 1, 3))
    # Uneven steps, so that the strips do not keep time with the cells or the fingers.
    steps = np.arange(_STRIPS * lines)
    along = ends[0] + length * (steps + 0.1 + 0.8 * (steps * _GOLDEN % 1)) / len(steps)
    light = plane.sample(image, axis, places, along[:, None])
    light = np.minimum(light, 3).reshape(_STRIPS, lines, -1).mean(axis=1)
    known = np.isfinite(light)
    filled = np.where(known, light, 0)
    level = ndimage.maximum_filter1d(filled, max(7, int(extent / 16)), axis=1)
    width = max(0.7, extent / _FINEST_PX)
    rise = ndimage.gaussian_filter1d(light, width, axis=1, order=1, truncate=2.5)
    rise = np.where(np.isfinite(rise), rise, 0) / np.maximum(level, _FAINT)
    return Scan(places, along.reshape(_STRIPS, lines).mean(axis=1), light, rise, lit)


def _followed(plane: Plane, axis: int, scan: Scan, lag: int) -> FloatArray:
    """Pairs of points at which strips that lie `lag` apart show the same thing."""
    reach = max(3, round(len(scan.places) / 300))
    size = len(scan.places) // _BLOCKS

    def blocks(strips: Array) -> Array:
        return strips[..., : size * _BLOCKS].reshape(*strips.shape[:-1], _BLOCKS, size)

    first, padded = blocks(scan.rise[:-lag]), np.pad(scan.rise[lag:], ((0, 0), (reach, reach)))
    shifted = np.lib.stride_tricks.sliding_window_view(padded, len(scan.places), axis=1)
    match = np.einsum("sbp,skbp->sbk", first, blocks(shifted))
    energy = np.square(blocks(scan.rise))
    total = energy.sum(axis=-1) + 1e-12
    best = match.argmax(axis=-1)
    # A shift can bring a line into a block that has none, and the ratio would then be huge.
    likeness = np.minimum(match.max(axis=-1) / np.sqrt(total[:-lag] * total[lag:]), 1)
    strip, block = np.nonzero((best > 0) & (best < 2 * reach) & (likeness > 0.4))
    before, peak, after = (match[strip, block, best[strip, block] + k] for k in (-1, 0, 1))
    shift = (
        best[strip, block] - reach + (after - before) / (4 * peak - 2 * (after + before) + 1e-12)
    )
    place = ((energy * blocks(scan.places)).sum(axis=-1) / total)[strip, block]
    one = plane.points(axis, place, scan.along[strip])
    other = plane.points(axis, place + shift, scan.along[strip + lag])
    trust = likeness[strip, block] ** 3 * np.minimum(peak / (total.mean() + 1e-12), 1)
    return np.vstack([np.full(len(strip), axis), trust, one, other])
