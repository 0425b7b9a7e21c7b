"""The package's signs for a sweep, and the removal of what the instrument added."""

import numpy as np

from lrrs.lumped.reading.sweeps import Sweep
from lrrs.lumped.reading.table import FEWEST_POINTS


def with_standard_signs(sweep: Sweep, notes: list[str]) -> Sweep:
    """Forward voltage positive and current positive into the cell, judged by the curve's shape."""
    voltage_v, current_a = sweep
    if forward_is_negative(sweep):
        voltage_v, current_a = -voltage_v[::-1], current_a[::-1]
        notes.append("Forward voltage is negative in the file, so its sign is turned.")
    if (signed_a := _signs_of_magnitudes(Sweep(voltage_v, current_a))) is not None:
        notes.append("The file holds the size of the current only, so its sign is restored.")
        return Sweep(voltage_v, signed_a.current_a)
    at_zero_a = np.interp(0, voltage_v, current_a)
    rise_a = current_a[-1] - (at_zero_a if voltage_v[-1] > 0 else current_a[0])
    # A light curve that stops far short of Voc is flat, and only its photocurrent tells the sign.
    is_flat = abs(rise_a) < 0.1 * abs(at_zero_a) and voltage_v[0] < 0.5 * voltage_v[-1]
    turned = at_zero_a > 0 if is_flat else rise_a < 0
    return Sweep(voltage_v, -current_a if turned else current_a)


def forward_is_negative(sweep: Sweep) -> bool:
    """Whether the file counts the voltage the other way round."""
    if (voc_v := _open_circuit_v(sweep)) is not None:
        return voc_v < 0
    ends_v = np.array([-sweep.voltage_v[0], sweep.voltage_v[-1]])
    at_zero_a = np.interp(0, *sweep)
    rises_a = np.abs(sweep.current_a[[0, -1]] - at_zero_a)
    if ends_v.min() > 0.2 * ends_v.max() and rises_a.max() < 0.7 * abs(at_zero_a):
        # Photocurrent shrinks towards forward bias, even where the sweep stops short of the knee.
        ranks = np.unique(sweep.current_a, return_inverse=True)[1]
        trend = np.corrcoef(sweep.voltage_v, ranks)[0, 1] if ranks.any() else 0.0
        if abs(trend) > 2.5 / np.sqrt(len(sweep.voltage_v) + 6):
            return bool(trend * at_zero_a > 0)
    if ends_v.min() <= 0 or rises_a.max() < 0.1 * abs(at_zero_a):
        return bool(ends_v[0] > ends_v[1])
    noise_a = np.quantile(np.abs(np.diff(sweep.current_a, 2)), 0.3)
    conductances = (rises_a - 3 * noise_a) / np.maximum(ends_v, 0.1 * ends_v.sum())
    return bool(conductances[0] > conductances[1])


def _open_circuit_v(sweep: Sweep) -> float | None:
    """Where the current of a clearly lit sweep changes sign. A cell delivers power on that side."""
    voltage_v, current_a = sweep
    at_zero_a = np.interp(0, voltage_v, current_a)
    opposed = voltage_v[current_a * at_zero_a < 0]
    if not opposed.size or abs(at_zero_a) < 0.05 * np.abs(current_a).max():
        return None
    nearest_v = float(opposed[np.argmin(np.abs(opposed))])
    delivering = np.count_nonzero(
        (voltage_v * nearest_v > 0) & (np.abs(voltage_v) < abs(nearest_v))
    )
    one_sided = opposed.min() * opposed.max() > 0
    return nearest_v if one_sided and delivering > 2 and abs(nearest_v) > 0.1 else None


def _signs_of_magnitudes(sweep: Sweep) -> Sweep | None:
    """Undo the absolute value that is taken for logarithmic plots: it dips to zero and rises."""
    current_a = sweep.current_a
    dip = int(np.argmin(current_a))
    if current_a[dip] < 0 or not 2 <= dip < len(current_a) - 1:
        return None
    falls = current_a[0] > 2 * current_a[dip] and np.mean(np.diff(current_a[: dip + 1]) <= 0) > 0.5
    is_lit = current_a[0] > 0.02 * current_a.max() and current_a[dip] < 0.5 * current_a[0]
    if not (falls or is_lit) or current_a[-1] <= current_a[dip] + 2e-3 * current_a[0]:
        return None
    signed_a = np.where(np.arange(len(current_a)) < dip, -current_a, current_a)
    around = [dip - 1, dip + 1]
    if np.interp(sweep.voltage_v[dip], sweep.voltage_v[around], signed_a[around]) < 0:
        signed_a[dip] *= -1
    return Sweep(sweep.voltage_v, signed_a)


def without_clipping(sweep: Sweep, notes: list[str]) -> Sweep:
    """Leave out the points at either end where the source meter held the current at its limit."""
    voltage_v, current_a = sweep = _with_one_open_circuit(sweep)
    forward = _clipped_count(Sweep(voltage_v[::-1], current_a[::-1]), flatness=1e-3)
    if current_a[-1] < -0.01 * np.abs(current_a).max():
        forward = 0
    elif not forward and _last_point_is_clipped(sweep):
        forward = 1
    # Photocurrent is flat by nature, so at this end only a far flatter stretch is clipped.
    reverse = _clipped_count(sweep, flatness=1e-4)
    if reverse and (reverse < 3 or abs(current_a[0]) < 0.05 * np.ptp(current_a)):
        reverse = 0
    if reverse and not _ends_in_a_kink(sweep, reverse):
        reverse = 0
    if not forward + reverse or len(voltage_v) - forward - reverse < FEWEST_POINTS:
        return sweep
    for count, end in ((forward, "forward"), (reverse, "reverse")):
        if count:
            notes.append(f"Points at the current limit are left out: {count} at the {end} end.")
    kept = slice(reverse, len(voltage_v) - forward)
    return Sweep(voltage_v[kept], current_a[kept])


def _with_one_open_circuit(sweep: Sweep) -> Sweep:
    """An electronic load cannot pass Voc, and repeats that point until the sweep ends."""
    voltage_v, current_a = sweep
    idle = np.abs(current_a) < -1e-3 * current_a.min()
    idle &= voltage_v > voltage_v[-1] - 0.01 * np.ptp(voltage_v)
    if not (idle[-1] and 1 < idle.sum() <= idle.size - FEWEST_POINTS):
        return sweep
    return Sweep(*(np.r_[values[~idle], values[idle].mean()] for values in sweep))


def _clipped_count(sweep: Sweep, flatness: float) -> int:
    """How many of the first points lie on a plateau that is far flatter than what follows it."""
    distance_v = np.abs(sweep.voltage_v - sweep.voltage_v[0])
    change_a = np.abs(sweep.current_a - sweep.current_a[0])
    count = int(np.argmax(change_a > flatness * np.abs(sweep.current_a).max()))
    if not 2 <= count < len(change_a) - 1:
        return 0
    beyond = max(count + 1, int(np.argmax(change_a > 0.05 * change_a.max())))
    slope_after = change_a[beyond] / (distance_v[beyond] - distance_v[count - 1])
    return count if change_a[count - 1] / distance_v[count - 1] < 0.1 * slope_after else 0


def _last_point_is_clipped(sweep: Sweep) -> bool:
    """A single clipped point has a round current, and falls short of the curve's trend."""
    slopes = np.diff(sweep.current_a[-3:]) / np.diff(sweep.voltage_v[-3:])
    is_round = np.isclose(sweep.current_a[-1], float(f"{sweep.current_a[-1]:.1e}"), 2e-4, 0)
    return bool(is_round and sweep.current_a[-1] > 0 and 0 < slopes[1] < 0.7 * slopes[0])


def _ends_in_a_kink(sweep: Sweep, count: int) -> bool:
    """A diode's current grows at most e-fold in 25 mV, so it cannot leave a plateau abruptly."""
    change_a = abs(sweep.current_a[count + 1] - sweep.current_a[0])
    width_v = sweep.voltage_v[count + 1] - sweep.voltage_v[count - 1]
    floor_a = 1e-4 * np.abs(sweep.current_a).max()
    is_large = change_a > 0.02 * abs(sweep.current_a[0])
    # Rounding makes a plateau too, but the steps after it go on growing fast.
    steps_a = np.diff(sweep.current_a[count : count + 3])
    is_steady = steps_a[-1] < 2 * steps_a[0]
    return bool(is_large and is_steady and np.log(change_a / floor_a) > 1 + width_v / 0.025)


def roughness(sweep: Sweep) -> float:
    """How far the current falls back on its way up, as a share of its size: 0 for a clean curve."""
    current_a = sweep.current_a
    setbacks_a = np.maximum.accumulate(current_a) - current_a
    return float(np.mean(setbacks_a) / max(np.abs(current_a).max(), 1e-300))
