"""The established methods, pixel by pixel. They are reconstructions, not the authors' code.

All take a pixel to be a diode behind its own resistor: Φ = C·exp(V/Vt), J = J0·exp(V/Vt) − Jph and
U = V + Rs·J, with current positive into the cell. `flux` is Φ on (frame, y, x), in the order of
`shots`. A method that needs a scale has a second function, whose mean over the cell is `level`.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import FloatArray

# Where a pixel carries less than this share of the mean current, its Rs is a quotient of zeros.
_LEAST_CURRENT = 0.02


@dataclass(frozen=True, eq=False)
class Shots:
    """The terminal values of each frame."""

    voltage_v: FloatArray
    current_a_cm2: FloatArray
    photocurrent_a_cm2: FloatArray
    exposure_s: FloatArray
    thermal_v: float

    @property
    def dark_a_cm2(self) -> FloatArray:
        return self.current_a_cm2 + self.photocurrent_a_cm2

    def take(self, frames: list[int]) -> "Shots":
        arrays = self.voltage_v, self.current_a_cm2, self.photocurrent_a_cm2, self.exposure_s
        voltage_v, current, photocurrent, exposure_s = (each[frames] for each in arrays)
        return Shots(voltage_v, current, photocurrent, exposure_s, self.thermal_v)


def flux_ratio(flux: FloatArray, _shots: Shots) -> FloatArray:
    """Trupke's local dark current, but for a factor."""
    return np.asarray(flux[1] / flux[0])


def trupke(flux: FloatArray, shots: Shots, level: float) -> FloatArray:
    """A dim open-circuit frame gives C, and a loaded one the drop. J0 is uniform.

    J0 is chosen so that the local currents add up to the terminal current.
    """
    current = shots.dark_a_cm2[1] * flux_ratio(flux, shots) / level - shots.photocurrent_a_cm2[1]
    current = np.where(current / shots.current_a_cm2[1] > _LEAST_CURRENT, current, np.nan)
    return _drop_v(flux, shots) / current


def kampwerth(flux: FloatArray, shots: Shots, _level: float) -> FloatArray:
    """The voltage at which the later frames' light would be as bright as the first frame.

    U − Vt·ln Φ is interpolated in Φ, since the model makes that a straight line.
    """
    excess_v = _excess_v(flux, shots)
    later = range(1, len(flux))
    matched_v = np.zeros(flux.shape[1:])
    for at in later:
        factors = ((flux[0] - flux[by]) / (flux[at] - flux[by]) for by in later if by != at)
        matched_v += excess_v[at] * math.prod(factors)
    light_step = shots.photocurrent_a_cm2[1:].mean() - shots.photocurrent_a_cm2[0]
    return np.asarray((excess_v[0] - matched_v) / light_step)


def flux_per_current(flux: FloatArray, shots: Shots) -> FloatArray:
    """The slope of Φ against the terminal current, whose mean is Hinken's C/J0."""
    lever = shots.current_a_cm2 - shots.current_a_cm2.mean()
    return np.tensordot(lever / (lever @ lever), flux, 1)


def hinken(flux: FloatArray, shots: Shots, level: float) -> FloatArray:
    """Vt·Φ′/Φ = 1 − (Rs·J0/C)·Φ′, integrated over the sweep, which spares the noisy derivative."""
    moments = _moments(flux, shots, [flux, _excess_v(flux, shots)])
    return np.asarray(level * moments[0, 1] / moments[0, 0])


def haunschild_current(flux: FloatArray, _shots: Shots) -> FloatArray:
    """The local current of the second frame for J0 ∝ 1/C, but for a factor."""
    return np.asarray(flux[1] / flux[0] ** 2)


def haunschild(flux: FloatArray, shots: Shots, level: float) -> FloatArray:
    """The first of two unlit frames gives C, as if it had no drop. The currents add up."""
    current = shots.current_a_cm2[1] * haunschild_current(flux, shots) / level
    return np.asarray(_drop_v(flux, shots) / current)


def calibrated_haunschild(
    lumped_ohm_cm2: float, flux: FloatArray, shots: Shots, level: float
) -> FloatArray:
    """The same map, scaled so that its mean is the lumped value."""
    return haunschild(flux, shots, lumped_ohm_cm2 / level)


def breitenstein_current(flux: FloatArray, shots: Shots) -> FloatArray:
    """As `haunschild_current`, with the first frame's own drop allowed for."""
    return np.asarray(np.exp(-2 * _whole_drop_v(flux, shots) / shots.thermal_v) / flux[1])


def breitenstein(flux: FloatArray, shots: Shots, level: float) -> FloatArray:
    """The limit of the iteration that corrects Haunschild's C. The currents add up."""
    current = shots.current_a_cm2[1] * breitenstein_current(flux, shots) / level
    return np.asarray(_whole_drop_v(flux, shots) / current)


def glatthaar(flux: FloatArray, shots: Shots, _level: float) -> FloatArray:
    """Least squares of U − Vt·ln Φ = X − Rs·Jph + Z·Φ over all frames."""
    return _glatthaar_terms(flux, shots)[0]


def glatthaar_j0(flux: FloatArray, shots: Shots) -> FloatArray:
    """From the same fit, in which X = −Vt·ln C and Z = Rs·J0/C. NaN unless both are positive."""
    rs, diode = _glatthaar_terms(flux, shots)
    rest_v = _excess_v(flux, shots) - rs * _darkness(flux, shots) - diode * flux
    offset_v = (_weights(flux, shots) * rest_v).sum(axis=0)
    return np.where(
        (rs > 0) & (diode > 0), diode / rs * np.exp(-offset_v / shots.thermal_v), np.nan
    )


def _glatthaar_terms(flux: FloatArray, shots: Shots) -> tuple[FloatArray, FloatArray]:
    moments = _moments(flux, shots, [_darkness(flux, shots), flux, _excess_v(flux, shots)])
    rest = _without_first(moments)
    diode = rest[0, 1] / rest[0, 0]
    return (moments[0, 2] - diode * moments[0, 1]) / moments[0, 0], diode


def shen(flux: FloatArray, shots: Shots, _level: float) -> FloatArray:
    """Glatthaar's fit with a second diode, W·√Φ. Neither Z nor W may be negative."""
    columns = [_darkness(flux, shots), flux, np.sqrt(flux), _excess_v(flux, shots)]
    moments = _moments(flux, shots, columns)
    rest = _without_first(moments)
    first, second = _non_negative_pair(rest[:2, :2], rest[:2, 2])
    return np.asarray(
        (moments[0, 3] - first * moments[0, 1] - second * moments[0, 2]) / moments[0, 0]
    )


def _excess_v(flux: FloatArray, shots: Shots) -> FloatArray:
    """U − Vt·ln Φ: the drop across Rs, but for a constant of the pixel."""
    return np.asarray(shots.voltage_v[:, None, None] - shots.thermal_v * np.log(flux))


def _drop_v(flux: FloatArray, shots: Shots) -> FloatArray:
    """The second frame's drop across Rs, if the first has none."""
    excess_v = _excess_v(flux, shots)
    return np.asarray(excess_v[1] - excess_v[0])


def _whole_drop_v(flux: FloatArray, shots: Shots) -> FloatArray:
    return np.asarray(_drop_v(flux, shots) / (1 - flux[0] / flux[1]))


def _darkness(flux: FloatArray, shots: Shots) -> FloatArray:
    return np.broadcast_to(-shots.photocurrent_a_cm2[:, None, None], flux.shape)


def _weights(flux: FloatArray, shots: Shots) -> FloatArray:
    counts = flux * shots.exposure_s[:, None, None]
    return np.asarray(counts / counts.sum(axis=0))


def _moments(flux: FloatArray, shots: Shots, columns: list[FloatArray]) -> FloatArray:
    """The columns' covariances at each pixel, with each frame weighted by its counts."""
    weight = _weights(flux, shots)
    centred = np.stack([column - (weight * column).sum(axis=0) for column in columns])
    return np.asarray(np.einsum("akyx,bkyx->abyx", centred * weight, centred))


def _without_first(moments: FloatArray) -> FloatArray:
    """The covariances of the other columns once the first has been fitted out of them."""
    return np.asarray(moments[1:, 1:] - moments[1:, :1] * moments[:1, 1:] / moments[0, 0])


def _non_negative_pair(gram: FloatArray, target: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Least squares in two unknowns: both free if that is allowed, else the better one alone."""
    determinant = gram[0, 0] * gram[1, 1] - gram[0, 1] ** 2
    first = (target[0] * gram[1, 1] - target[1] * gram[0, 1]) / determinant
    second = (target[1] * gram[0, 0] - target[0] * gram[0, 1]) / determinant
    alone = np.maximum(target, 0) / np.stack([gram[0, 0], gram[1, 1]])
    first_is_better = alone[0] * target[0] >= alone[1] * target[1]
    is_free = (first >= 0) & (second >= 0)
    return (
        np.where(is_free, first, alone[0] * first_is_better),
        np.where(is_free, second, alone[1] * ~first_is_better),
    )
