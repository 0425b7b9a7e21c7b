"""The result of the lumped analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lrrs.core.errors import Fault
from lrrs.lumped.curves.figures_of_merit import FiguresOfMerit, sweep_figures
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.judging.bissels import Heating
from lrrs.lumped.judging.method_result import BestValue, MethodResult
from lrrs.lumped.judging.slope_course import SlopePoint
from lrrs.lumped.models.circuit_fit import CircuitFit
from lrrs.lumped.models.diode_fit import DiodeFit, fit_sweep
from lrrs.lumped.models.two_light_level import PairValue
from lrrs.lumped.study.arranging import Arrangement
from lrrs.lumped.study.study_file import Study, Trial

# The whole spectrum of one sun holds about 70 mA/cm² of photons.
_MOST_UNCONCENTRATED_A_CM2 = 0.07


@dataclass(frozen=True)
class CurveResult:
    """One curve's figures of merit, and the one-diode fit of a lit sweep."""

    trial: Trial
    sweep: Sweep
    figures: FiguresOfMerit
    fit: DiodeFit | None

    @property
    def kind(self) -> str:
        if self.trial.curve.kind == "isc-voc":
            return "isc-voc"
        return "dark" if self.sweep.is_dark else "light"


@dataclass(frozen=True)
class LumpedResult:
    """All methods on one cell. `methods["two-light-level"]` is the headline.

    As in `Curve`, `per_area` means that the files gave densities and no area, so that amperes are
    A/cm² and ohms are Ω·cm². `lumped_summary` spells every unit out.
    """

    curves: tuple[CurveResult, ...]
    methods: dict[str, MethodResult]
    area_cm2: float | None
    per_area: bool
    temperature_c: float
    dark_current_a: float | None = None
    pairs: tuple[PairValue, ...] = ()
    slopes: tuple[SlopePoint, ...] = ()
    table_slopes: tuple[SlopePoint, ...] = ()
    circuit: CircuitFit | None = None
    heating: dict[str, Heating] = field(default_factory=dict)
    best: BestValue | None = None
    grade_limits_ohm: tuple[float, float] | None = None
    skipped: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def working_area_cm2(self) -> float | None:
        """The area that turns this result's ohms into Ω·cm²."""
        return 1.0 if self.per_area else self.area_cm2

    def ohm_cm2(self, resistance_ohm: float | None) -> float | None:
        """One of this result's resistances in Ω·cm², if the area is known."""
        if resistance_ohm is None or self.working_area_cm2 is None:
            return None
        return resistance_ohm * self.working_area_cm2


def curve_results(study: Study, sets: Arrangement) -> tuple[CurveResult, ...]:
    """The figures of each curve, in the study's order."""
    return tuple(
        CurveResult(
            trial,
            sweep,
            sweep_figures(sweep) if trial.curve.kind == "sweep" else FiguresOfMerit(),
            fit_sweep(sweep) if sweep.isc_a else None,
        )
        for trial, sweep in zip(study.trials, sets.prepared, strict=True)
    )


def curve_warnings(curves: Sequence[CurveResult], skipped: Sequence[Fault]) -> Iterator[str]:
    """What was skipped, assumed or extrapolated, once for each file."""
    for fault in skipped:
        yield f"{fault.file} is skipped: {fault.cause.rstrip('.')}. {fault.remedy.rstrip('.')}."
    files_by_note: dict[str, dict[str, None]] = {}
    for each in curves:
        curve = each.trial.curve
        for note in curve.notes:
            files_by_note.setdefault(note, {})[Path(curve.file).name or curve.name] = None
        for note in _sweep_notes(each):
            files_by_note.setdefault(note, {})[curve.name] = None
    for note, files in files_by_note.items():
        everywhere = len(files) == len(curves) > 2
        yield f"{'Every file' if everywhere else ', '.join(files)}: {note}"


def _sweep_notes(result: CurveResult) -> Iterator[str]:
    sweep, figures = result.sweep, result.figures
    if spikes := result.trial.curve.voltage_v.size - sweep.voltage_v.size:
        yield f"Points far off the curve are left out: {spikes}."
    if result.kind != "light" or not sweep.voltage_v.size:
        return
    if figures.isc_a is None:
        yield "The sweep starts too far from 0 V to give Isc, so no method uses it."
    elif sweep.voltage_v[0] > 0.05 * sweep.voltage_v[-1]:
        yield "The sweep misses 0 V, so Isc is extrapolated."
    curve = result.trial.curve
    area_cm2 = 1.0 if curve.per_area else curve.area_cm2
    if area_cm2 and (figures.isc_a or 0.0) > _MOST_UNCONCENTRATED_A_CM2 * area_cm2:
        yield "Jsc is more than one sun gives. Unless it was brighter, check the unit and the area."
    if figures.voc_v is None:
        yield "The sweep ends too early to give Voc."
    elif figures.voc_v > 1.0005 * sweep.voltage_v[-1]:
        yield "The sweep ends before open circuit, so Voc is extrapolated."
