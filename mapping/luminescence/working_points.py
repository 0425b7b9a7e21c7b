"""Which frames make which working point, and what is amiss with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.luminescence import agreement
from lrrs.mapping.luminescence.frames import Frames
from lrrs.mapping.luminescence.groups import (
    Group,
    biased_shots,
    group_by_dark_current,
    pair_electroluminescence,
    short_circuit_shots,
)
from lrrs.mapping.luminescence.levels import (
    ideality_of_curves,
    local_ideality,
    luminescence_levels,
    offset_shares,
)

# Up to here, Vt/I_D is as good as the slope of measured curves.
_NEARLY_IDEAL = 1.08
_APPROXIMATE = Note(
    "no-lamp",
    "limit",
    "These maps come from electroluminescence alone, so the dark current is not held constant and "
    "they are approximate: the mean tends to be some percent low, and uneven recombination "
    "shows in them. Each is assigned to the higher current of its pair.",
)


@dataclass(frozen=True, eq=False)
class Plan:
    """The working points, and how bright each frame is. `ideality` gives R_D at each."""

    frames: Frames
    groups: Sequence[Group]
    is_absolute: bool
    lights: agreement.Lights
    ideality: dict[Group, float]
    strays: Sequence[agreement.Disagreement]


def plan_working_points(frames: Frames, curves: Sequence[Curve] = ()) -> Plan:
    measurement, shots = frames.measurement, frames.shots
    biased = biased_shots(shots)
    shining = frames.survey.thumbnails, frames.thumbnail_mask(), [frames.terms[at] for at in biased]
    levels = luminescence_levels(*shining, frames.terms[frames.evenest])
    vt = thermal_voltage_v(frames.region.cell.temperature_c or 0.0)
    groups = group_by_dark_current(shots, biased, measurement.analysis.dark_current_tolerance)
    is_absolute = bool(groups)
    groups = groups or pair_electroluminescence(shots, biased)

    measured = None
    if is_absolute:
        currents_a = [group.dark_current_a for group in groups]
        measured = local_ideality(currents_a, [levels[group.members[0]] for group in groups])
        if measured is None:
            found = [ideality_of_curves(curves, current_a, vt) or 1.0 for current_a in currents_a]
            measured = np.array([each if each > _NEARLY_IDEAL else 1.0 for each in found])
    ideality = dict(
        zip(groups, np.ones(len(groups)) if measured is None else measured, strict=True)
    )
    lights = agreement.Lights(
        shots,
        levels,
        [terms.voltage_v for terms in frames.terms],
        vt,
        1.0 if measured is None else float(measured.mean()),
        offset_shares(*shining),
    )
    strays = list(agreement.stray_disagreements(lights, groups, measurement.checks.dark_current))
    plan = Plan(frames, groups, is_absolute, lights, ideality, strays)
    if not groups:
        raise _no_working_point(plan)
    return plan


def _no_working_point(plan: Plan) -> InputError:
    frames = plan.frames
    listed = ", ".join(
        f"{frames.shots[index].name} {frames.shots[index].dark_current_a:.3g} A"
        for index in list(plan.lights.levels)[:12]
    )
    return InputError(
        frames.measurement.path,
        " ".join(
            [
                f"no two frames share a dark current (current_a + photocurrent_a: {listed}).",
                *(note.text for note in _slips(plan)),
            ]
        ),
        "Take an open-circuit frame and a loaded or electroluminescence frame at one dark current "
        "(lrrs plan lists such shots), or widen dark_current_tolerance",
    )


def _slips(plan: Plan) -> Iterator[Note]:
    shots = plan.frames.shots
    area_cm2 = plan.frames.measurement.cell.area_cm2
    yield from agreement.stated_value_notes(shots, short_circuit_shots(shots), area_cm2)
    yield from (Note("frame-disagrees", "doubt", stray.text) for stray in plan.strays)
    yield from agreement.drift_notes(plan.lights)


def plan_notes(plan: Plan, chosen: Sequence[Group]) -> Iterator[Note]:
    frames, shots = plan.frames, plan.frames.shots
    if not plan.is_absolute:
        yield _APPROXIMATE
        yield from agreement.pair_notes(plan.lights, chosen)
    yield from _slips(plan)
    used = {index for group in plan.groups for index in group.members}
    offsets = short_circuit_shots(shots)
    if unused := [shot.name for at, shot in enumerate(shots) if at not in {*used, *offsets}]:
        yield Note(
            "frames-unused",
            "info",
            f"Not used, since no other frame shares their dark current: {', '.join(unused)}.",
        )
    if not offsets and any(shots[index].photocurrent_a for index in used):
        yield Note(
            "no-short-circuit-frame",
            "limit",
            "There is no short-circuit frame, so the light that does not depend on voltage "
            "stays in the lit frames. That biases Rs upward, most at low dark current.",
        )
    moved_v = max(
        abs(terms.voltage_v - shots[terms.plane].voltage_v)
        for terms in frames.terms
        if terms.plane in used
    )
    if moved_v > 1e-9:
        yield Note(
            "temperature-corrected",
            "info",
            f"Voltages were referred to {frames.region.cell.temperature_c:g} °C, by up to "
            f"{1e3 * moved_v:.2g} mV, with band_gap_v = "
            f"{frames.measurement.cell.band_gap_v:g}.",
        )
    wanted_a = frames.measurement.analysis.dark_current_a
    if wanted_a is not None and abs(chosen[0].dark_current_a / wanted_a - 1) > 0.1:
        nearest_a = chosen[0].dark_current_a
        yield Note(
            "other-dark-current",
            "info",
            f"No frames lie at {wanted_a:g} A: the nearest, at {nearest_a:.3g} A, were used.",
        )
