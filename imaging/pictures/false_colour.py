"""Turn a false-colour picture back into the index that was coloured."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lrrs.core.constants import Array, FloatArray

UNKNOWN_MAP = "unknown"

# Luma and two chromas. JPEG keeps the luma far better, so it counts double.
_TO_LUMA_CHROMA = np.array(
    [[0.299, 0.587, 0.114], [-0.084, -0.166, 0.25], [0.25, -0.209, -0.041]], dtype=np.float32
)
_SAMPLE_SIZE = 1200
_CHUNK = 16384
# Distances from a colour map, in 8-bit levels: rounding alone, JPEG, and lettering or margins.
_EXACT, _CLOSE, _FOREIGN = 0.2, 5.0, 25.0
# Channels that differ by no more than this are grey, and by more than that have a clear hue.
_GREY, _VIVID = 6, 40


@dataclass(frozen=True, eq=False)
class FalseColour:
    """The values behind a false-colour picture. Their offset and scale are lost.

    Attributes:
        index: From 0 to 1 along the colour map. NaN where a colour is not of the map.
        colour_map: Matplotlib's name for it. If it is `UNKNOWN_MAP`, the index is the lightness.
    """

    index: FloatArray
    colour_map: str


def read_false_colour(rgb: Array) -> FalseColour | None:
    """The index of a (rows, columns, 3) picture, or None if it is grey or merely tinted.

    A picture cannot tell a map from its reverse. The map is taken to run as Matplotlib defines
    it, unless the picture's corners, where no cell shines, would then be far above its middle.
    """
    colours = _as_bytes(rgb)
    pixels = colours.reshape(-1, 3)
    sample = pixels[np.random.default_rng(0).integers(len(pixels), size=20 * _SAMPLE_SIZE)]
    coloured = sample[np.ptp(sample, axis=1) > _GREY]
    if len(coloured) < 0.1 * len(sample):
        return None
    coloured = coloured[:_SAMPLE_SIZE]
    misses = {
        name: float(np.quantile(_nearest(coloured, table)[1], 0.6))
        for name, table in _colour_maps().items()
    }
    name = min(misses, key=misses.__getitem__)
    has_several_hues = _has_several_hues(coloured)
    is_no_tint = has_several_hues or misses[name] < 0.5 * _miss_of_tint(coloured)
    if misses[name] < _EXACT or (misses[name] < _CLOSE and is_no_tint):
        return _oriented(_indices(colours, _colour_maps()[name]), colours, name)
    if has_several_hues:
        return FalseColour(colours @ _TO_LUMA_CHROMA[0] / 255, UNKNOWN_MAP)
    return None


def _as_bytes(rgb: Array) -> Array:
    if rgb.ndim != 3 or rgb.shape[2] not in (3, 4) or not rgb.size:
        raise ValueError(f"a colour picture has the shape (rows, columns, 3), not {rgb.shape}")
    if rgb.dtype == np.uint8:
        return rgb[..., :3]
    full_scale = 65535 if rgb.dtype == np.uint16 else 1 if np.nanmax(rgb) <= 1 else 255
    scaled = np.nan_to_num(rgb[..., :3] * np.float32(255 / full_scale))
    return np.asarray(np.rint(scaled).clip(0, 255), dtype=np.uint8)


@cache
def _colour_maps() -> dict[str, Array]:
    """The continuous colour maps that use no colour twice."""
    from matplotlib import colormaps

    return {
        name: colormaps[name](np.linspace(0, 1, 256), bytes=True)[:, :3]
        for name in colormaps
        if not name.endswith("_r") and name not in ("flag", "prism") and colormaps[name].N >= 256
    }


def _nearest(colours: Array, table: Array) -> tuple[Array, FloatArray]:
    """For each colour, the nearest entry of the table and the distance to it."""
    points, entries = ((each - np.float32(128)) @ _TO_LUMA_CHROMA.T for each in (colours, table))
    nearest = (np.square(entries).sum(axis=1) / 2 - points @ entries.T).argmin(axis=1)
    return nearest, np.linalg.norm(points - entries[nearest], axis=1)


def _indices(colours: Array, table: Array) -> FloatArray:
    packed = colours @ np.array([1 << 16, 1 << 8, 1], dtype=np.int32)
    is_used = np.zeros(1 << 24, dtype=bool)
    is_used[packed] = True
    used = np.flatnonzero(is_used)
    lookup = np.empty(1 << 24, dtype=np.float32)
    for chunk in np.array_split(used, len(used) // _CHUNK + 1):
        nearest, distance = _nearest((chunk[:, None] >> [16, 8, 0]).astype(np.uint8), table)
        lookup[chunk] = np.where(distance > _FOREIGN, np.nan, nearest / 255)
    index: FloatArray = lookup[packed]
    return index


def _miss_of_tint(colours: Array) -> float:
    """How far the colours lie from one straight line, as those of a tinted camera picture do."""
    unclipped = colours[colours.max(axis=1) < 250]
    points = (unclipped if len(unclipped) > len(colours) / 2 else colours) @ _TO_LUMA_CHROMA.T
    points -= points.mean(axis=0)
    sideways = np.linalg.svd(points, full_matrices=False)[2][1:]
    return float(np.quantile(np.linalg.norm(points @ sideways.T, axis=1), 0.7))


def _has_several_hues(colours: Array) -> bool:
    vivid = colours[np.ptp(colours, axis=1) > _VIVID] @ _TO_LUMA_CHROMA[1:].T
    if len(vivid) < len(colours) / 2:
        return False
    hues = np.arctan2(*vivid.T)
    turned = np.angle(np.exp(1j * hues) / np.exp(1j * hues).mean())
    return bool(np.ptp(np.quantile(turned, [0.05, 0.95])) > np.radians(90))


def _oriented(index: FloatArray, colours: Array, name: str) -> FalseColour:
    rows, columns = index.shape
    corners = np.ix_([0, -1], [0, -1])
    middle = index[rows // 4 : rows - rows // 4, columns // 4 : columns - columns // 4]
    # White corners may be the paper of a figure.
    is_paper = colours[corners].min() > 255 - _GREY
    raised = np.nan_to_num(index[corners]).min() - np.median(np.nan_to_num(middle))
    if raised > 0.25 and not is_paper:
        return FalseColour(1 - index, f"{name}_r")
    return FalseColour(index, name)
