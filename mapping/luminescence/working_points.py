"""Which frames make which working point, and what is amiss with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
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
    log_variances,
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
class WorkingPoints:
    """The working points, and how bright each frame is. `ideality` gives R_D at each."""

    frames: Frames
    groups: Sequence[Group]
    is_absolute: bool
    lights: agreement.Lights
    ideality: dict[Group, float]
    is_ideality_measured: bool
    strays: Sequence[agreement.Disagreement]
    curves: Sequence[Curve]


def find_working_points(frames: Frames, curves: Sequence[Curve] = ()) -> WorkingPoints:
    measurement, shots = frames.measurement, frames.shots
    biased = biased_shots(shots)
    shining = frames.survey.thumbnails, frames.thumbnail_mask(), [frames.terms[at] for at in biased]
    levels = luminescence_levels(*shining, frames.terms[frames.evenest])
    vt = thermal_voltage_v(frames.region.cell.temperature_c or 0.0)
    groups = group_by_dark_current(shots, biased, measurement.analysis.dark_current_tolerance)
    is_absolute = bool(groups)
    groups = groups or pair_electroluminescence(shots, biased)

    idealities = _idealities(groups, levels, curves, vt) if is_absolute else []
    ideality = {group: each or 1.0 for group, each in zip(groups, idealities, strict=False)}
    lights = agreement.Lights(
        shots,
        levels,
        [terms.voltage_v for terms in frames.terms],
        vt,
        float(np.mean([*ideality.values()] or 1.0)),
        offset_shares(*shining),
        log_variances(*shining, frames.terms[frames.evenest]),
    )
    strays = list(agreement.stray_disagreements(lights, groups, measurement.checks.dark_current))
    found = WorkingPoints(
        frames, groups, is_absolute, lights, ideality, all(idealities), strays, curves
    )
    if not groups:
        raise _no_working_point(found)
    return found


def _idealities(
    groups: Sequence[Group],
    levels: dict[int, float],
    curves: Sequence[Curve],
    thermal_voltage_v: float,
) -> list[float | None]:
    """From the frames, or else from the curves. None where the diode is taken as ideal."""
    currents_a = [group.dark_current_a for group in groups]
    measured = local_ideality(currents_a, [levels[group.members[0]] for group in groups])
    if measured is not None:
        return [float(each) for each in measured]
    found = [ideality_of_curves(curves, current_a, thermal_voltage_v) for current_a in currents_a]
    return [each if each and each > _NEARLY_IDEAL else None for each in found]


def _no_working_point(found: WorkingPoints) -> InputError:
    frames = found.frames
    listed = ", ".join(
        f"{frames.shots[index].name} {frames.shots[index].dark_current_a:.3g} A"
        for index in list(found.lights.levels)[:12]
    )
    return InputError(
        frames.measurement.path,
        " ".join(
            [
                f"no two frames share a dark current (current_a + photocurrent_a: {listed}).",
                *(note.text for note in _slips(found)),
            ]
        ),
        "Take an open-circuit frame and a loaded or electroluminescence frame at one dark current "
        "(lrrs plan lists such shots), or widen dark_current_tolerance",
    )


def _slips(found: WorkingPoints) -> Iterator[Note]:
    shots = found.frames.shots
    measured_a = [figures_of_merit(curve).isc_a or 0.0 for curve in found.curves]
    yield from agreement.density_notes(shots, found.frames.measurement.cell.area_cm2, measured_a)
    yield from agreement.stated_value_notes(shots, short_circuit_shots(shots))
    yield from (Note("frame-disagrees", "doubt", stray.text) for stray in found.strays)
    yield from agreement.drift_notes(found.lights)


def working_point_notes(found: WorkingPoints, chosen: Sequence[Group]) -> Iterator[Note]:
    frames, shots = found.frames, found.frames.shots
    if not found.is_absolute:
        yield _APPROXIMATE
        yield from agreement.pair_notes(found.lights, chosen)
    yield from _slips(found)
    used = {index for group in found.groups for index in group.members}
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
        abs(terms.voltage_v + frames.drift.of(shots[terms.plane]) - shots[terms.plane].voltage_v)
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
