"""Lone bright pixels in one frame: hot pixels and cosmic-ray hits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_HIT_SIGMAS = 6.0
# A lens spreads any real point, so that it stays below this many times its brightest neighbour.
_SPIKE_OVER_NEIGHBOURS = 1.25
_AROUND = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


def find_spikes(tile: NDArray[Any], noise_counts: float) -> NDArray[np.intp]:
    """The flat indices of the spikes in a dark-subtracted tile, its outermost pixels aside.

    A spike outshines all eight neighbours by a quarter plus six times `noise_counts`, the
    standard deviation in the dark. Fingers and edges never do, as they go on in a neighbour.
    Neither do tracks of several equally bright pixels: only repeats reveal those.
    """
    width, values = tile.shape[1], np.asarray(tile, np.float32).ravel()
    margin = np.float32(_HIT_SIGMAS * noise_counts)
    if min(tile.shape) < 3:
        return np.empty(0, np.intp)
    # One neighbour in the row and one in the column rule out nearly all pixels.
    bar = np.maximum(values[width - 1 : -width - 1], values[2 * width :])
    bar *= np.float32(_SPIKE_OVER_NEIGHBOURS)
    bar += margin
    places = np.flatnonzero(values[width:-width] > bar) + width
    places = places[(places + 1) % width > 1]
    brightest = _around(values, places, width).max(axis=0)
    spikes: NDArray[np.intp] = places[
        values[places] > _SPIKE_OVER_NEIGHBOURS * abs(brightest) + margin
    ]
    return spikes


def fill_spikes(tile: NDArray[Any], spikes: NDArray[np.intp]) -> NDArray[np.float32]:
    """A copy of the tile with each spike replaced by its neighbours' median."""
    filled = np.array(tile, np.float32)
    if spikes.size:
        filled.flat[spikes] = np.median(_around(filled.ravel(), spikes, tile.shape[1]), axis=0)
    return filled


def _around(values: NDArray[Any], places: NDArray[np.intp], width: int) -> NDArray[Any]:
    return np.stack([values[places + down * width + across] for down, across in _AROUND])


def neighbour_range(tile: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The lowest and highest of the eight neighbours of each pixel inside a 1-pixel halo."""
    return _over_neighbours(np.minimum, tile), _over_neighbours(np.maximum, tile)


def _over_neighbours(extreme: np.ufunc, tile: NDArray[Any]) -> NDArray[Any]:
    beside = extreme(tile[:, :-2], tile[:, 2:])
    of_three = extreme(beside, tile[:, 1:-1])
    result: NDArray[Any] = extreme(of_three[:-2], of_three[2:])
    extreme(result, beside[1:-1], out=result)
    return result
