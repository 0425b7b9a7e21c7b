"""Between the pixels of a map and those of its small, upright copy."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, FloatArray


@dataclass(frozen=True, eq=False)
class UprightAxes:
    """How an upright map lies in the map: `factor` times coarser, and turned about the middle."""

    map_shape: tuple[int, ...]
    transposed: bool
    factor: int
    angle_rad: float

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = (-(-side // self.factor) for side in self.map_shape)
        return rows, columns

    def upright(self, coarse: FloatArray) -> FloatArray:
        """A coarse image turned so that the busbars are vertical."""
        if abs(self.angle_rad) * max(self.shape) < 1:
            return coarse
        offset = self._middle - self._rotation @ self._middle
        turned: FloatArray = ndimage.affine_transform(coarse, self._rotation, offset, order=1)
        return turned

    def in_map(self, points: Array) -> FloatArray:
        """The map's (row, column) of upright points, both with the shape (2, count)."""
        middle = self._middle[:, None]
        fine = (self._rotation @ (points - middle) + middle + 0.5) * self.factor - 0.5
        clipped: FloatArray = np.clip(fine, 0, np.array(self.map_shape)[:, None] - 1)
        return clipped[::-1] if self.transposed else clipped

    def column_of(self, position_px: float) -> float:
        """The upright map's column of a busbar."""
        offset = (position_px - (self.map_shape[1] - 1) / 2) / self.factor
        return float(self._middle[1] + offset * np.cos(self.angle_rad))

    @property
    def _middle(self) -> FloatArray:
        return np.array([side / 2 / self.factor - 0.5 for side in self.map_shape])

    @property
    def _rotation(self) -> FloatArray:
        sine, cosine = np.sin(self.angle_rad), np.cos(self.angle_rad)
        return np.array([[cosine, -sine], [sine, cosine]])
