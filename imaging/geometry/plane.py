"""The plane of a module as a camera shows it: in perspective, through a lens that distorts.

With q the offset from a centre and s = |q|², the lens gives g = (q + b s) / (1 + k s): the division
model (Fitzgibbon 2001), in which b moves the middle of the distortion. Two angles turn g into h,
and h / (1 + a·h) undoes the perspective. Both ways have a closed form.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, FloatArray

# What is usual, as standard deviations: of the turn, the skew, a (2), k and b (2).
_USUAL = np.array([10, 0.05, 0.1, 0.1, 0.05, 0.02, 0.02])
_LEAST_SCATTER_PX = 0.1


@dataclass(frozen=True, eq=False)
class Plane:
    """Places in the plane are (down, across), from `centre` and in pixels of the size seen there.

    Attributes:
        centre: A (row, column) of the picture.
        radius_px: The length that makes the terms pure numbers.
        terms: The turn and the skew in radians, then a, k and b.
    """

    centre: tuple[float, float]
    radius_px: float
    terms: FloatArray = field(default_factory=lambda: np.zeros(len(_USUAL)))

    def from_picture(self, rows: Array, columns: Array) -> tuple[FloatArray, FloatArray]:
        # Plain floats keep single precision single. Several sets of terms broadcast.
        terms = self.terms.tolist() if self.terms.ndim == 1 else self.terms
        _, _, tilt_y, tilt_x, bulge, off_y, off_x = terms
        y, x = (rows - self.centre[0]) / self.radius_px, (columns - self.centre[1]) / self.radius_px
        square = y * y + x * x
        y, x = y + off_y * square, x + off_x * square
        yy, yx, xy, xx = self._axes()
        down, across = yy * y + yx * x, xy * y + xx * x
        scale = self.radius_px / (1 + bulge * square + tilt_y * down + tilt_x * across)
        return down * scale, across * scale

    def to_picture(self, down: Array, across: Array) -> tuple[FloatArray, FloatArray]:
        _, _, tilt_y, tilt_x, bulge, off_y, off_x = self.terms.tolist()
        yy, yx, xy, xx = self._axes()
        scale = 1 / ((self.radius_px - tilt_y * down - tilt_x * across) * (yy * xx - yx * xy))
        y, x = (xx * down - yx * across) * scale, (yy * across - xy * down) * scale
        pull_y, pull_x = bulge * y - off_y, bulge * x - off_x
        straight, half = y * y + x * x, 0.5 - (y * pull_y + x * pull_x)
        root = np.sqrt(np.maximum(half * half - (pull_y * pull_y + pull_x * pull_x) * straight, 0))
        square = straight / np.maximum(half + root, 0.1)
        return (
            (y + square * pull_y) * self.radius_px + self.centre[0],
            (x + square * pull_x) * self.radius_px + self.centre[1],
        )

    def angle_deg(self, axis: int) -> float:
        """How far the lines of an axis are turned at the centre, anticlockwise as shown."""
        return float(np.degrees(self.terms[0] + (-1) ** axis * self.terms[1]))

    def points(self, axis: int, places: Array, along: Array) -> FloatArray:
        """The (row, column), on a first axis, of lines that lie at `places` on `axis`."""
        return np.array(self.to_picture(*((along, places) if axis else (places, along))))

    def sample(self, image: FloatArray, axis: int, places: Array, along: Array) -> FloatArray:
        """The image at those points, and NaN beyond its border."""
        points = self.points(axis, places.astype(np.float32), along.astype(np.float32))
        values: FloatArray = ndimage.map_coordinates(image, points, order=1, cval=np.nan)
        return values

    def fitted(self, pairs: FloatArray) -> "Plane":
        """One robust Gauss-Newton step toward the plane in which both points of each pair line up.

        `pairs` has a row for each of: the axis on which they share a place, their weight, and the
        row and column of the one and of the other.
        """
        if not pairs.size:
            return self
        axis, weight, one, other = pairs[0] > 0, pairs[1], pairs[2:4], pairs[4:]
        first, second = self.from_picture(*one), self.from_picture(*other)
        misses = np.where(axis, first[1] - second[1], first[0] - second[0])
        # Slopes are taken where a pair would line up. Else a plane that shrinks would fit best.
        ideal = self.to_picture(
            np.where(axis, second[0], first[0]), np.where(axis, first[1], second[1])
        )
        nudge = 1e-5
        trials = replace(self, terms=(self.terms[:, None] + nudge * np.eye(len(_USUAL)))[..., None])
        down, across = trials.from_picture(*np.stack([one, ideal], axis=1)[:, :, None])
        slopes = np.where(axis, across[0] - across[1], down[0] - down[1]) / nudge
        change = np.zeros(len(_USUAL))
        for _ in range(5):
            left = misses + change @ slopes
            scatter = 0.8 * weight @ np.abs(left) / weight.sum() + _LEAST_SCATTER_PX
            weighted = slopes * (weight / (scatter**2 + left**2))
            change = -np.linalg.solve(
                weighted @ slopes.T + np.diag(_USUAL**-2),
                weighted @ misses + self.terms / _USUAL**2,
            )
        return replace(self, terms=self.terms + change)

    def _axes(self) -> tuple[Array, ...]:
        first, second = self.terms[0] + self.terms[1], self.terms[0] - self.terms[1]
        axes = np.array([np.cos(first), np.sin(first), -np.sin(second), np.cos(second)])
        return tuple(axes.tolist() if axes.ndim == 1 else axes)
