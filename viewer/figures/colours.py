"""Colours that stay apart for colour-blind readers, and perceptually uniform colour maps."""

import numpy as np

from lrrs.core.constants import Array

SERIES_COLOURS = ("#2a8fd0", "#e07b00", "#009e73", "#cc79a7", "#8a7fd6", "#d5402b", "#8c939b")
BLUE, ORANGE, GREEN, _, _, RED, GREY = SERIES_COLOURS
NO_DATA = "#d3e0ee"
MARK = "#35f0ff"

# Even samples of the public-domain maps of these names, six hex digits each.
_SAMPLES = {
    "viridis": "440154482173433e8538588c2d708e25858e1e9b8a2ab07f52c56986d549c2df23fde725",
    "magma": "000004120d3133106759157e7e2482a3307ec83e73e95462fa7d5efea973fed395fcfdbf",
    "cividis": "00224e0132712f426d48526c5e636f7273748784789d9576b6a96fcebc63e7d150fee838",
    "gray": "000000 ffffff",
}


def colour_table(name: str, size: int) -> Array:
    """A colour map as `size` rows of red, green and blue bytes."""
    samples = np.frombuffer(bytes.fromhex(_SAMPLES[name]), np.uint8).reshape(-1, 3)
    known, wanted = np.linspace(0, 1, len(samples)), np.linspace(0, 1, size)
    channels = [np.interp(wanted, known, channel) for channel in samples.T]
    return np.stack(channels, axis=1).round().astype(np.uint8)
