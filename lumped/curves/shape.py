"""What the shape of one sweep shows to be wrong with it.

A steady diode behind a resistor, with any shunt, has a current that only rises with the voltage,
and ever more steeply. Each flaw here is a way to break that.
"""

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.core.notes import Note
from lrrs.lumped.curves.sweep import Sweep

NO_DIODE = "no-diode"
TOO_FEW_POINTS = "too-few-points"
LEAST_KNEE_POINTS = 6
MOST_JUNCTION_V = 1.5

# A flaw counts from this share of Isc, beyond the noise. Lamps flicker by less.
_LEAST_FLAW = 0.02
_NOISES = 6.0
_VOLTAGE_JITTER = 0.003


def shape_flaw(sweep: Sweep) -> Note | None:
    """The first thing about this sweep that no steady cell would show."""
    name = sweep.curve.name
    forward = sweep.voltage_v >= 0
    voltage_v, current_a = sweep.voltage_v[forward], sweep.current_a[forward]
    if sweep.curve.kind != "sweep" or voltage_v.size < 4:
        return None
    limit_a = _LEAST_FLAW * (sweep.isc_a or np.abs(current_a).max()) + _NOISES * sweep.noise_a
    if _is_straight(sweep, voltage_v, current_a):
        return Note(
            NO_DIODE,
            "doubt",
            f"{name} does not bend as a diode's curve does. Check for a short circuit, a bad "
            "contact or wrong columns.",
        )
    if sweep.isc_a is not None and _overshoots(voltage_v, current_a + sweep.isc_a, limit_a):
        return Note(
            "stored-charge",
            "doubt",
            f"{name} delivers {'more than its Isc' if sweep.isc_a else 'power in the dark'}: the "
            "cell gives up stored charge during a fast reverse sweep. Sweep more slowly, or add "
            "the forward sweep.",
        )
    if not sweep.isc_a:
        return None
    delivering = slice(int(np.count_nonzero(current_a < 0)) + 1)
    voltage_v, current_a = voltage_v[delivering], current_a[delivering]
    bulge_v = _bulge_v(voltage_v, current_a, limit_a)
    if bulge_v is not None and not _has_second_knee(voltage_v, current_a, bulge_v):
        return Note(
            "s-shaped-curve",
            "doubt",
            f"{name} is S-shaped: a barrier at a contact, and no resistance, limits the current "
            "near Voc. Measure at several temperatures to find the barrier.",
        )
    if bulge_v is not None:
        return Note(
            "stepped-curve",
            "doubt",
            f"{name} has a step: cells in series are mismatched by shade, dirt or cracks. Measure "
            "a clean module in even light, or its strings one by one.",
        )
    if (count := int(knee_points(sweep).sum())) < LEAST_KNEE_POINTS:
        return Note(
            TOO_FEW_POINTS,
            "doubt",
            f"{name} has too few points beyond its knee ({count}) to show an Rs by its shape. "
            "Take ten or more from maximum power to open circuit.",
        )
    return None


def is_no_diode(sweep: Sweep) -> bool:
    """Whether the sweep is that of a resistor, a short circuit or no device at all."""
    flaw = shape_flaw(sweep)
    return flaw is not None and flaw.code == NO_DIODE


def knee_points(sweep: Sweep) -> BoolArray:
    """The points of a lit sweep at which the diode carries from 2 to 200 % of Isc."""
    share = (sweep.dark_current_a - short_circuit_slope(sweep)[0] * sweep.voltage_v) / (
        sweep.isc_a or np.inf
    )
    return np.asarray((share > 0.02) & (share < 2) & (sweep.voltage_v > 0.4 * _top_v(sweep)))


def short_circuit_slope(sweep: Sweep) -> tuple[float, float]:
    """dI/dV in siemens over the flat part, and its standard error. It is 0 without such a part."""
    flat = (sweep.voltage_v > -0.1 * _top_v(sweep)) & (sweep.voltage_v < 0.5 * _top_v(sweep))
    if flat.sum() < 2:
        return 0.0, np.inf
    lever_v = sweep.voltage_v[flat] - sweep.voltage_v[flat].mean()
    weights = lever_v / (lever_v @ lever_v)
    return float(weights @ sweep.current_a[flat]), sweep.noise_a * float(np.linalg.norm(weights))


def _top_v(sweep: Sweep) -> float:
    """About Voc, or the end of a dark sweep."""
    delivering = int(np.count_nonzero(sweep.current_a < 0)) if sweep.isc_a else sweep.voltage_v.size
    return float(sweep.voltage_v[delivering - 1])


def _is_straight(sweep: Sweep, voltage_v: FloatArray, current_a: FloatArray) -> bool:
    """A part of a curve may be straight, so only a sweep from near 0 V can tell."""
    if voltage_v[0] > 0.3 * voltage_v[-1] or np.ptp(current_a) < 0.5 * np.abs(current_a).max():
        return False
    below_chord_a = np.interp(voltage_v, voltage_v[[0, -1]], current_a[[0, -1]]) - current_a
    bend_a = below_chord_a.max() if sweep.is_dark else np.abs(below_chord_a).max()
    return bool(bend_a <= _LEAST_FLAW * np.ptp(current_a))


def _overshoots(voltage_v: FloatArray, dark_current_a: FloatArray, limit_a: float) -> bool:
    lowest = int(np.argmin(dark_current_a))
    return bool(dark_current_a[lowest] < -limit_a and voltage_v[lowest] > 0.5 * voltage_v[-1])


def _has_second_knee(voltage_v: FloatArray, current_a: FloatArray, bulge_v: float) -> bool:
    """Behind a step, the weak cells have a knee of their own. One junction can have no step."""
    rises_a = np.diff(np.interp(np.linspace(bulge_v, voltage_v[-1], 9), voltage_v, current_a))
    return bool(voltage_v[-1] > MOST_JUNCTION_V and rises_a[-1] > 1.5 * rises_a.min())


def _bulge_v(voltage_v: FloatArray, current_a: FloatArray, limit_a: float) -> float | None:
    """Where the curve stands furthest above its convex hull, if it does so clearly."""
    hull: list[int] = []
    points = list(zip(voltage_v.tolist(), current_a.tolist(), strict=True))
    for index, (new_v, new_a) in enumerate(points):
        while len(hull) > 1:
            (first_v, first_a), (last_v, last_a) = points[hull[-2]], points[hull[-1]]
            if (last_a - first_a) * (new_v - first_v) < (new_a - first_a) * (last_v - first_v):
                break
            hull.pop()
        hull.append(index)
    # Jitter in the voltage throws points off the steep part.
    later_v = voltage_v + _VOLTAGE_JITTER * voltage_v[-1]
    excess_a = current_a - np.interp(later_v, voltage_v[hull], current_a[hull])
    if np.count_nonzero(excess_a > limit_a) < max(2, 0.02 * excess_a.size):
        return None
    return float(voltage_v[np.argmax(excess_a)])
