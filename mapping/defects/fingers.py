"""The ripple that fingers leave in a map. They run along its rows."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import quantile_of_finite
from lrrs.core.constants import FloatArray

_COLUMNS = 48
_FEWEST_FINGERS = 5
# A ripple's power stands this many times above that of the frequencies around it.
_PROMINENCE = 8.0


@dataclass(frozen=True)
class Ripple:
    """A periodic pattern down the columns. The amplitude is in the map's unit."""

    pitch_px: float
    amplitude: float

    def smoothing_px(self, tolerated: float) -> float:
        """The width σ of the Gaussian that leaves only the amplitude `tolerated`."""
        damping = np.log(np.clip(self.amplitude / tolerated, 1, 1000))
        return float(self.pitch_px * np.sqrt(damping / 2) / np.pi)


def find_ripple(values: FloatArray) -> Ripple | None:
    """The strongest ripple down the columns of a map with NaN, or None if there is none."""
    columns = values[:, :: max(1, values.shape[1] // _COLUMNS)]
    known = np.isfinite(columns)
    rows = np.flatnonzero(known.any(axis=1))
    long = known.sum(axis=0) > len(rows) / 2
    if len(rows) < 4 * _FEWEST_FINGERS or not long.any():
        return None
    columns = columns[rows[0] : rows[-1] + 1, long]
    length = len(columns)
    window = np.hanning(length)[:, None]
    waves = np.nan_to_num(columns - quantile_of_finite(columns, 0.5)) * window
    # The median passes over columns with a defect.
    power = np.median(np.abs(np.fft.rfft(waves, 2 * length, axis=0)) ** 2, axis=1)
    around = ndimage.median_filter(power, size=25, mode="mirror")
    is_peak = (power > _PROMINENCE * around) & (power == ndimage.maximum_filter1d(power, 7))
    is_peak[: 2 * _FEWEST_FINGERS] = False
    if not is_peak.any():
        return None
    peak = int((power * is_peak).argmax())
    return Ripple(2 * length / peak, 2 * float(np.sqrt(power[peak]) / window.sum()))
