"""From I–V curves to the frames that a luminescence measurement needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.errors import Fault, InputError
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.lit_sweep import LitSweep
from lrrs.lumped.judging.headline import headline
from lrrs.lumped.methods import METHODS
from lrrs.lumped.models.two_light_level import slope_over_sweeps
from lrrs.lumped.result.lumped_result import curve_results, curve_warnings
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.curve_set import CurveSet, estimate
from lrrs.lumped.study.study_file import Study, Trial

# The largest drop Rs·|I| of any frame, in Vt. The voltage spread across the cell is less.
_LINEAR_DROP_VT = 1.2
# From this drop at full photocurrent, the linearity check of a map is likely to fail.
_NONLINEAR_DROP_VT = 2.0
_DARK_CURRENT_SHARES = (0.1, 0.3, 0.6, 1.0)
# A loaded frame with less of the allowed current would add mostly noise.
_LEAST_USEFUL_SHARE = 0.08


@dataclass(frozen=True)
class Shot:
    """One frame to take.

    `light` is relative to the brightest sweep. `voltage_v` is a prediction. `relative_exposure`
    gives about equal counts in all frames.
    """

    file: str
    kind: str
    dark_current_a: float
    light: float
    photocurrent_a: float
    current_a: float
    voltage_v: float
    relative_exposure: float


@dataclass(frozen=True)
class Plan:
    """The shots, and the Rs on which their currents rest. `curves` are for the lumped check."""

    shots: tuple[Shot, ...]
    rs_ohm: float
    largest_current_a: float
    area_cm2: float | None
    temperature_c: float
    curves: tuple[Curve, ...]
    warnings: tuple[str, ...]


def plan_frames(curves: Study | Sequence[Curve], dark_currents_a: Sequence[float] = ()) -> Plan:
    """Frames that share dark currents and stay in the linear regime.

    Each dark current gets an open-circuit frame, and a loaded and an electroluminescence partner
    where their currents are allowed and useful. By default four dark currents span a decade.
    """
    study = curves if isinstance(curves, Study) else Study(tuple(map(Trial, curves)))
    sets = arrange(study)
    cell = sets.plain
    lit = _brightest(study, cell, sets.conflict)
    warnings = [*curve_warnings(curve_results(study, sets), study.skipped), *sets.warnings]
    rs_ohm = _planning_rs_ohm(cell, lit, warnings)
    vt_v = thermal_voltage_v(cell.temperature_c)
    limit_a = _LINEAR_DROP_VT * vt_v / rs_ohm
    if rs_ohm * lit.isc_a > _NONLINEAR_DROP_VT * vt_v:
        warnings.append(
            f"At full light Rs drops {1e3 * rs_ohm * lit.isc_a:.0f} mV, so the currents are "
            "reduced. If much of that Rs is distributed, the cell still fails the linearity check."
        )

    # A dark current within the sweep's noise could not be set either.
    floor_a = lit.sweep.reach_a[0]
    default_a = {max(share * min(limit_a, lit.isc_a), floor_a) for share in _DARK_CURRENT_SHARES}
    wanted_a = sorted(set(dark_currents_a) or default_a)
    shots = _shots(cell, lit, rs_ohm, limit_a, wanted_a)
    warnings += (
        f"A dark current of {each_a:.3g} A may leave the linear regime, which ends near "
        f"{limit_a:.3g} A."
        for each_a in wanted_a
        if each_a > limit_a
    )
    return Plan(
        shots,
        rs_ohm,
        limit_a,
        lit.sweep.curve.area_cm2,
        cell.temperature_c,
        tuple(sweep.curve for sweep in cell.sweeps),
        tuple(warnings),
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


def _planning_rs_ohm(cell: CurveSet, lit: LitSweep, warnings: list[str]) -> float:
    head = headline(cell, lit.mpp_dark_current_a)
    if head.flag:
        remedy = "Check the sweeps with lrrs lumped. Frames of such a cell give no valid map"
        raise InputError(lit.sweep.curve.file or lit.sweep.curve.name, head.flag, remedy)
    if head.point.rs_ohm and not head.local_flag:
        return head.point.rs_ohm
    fitted_ohm = estimate(METHODS["one-diode-fit"], cell.inputs()).rs_ohm
    warnings.append(
        f"The currents rest on {'a one-diode fit' if fitted_ohm else 'the slope at Voc'}, since "
        f"there is no two-light-level Rs: {head.point.reason or head.local_flag}."
    )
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
        for kind, current_a in _currents(dark_current_a, lit.isc_a, limit_a):
            photocurrent_a = dark_current_a - current_a
            shots.append(
                Shot(
                    f"{kind}_{number}.tif",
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
