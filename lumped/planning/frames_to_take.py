"""From I–V curves to the frames that a luminescence measurement needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from lrrs.core.errors import Fault, InputError
from lrrs.core.notes import Note, noted
from lrrs.core.uncertainty import StatedTolerances, Tolerances
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.lit_sweep import LitSweep
from lrrs.lumped.judging.headline import headline
from lrrs.lumped.methods import METHODS
from lrrs.lumped.models.two_light_level import slope_over_sweeps
from lrrs.lumped.planning.shots import Prediction, Shot, predict
from lrrs.lumped.result.curve_notes import curve_notes
from lrrs.lumped.result.lumped_result import curve_results
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.curve_set import CurveSet, estimate
from lrrs.lumped.study.study_file import Study, as_study

# The largest drop Rs·|I| of any frame, in Vt. The voltage spread across the cell is less.
_LINEAR_DROP_VT = 1.2
# From this drop at full photocurrent, the linearity check of a map is likely to fail.
_NONLINEAR_DROP_VT = 2.0
_DARK_CURRENT_SHARES = (0.1, 0.3, 0.6, 1.0)
# A loaded frame with less of the allowed current would add mostly noise.
_LEAST_USEFUL_SHARE = 0.08


@dataclass(frozen=True)
class Plan:
    """The frames to take, and what to expect of them.

    Attributes:
        shots: In the order in which to take them.
        rs_ohm: The Rs on which their currents rest.
        largest_current_a: Where the linear regime ends.
        area_cm2: The area of one cell.
        temperature_c: That for which the voltages are predicted.
        curves: The sweeps, for the map's lumped check.
        warnings: The texts of `notes`.
        notes: What was assumed, and what is in doubt.
        predictions: For each dark current, the interval that the map's mean will have.
        cells: How many cells are in series, if that is stated.
        tolerances: The bench's standard uncertainties, as used.
    """

    shots: tuple[Shot, ...]
    rs_ohm: float
    largest_current_a: float
    area_cm2: float | None
    temperature_c: float
    curves: tuple[Curve, ...]
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = ()
    predictions: tuple[Prediction, ...] = ()
    cells: int | None = None
    tolerances: Tolerances = field(default_factory=StatedTolerances().completed)


def plan_frames(curves: Study | Sequence[Curve], dark_currents_a: Sequence[float] = ()) -> Plan:
    """Frames that share dark currents, stay in the linear regime, and let drift cancel.

    Each dark current gets an open-circuit frame, a loaded and an electroluminescence partner where
    their currents are allowed and useful, and the open-circuit frame again.

    Args:
        curves: A lit sweep in the set-up's brightest light, and any others of the cell.
        dark_currents_a: Those to map. By default four that span a decade.

    Returns:
        The shots in their order, and the predicted intervals.

    Raises:
        InputError: The curves allow no plan, or do not reach a dark current.
    """
    study = as_study(curves)
    sets = arrange(study)
    cell = sets.plain
    lit = _brightest(study, cell, sets.conflict)
    notes = [*curve_notes(curve_results(study, sets), study.skipped, cell), *sets.notes]
    rs_ohm = _planning_rs_ohm(cell, lit, notes)
    limit_a = _LINEAR_DROP_VT * cell.junction_slope_v / rs_ohm
    if rs_ohm * lit.isc_a > _NONLINEAR_DROP_VT * cell.junction_slope_v:
        text = (
            f"At full light Rs drops {1e3 * rs_ohm * lit.isc_a:.0f} mV, so the currents are "
            "reduced. If much of that Rs is distributed, the cell still fails the linearity check."
        )
        notes.append(Note("currents-reduced", "limit", text))

    # A dark current within the sweep's noise could not be set either.
    floor_a = lit.sweep.reach_a[0]
    default_a = {max(share * min(limit_a, lit.isc_a), floor_a) for share in _DARK_CURRENT_SHARES}
    wanted_a = sorted(set(dark_currents_a) or default_a)
    shots = _shots(cell, lit, rs_ohm, limit_a, wanted_a)
    if beyond := ", ".join(f"{each_a:.3g}" for each_a in wanted_a if each_a > limit_a):
        text = (
            f"A dark current of {beyond} A may leave the linear regime, which ends near "
            f"{limit_a:.3g} A."
        )
        notes.append(Note("beyond-linear-regime", "doubt", text))
    return Plan(
        shots,
        rs_ohm,
        limit_a,
        lit.sweep.curve.area_cm2,
        cell.temperature_c,
        tuple(each.curve for each in study.trials if each.is_plain and each.curve.kind == "sweep"),
        **noted(notes),
        predictions=predict(shots, rs_ohm, cell, study.tolerances),
        cells=cell.cells,
        tolerances=study.tolerances,
    )


def _brightest(study: Study, cell: CurveSet, conflict: str | None) -> LitSweep:
    file = ", ".join(dict.fromkeys(trial.curve.file or trial.curve.name for trial in study.trials))
    if conflict:
        raise InputError(file, conflict, "Name the files of one cell, in one unit")
    if not cell.levels:
        cause = "no lit sweep runs from short circuit to open circuit"
        fault = Fault(file or "input", cause, "Add a sweep at the brightest light of your set-up")
        raise InputError.from_faults([*study.skipped, fault])
    lit = cell.levels[0][0]
    if lit.sweep.curve.per_area:
        raise InputError(file, "a plan is in amperes, and no area is stated", "Give --area-cm2")
    return lit


def _planning_rs_ohm(cell: CurveSet, lit: LitSweep, notes: list[Note]) -> float:
    head = headline(cell, lit.mpp_dark_current_a)
    if head.flag:
        remedy = "Check the sweeps with lrrs lumped. Frames of such a cell give no valid map"
        raise InputError(lit.sweep.curve.file or lit.sweep.curve.name, head.flag, remedy)
    if head.point.rs_ohm and not head.local_flag:
        notes += (each.cause for each in head.comparisons if each.cause)
        return head.point.rs_ohm
    fitted_ohm = estimate(METHODS["one-diode-fit"], cell.inputs()).rs_ohm
    text = (
        f"The currents rest on {'a one-diode fit' if fitted_ohm else 'the slope at Voc'}, since "
        f"there is no two-light-level Rs: {head.point.reason or head.local_flag}."
    )
    notes.append(Note("planned-from-one-sweep", "info", text))
    return fitted_ohm or lit.voc_slope_ohm


def _shots(
    cell: CurveSet, lit: LitSweep, rs_ohm: float, limit_a: float, dark_currents_a: Sequence[float]
) -> tuple[Shot, ...]:
    shots = []
    for number, dark_current_a in enumerate(dark_currents_a, 1):
        fit = lit.sweep.at(dark_current_a, reach=2.0)
        if fit is None:
            raise InputError(
                lit.sweep.curve.file or lit.sweep.curve.name,
                f"the sweep does not reach a dark current of {dark_current_a:.3g} A",
                "Give --dark-current between {:.3g} and {:.3g}".format(*lit.sweep.reach_a),
            )
        local_ohm = slope_over_sweeps(cell.sweeps, dark_current_a).rs_ohm or rs_ohm
        frames = [
            (kind, current_a, "")
            for kind, current_a in _currents(dark_current_a, lit.isc_a, limit_a)
        ]
        for kind, current_a, again in (*frames, ("open", 0.0, "_again")):
            photocurrent_a = dark_current_a - current_a
            shots.append(
                Shot(
                    f"{kind}_{number}{again}.tif",
                    kind,
                    dark_current_a,
                    photocurrent_a / lit.isc_a,
                    photocurrent_a,
                    current_a,
                    fit.voltage_v + local_ohm * (lit.isc_a - photocurrent_a),
                    dark_currents_a[-1] / dark_current_a,
                )
            )
    # The short-circuit frame is scaled to each of the others, so it must be the least noisy.
    brightest_a = max(shot.photocurrent_a for shot in shots)
    short_circuit = Shot(
        "short_circuit.tif",
        "short-circuit",
        0.0,
        brightest_a / lit.isc_a,
        brightest_a,
        -brightest_a,
        0.0,
        2 * shots[0].relative_exposure,
    )
    return short_circuit, *shots


def _currents(dark_current_a: float, isc_a: float, limit_a: float) -> Iterator[tuple[str, float]]:
    """The kind and the terminal current of each frame at this dark current."""
    yield "open", 0.0
    extracted_a = min(isc_a - dark_current_a, limit_a)
    loaded = extracted_a > _LEAST_USEFUL_SHARE * min(isc_a, limit_a)
    if loaded:
        yield "load", -extracted_a
    if dark_current_a <= limit_a:
        yield "el", dark_current_a
    elif not loaded:
        yield "forward", limit_a
