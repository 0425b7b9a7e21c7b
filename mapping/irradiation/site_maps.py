"""Maps in millimetres from values at sites. Positions are rows of (y, x)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator
from scipy.spatial import KDTree

from lrrs.core.constants import Array, FloatArray

_PIXELS_ACROSS = 120
# Sites whose breadth is a smaller share of their length lie on a line.
_LEAST_BREADTH = 0.01
_NEIGHBOURS = 24


@dataclass(frozen=True, eq=False)
class Grid:
    y_mm: FloatArray
    x_mm: FloatArray

    @property
    def positions_mm(self) -> FloatArray:
        return np.stack(np.meshgrid(self.y_mm, self.x_mm, indexing="ij"), axis=-1)


def site_spacing_mm(sites_mm: FloatArray, spot_mm: float) -> FloatArray:
    """The typical distance to the next site along y and along x."""
    if len(sites_mm) < 2:
        return np.full(2, spot_mm)
    _, nearest = KDTree(sites_mm).query(sites_mm, k=min(_NEIGHBOURS + 1, len(sites_mm)))
    offsets = np.abs(sites_mm[nearest[:, 1:]] - sites_mm[:, None])
    along = np.where(offsets >= offsets[..., ::-1], offsets, np.inf).min(axis=1)
    spacing: FloatArray = np.median(along, axis=0)
    closest = np.median(offsets[:, 0].max(axis=1))
    return np.where(np.isfinite(spacing), spacing, closest)


def map_grid(sites_mm: FloatArray, spot_mm: float) -> Grid:
    """Pixels from the first site to the last. Those of a raster have their centres on its sites."""
    margin_mm = spot_mm / 2 if _lie_on_a_line(sites_mm) else 0.0
    low, high = sites_mm.min(axis=0) - margin_mm, sites_mm.max(axis=0) + margin_mm
    gaps = np.maximum(np.rint((high - low) / site_spacing_mm(sites_mm, spot_mm)), 1)
    wanted = _PIXELS_ACROSS * (high - low) / (high - low).max()
    steps = np.minimum(gaps * np.ceil(wanted / gaps), 4 * _PIXELS_ACROSS).astype(int)
    return Grid(*map(np.linspace, low, high, np.maximum(steps, 2) + 1))


def interpolate(sites_mm: FloatArray, values: FloatArray, grid: Grid, spot_mm: float) -> FloatArray:
    """A map, linear between the sites, and NaN beyond them and around a site without a value.

    Sites on a line give a strip as wide as the spot.
    """
    known = np.isfinite(values)
    positions_mm = grid.positions_mm
    if _lie_on_a_line(sites_mm[known]):
        plane = _along_line(sites_mm[known], values[known], positions_mm, _strip_mm(grid, spot_mm))
    else:
        plane = _over_area(sites_mm[known], values[known], positions_mm)
    _, nearest = KDTree(sites_mm).query(positions_mm)
    return np.where(known[nearest], plane, np.nan).astype(np.float32)


def nearest_sites(sites_mm: FloatArray, spot_mm: float) -> tuple[Array, float]:
    """The area that the sites stand for: the index of each pixel's site or −1, and a pixel's mm².

    It ends half a spacing beyond the outer sites, so that all sites of a raster weigh the same.
    """
    spacing_mm = site_spacing_mm(sites_mm, spot_mm)
    scaled = (sites_mm - sites_mm.min(axis=0)) / spacing_mm
    spans = scaled.max(axis=0) + 1
    counts = np.rint(spans * max(2, math.ceil(_PIXELS_ACROSS / spans.max())))
    counts = np.minimum(counts, 8 * _PIXELS_ACROSS)
    centres = Grid(
        *((np.arange(n) + 0.5) * span / n - 0.5 for n, span in zip(counts, spans, strict=True))
    )
    distance, nearest = KDTree(scaled).query(centres.positions_mm)
    return np.where(distance <= 1, nearest, -1), float(np.prod(spans * spacing_mm / counts))


def _lie_on_a_line(sites_mm: FloatArray) -> bool:
    if len(sites_mm) < 3:
        return True
    length, breadth = np.linalg.svd(sites_mm - sites_mm.mean(axis=0), compute_uv=False)
    return bool(breadth <= _LEAST_BREADTH * length)


def _strip_mm(grid: Grid, spot_mm: float) -> float:
    return max(spot_mm, 2 * float(max(grid.y_mm[1] - grid.y_mm[0], grid.x_mm[1] - grid.x_mm[0])))


def _along_line(
    sites_mm: FloatArray, values: FloatArray, positions_mm: FloatArray, width_mm: float
) -> FloatArray:
    centre_mm = sites_mm.mean(axis=0)
    direction = np.linalg.svd(sites_mm - centre_mm, full_matrices=False).Vh[0]
    site_along, along = (sites_mm - centre_mm) @ direction, (positions_mm - centre_mm) @ direction
    order = np.argsort(site_along)
    foot_mm = centre_mm + np.clip(along, site_along.min(), site_along.max())[..., None] * direction
    lit = np.linalg.norm(positions_mm - foot_mm, axis=-1) <= width_mm / 2
    return np.where(lit, np.interp(along, site_along[order], values[order]), np.nan)


def _over_area(sites_mm: FloatArray, values: FloatArray, positions_mm: FloatArray) -> FloatArray:
    (rows_mm, row), (columns_mm, column) = (
        np.unique(axis, return_inverse=True) for axis in sites_mm.T
    )
    if rows_mm.size * columns_mm.size == values.size:
        # Triangles would leave their diagonals in the picture of a raster.
        table = np.empty((rows_mm.size, columns_mm.size))
        table[row, column] = values
        between = RegularGridInterpolator((rows_mm, columns_mm), table, bounds_error=False)
    else:
        between = LinearNDInterpolator(sites_mm, values)
    plane: FloatArray = between(positions_mm)
    return plane
