"""Colours that stay apart for colour-blind readers, and perceptually uniform colour maps."""

import functools

import numpy as np

from lrrs.core.constants import Array

SERIES_COLOURS = ("#2a8fd0", "#e07b00", "#009e73", "#cc79a7", "#8a7fd6", "#d5402b", "#8c939b")
BLUE, ORANGE, GREEN, _, _, RED, GREY = SERIES_COLOURS
INK = "#1d2329"
NO_DATA = "#d3e0ee"
MARK = "#35f0ff"


@functools.cache
def palette(name: str) -> tuple[str, ...]:
    """A matplotlib colour map as 256 colours `#rrggbb`."""
    from bokeh import palettes

    # bokeh has the usual ones, and loads in a tenth of matplotlib's time.
    if name in ("magma", "viridis", "gray"):
        return tuple(getattr(palettes, name)(256))
    from matplotlib import colormaps, colors

    return tuple(map(colors.to_hex, colormaps[name](np.linspace(0, 1, 256))))


def colour_table(name: str, size: int) -> Array:
    """A colour map as `size` rows of red, green and blue bytes."""
    table = np.frombuffer(bytes.fromhex("".join(palette(name)).replace("#", "")), np.uint8)
    chosen: Array = table.reshape(-1, 3)[np.linspace(0, 255, size).round().astype(int)]
    return chosen
