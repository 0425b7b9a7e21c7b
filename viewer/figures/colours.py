"""Colours that stay apart for colour-blind readers, and perceptually uniform colour maps."""

import numpy as np

from lrrs.core.constants import Array

SERIES_COLOURS = ("#2a8fd0", "#e07b00", "#009e73", "#cc79a7", "#8a7fd6", "#d5402b", "#8c939b")
BLUE, ORANGE, GREEN, _, _, RED, GREY = SERIES_COLOURS
NO_DATA = "#dfe3e7"
MARK = "#35f0ff"

# Even samples of the public-domain maps of these names.
_SAMPLES = {
    "viridis": "440154 482173 433e85 38588c 2d708e 25858e 1e9b8a 2ab07f 52c569 86d549 c2df23 fde725",
    "magma": "000004 120d31 331067 59157e 7e2482 a3307e c83e73 e95462 fa7d5e fea973 fed395 fcfdbf",
    "cividis": "00224e 013271 2f426d 48526c 5e636f 727374 878478 9d9576 b6a96f cebc63 e7d150 fee838",
    "gray": "000000 ffffff",
}


def colour_table(name: str, size: int) -> Array:
    """A colour map as `size` rows of red, green and blue bytes."""
    samples = np.frombuffer(bytes.fromhex(_SAMPLES[name]), np.uint8).reshape(-1, 3)
    known, wanted = np.linspace(0, 1, len(samples)), np.linspace(0, 1, size)
    channels = [np.interp(wanted, known, channel) for channel in samples.T]
    return np.stack(channels, axis=1).round().astype(np.uint8)
