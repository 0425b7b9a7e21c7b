"""Four-cornered parts of an image. Corners are (row, column), clockwise from the top left."""

import numpy as np
from scipy import ndimage

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.geometry.hull import CORNER_SIGNS, enclosing_rectangle

# Where along a side its course is measured: clear of the chamfers.
_STATIONS = np.linspace(0.15, 0.85, 15)


def points_in(corners: FloatArray, down: FloatArray, across: FloatArray) -> FloatArray:
    """The (2, down, across) image coordinates of a grid, given in shares of the sides."""
    top, bottom = (
        start[:, None] + np.outer(stop - start, across)
        for start, stop in (corners[[0, 1]], corners[[3, 2]])
    )
    points: FloatArray = top[:, None] + (bottom - top)[:, None] * down[:, None]
    return points


def part_of(
    corners: FloatArray, down: tuple[float, float], across: tuple[float, float]
) -> FloatArray:
    """The corners of the part between two shares of each side."""
    return points_in(corners, np.array(down), np.array(across))[:, [0, 0, 1, 1], [0, 1, 1, 0]].T


def side_lengths(corners: FloatArray) -> tuple[float, float]:
    """The mean height and width."""
    lengths = np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1)
    return float(lengths[1::2].mean()), float(lengths[::2].mean())


def resample(image: FloatArray, corners: FloatArray, shape: tuple[int, int]) -> FloatArray:
    """The quadrilateral as an upright image of the given shape."""
    down, across = ((np.arange(count) + 0.5) / count for count in shape)
    return _sample(image, points_in(corners, down, across))


def around_hull(vertices: FloatArray) -> FloatArray:
    """The quadrilateral along the four long sides of a convex polygon, as perspective shows it."""
    centre, axes, half_sides = enclosing_rectangle(vertices)
    rectangle = CORNER_SIGNS * half_sides @ axes + centre
    sides = []
    for start, along, inward in _frames(rectangle):
        places, depths = (vertices - start) @ along / (along @ along), (vertices - start) @ inward
        near = depths < 0.5 * depths.max()
        order = np.argsort(places[near])
        sides.append(np.interp(_STATIONS, places[near][order], depths[near][order]))
    return _moved(rectangle, sides)


def fit_to_edges(image: FloatArray, corners: FloatArray, reach_px: float) -> FloatArray:
    """Move each side onto the edge near it, where the image brightens inward."""
    depths = np.arange(-reach_px, reach_px + 0.25, 0.5)
    sides = []
    for start, along, inward in _frames(corners):
        places = _STATIONS[:, None] + np.linspace(-0.02, 0.02, 5)
        feet = start[:, None, None] + along[:, None, None] * places
        points = feet[..., None] + inward[:, None, None, None] * depths
        rise = ndimage.gaussian_filter1d(_sample(image, points).mean(axis=1), 2, axis=1, order=1)
        # Of equal steps the outer one is the edge, and the inner one a busbar.
        steepest = depths[(rise * np.linspace(1.25, 0.75, len(depths))).argmax(axis=1)]
        on_border = _beyond_border(feet[..., 2] - 1.5 * inward[:, None], image.shape)
        sides.append(np.where(on_border, 0, steepest))
    return _moved(corners, sides)


def _beyond_border(points: FloatArray, shape: tuple[int, ...]) -> BoolArray:
    beyond: BoolArray = ((points < 0) | (points > np.array(shape)[:, None] - 1)).any(axis=0)
    return beyond


def _sample(image: FloatArray, points: FloatArray) -> FloatArray:
    values: FloatArray = ndimage.map_coordinates(image, points, order=1, mode="nearest")
    return values


def _frames(corners: FloatArray) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
    """For each side its start, its vector and its unit normal into the quadrilateral."""
    steps = np.roll(corners, -1, axis=0) - corners
    normals = steps[:, ::-1] * [1, -1] / np.linalg.norm(steps, axis=1, keepdims=True)
    return list(zip(corners, steps, normals, strict=True))


def _moved(corners: FloatArray, depths: list[FloatArray]) -> FloatArray:
    """The corners after each side has moved inward by a line through its depths at the stations."""
    half = len(_STATIONS) // 2
    lines = []
    for (start, along, inward), depth in zip(_frames(corners), depths, strict=True):
        slope = np.median((depth[half:] - depth[:-half]) / (_STATIONS[half] - _STATIONS[0]))
        offset = np.median(depth - slope * _STATIONS)
        lines.append((start + offset * inward, along + slope * inward))
    moved = []
    for (before, before_step), (start, step) in zip(lines[-1:] + lines[:-1], lines, strict=True):
        shares = np.linalg.solve(np.column_stack([step, -before_step]), before - start)
        moved.append(start + shares[0] * step)
    return np.array(moved)
