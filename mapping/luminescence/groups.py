"""Sorting shots into short-circuit frames and working points of equal dark current."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lrrs.core.constants import BOLTZMANN_V_PER_K, ZERO_CELSIUS_K
from lrrs.imaging.calibration.shots import Shot
from lrrs.mapping.luminescence.response import FrameTerms

# Up to this share of the highest voltage, a junction gives no light of its own.
_SHORT_CIRCUIT_VOLTAGE = 0.25
_LEAST_CURRENT_STEP = 0.02
_LEAST_EL_RATIO = 1.1


@dataclass(frozen=True)
class Group:
    """The shots of one working point, by index. The first is the reference."""

    dark_current_a: float
    members: tuple[int, ...]

    def current_step_a(self, shots: Sequence[Shot]) -> float:
        currents_a = [shots[index].current_a for index in self.members]
        return max(abs(current_a - currents_a[0]) for current_a in currents_a)

    def partners(self, shots: Sequence[Shot]) -> list[int]:
        """The members that give a map with the reference, from the smallest current step up."""
        base_a = shots[self.members[0]].current_a
        steps_a = {index: abs(shots[index].current_a - base_a) for index in self.members}
        least_a = _LEAST_CURRENT_STEP * max(steps_a.values())
        return sorted((at for at in steps_a if steps_a[at] > least_a), key=lambda at: steps_a[at])


def nearest_group(groups: Sequence[Group], dark_current_a: float) -> Group:
    return min(groups, key=lambda group: abs(group.dark_current_a - dark_current_a))


def short_circuit_shots(shots: Sequence[Shot]) -> list[int]:
    biased = biased_shots(shots)
    return [at for at, shot in enumerate(shots) if shot.photocurrent_a > 0 and at not in biased]


def biased_shots(shots: Sequence[Shot]) -> list[int]:
    """The shots in which the junction shines."""
    highest_v = max(0, *(shot.voltage_v for shot in shots))
    return [
        index
        for index, shot in enumerate(shots)
        if shot.voltage_v > _SHORT_CIRCUIT_VOLTAGE * highest_v
    ]


def group_by_dark_current(
    shots: Sequence[Shot], usable: Sequence[int], tolerance: float
) -> list[Group]:
    """Gather shots around references, taking those nearest open circuit first."""
    free = sorted(
        (index for index in usable if shots[index].dark_current_a > 0),
        key=lambda index: abs(shots[index].current_a) / shots[index].dark_current_a,
    )
    groups = []
    for reference in list(free):
        if reference not in free:
            continue
        base = shots[reference]
        partners = [
            index
            for index in free
            if index != reference
            and abs(shots[index].dark_current_a / base.dark_current_a - 1) <= tolerance
        ]
        if any(_spans_current(base, shots[index]) for index in partners):
            groups.append(Group(base.dark_current_a, (reference, *partners)))
            free = [index for index in free if index not in groups[-1].members]
    return sorted(groups, key=lambda group: group.dark_current_a)


def _spans_current(first: Shot, second: Shot) -> bool:
    """Whether light was traded for terminal current, as the definition of Rs asks."""
    least_a = _LEAST_CURRENT_STEP * max(first.dark_current_a, abs(first.current_a))
    current_step_a = abs(second.current_a - first.current_a)
    return min(current_step_a, abs(second.photocurrent_a - first.photocurrent_a)) >= least_a


def pair_electroluminescence(shots: Sequence[Shot], usable: Sequence[int]) -> list[Group]:
    """Pair each unlit shot with the next lower one, and assign the pair to the higher current."""
    unlit = [at for at in usable if shots[at].photocurrent_a == 0 and shots[at].current_a > 0]
    levels: list[list[int]] = []
    for index in sorted(unlit, key=lambda index: shots[index].current_a):
        if levels and shots[index].current_a < _LEAST_EL_RATIO * shots[levels[-1][0]].current_a:
            levels[-1].append(index)
        else:
            levels.append([index])
    return [
        Group(shots[higher[0]].current_a, (*higher, *lower))
        for lower, higher in itertools.pairwise(levels)
    ]


def frame_terms(shots: Sequence[Shot], temperature_c: float, band_gap_v: float) -> list[FrameTerms]:
    """Each shot with the nearest short-circuit frame, and its voltage at one temperature."""
    offsets = short_circuit_shots(shots)
    terms = []
    for index, shot in enumerate(shots):
        offset, scale = None, 0.0
        if offsets and shot.photocurrent_a > 0:
            offset = min(
                offsets,
                key=lambda at: abs(math.log(shots[at].photocurrent_a / shot.photocurrent_a)),
            )
            scale = _dose(shot) / _dose(shots[offset])
        voltage_v = shot.voltage_v
        if shot.temperature_c is not None:
            voltage_v = voltage_at_temperature(
                voltage_v, shot.temperature_c, temperature_c, band_gap_v
            )
        terms.append(FrameTerms(index, voltage_v, shot.current_a, shot.exposure_s, offset, scale))
    return terms


def _dose(shot: Shot) -> float:
    return shot.photocurrent_a * shot.exposure_s


def voltage_at_temperature(
    voltage_v: float, measured_c: float, wanted_c: float, band_gap_v: float
) -> float:
    """The voltage that gives the same light at another temperature.

    Φ ∝ T³·exp((U − Eg₀)/Vt), which for silicon moves U by about −2 mV/K.
    """
    measured_k, wanted_k = measured_c + ZERO_CELSIUS_K, wanted_c + ZERO_CELSIUS_K
    density_term_v = 3 * BOLTZMANN_V_PER_K * wanted_k * math.log(measured_k / wanted_k)
    return band_gap_v + (voltage_v - band_gap_v) * wanted_k / measured_k + density_term_v
