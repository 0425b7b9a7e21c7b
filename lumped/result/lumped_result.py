"""The result of the lumped analysis."""

from dataclasses import dataclass, field

from lrrs.core.errors import Fault
from lrrs.core.notebook import Shown
from lrrs.core.notes import Note
from lrrs.core.uncertainty import Tolerances
from lrrs.lumped.curves.figures_of_merit import FiguresOfMerit, sweep_figures
from lrrs.lumped.curves.sweep import Sweep
from lrrs.lumped.judging.best_value import BestValue
from lrrs.lumped.judging.bissels import Heating
from lrrs.lumped.judging.method_result import MethodResult
from lrrs.lumped.judging.slope_course import SlopePoint
from lrrs.lumped.models.circuit_fit import CircuitFit
from lrrs.lumped.models.diode_fit import DiodeFit, fit_sweep
from lrrs.lumped.models.two_light_level import PairValue
from lrrs.lumped.study.arranging import Arrangement
from lrrs.lumped.study.study_file import Study, Trial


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
class CellRow:
    """One of several cells among the curves: its brightest sweep, and its recommended Rs."""

    name: str
    curves: tuple[str, ...]
    brightest: CurveResult
    cells: int | None
    best: BestValue | None
    best_reason: str | None


@dataclass(frozen=True)
class LumpedResult(Shown):
    """All methods on one cell or module. `lumped_summary` spells every unit out.

    Attributes:
        curves: Each curve with its figures of merit.
        methods: Each method's result, by name. `two-light-level` is the headline.
        area_cm2: The area of one cell.
        per_area: The files gave densities and no area, so amperes are A/cm² and ohms Ω·cm².
        temperature_c: As stated, or assumed.
        dark_current_a: The working point.
        pairs: The headline from each two sweeps.
        slopes: The headline's slope against the dark current.
        table_slopes: The same for the brightest sweep against the Isc–Voc table.
        circuit: The fit of the modified circuit.
        heating: By method, the result extrapolated to no light.
        best: The recommended value with its 95 % interval, or None.
        grade_limits_ohm: The deviations up to which a test is satisfactory, and questionable.
        skipped: The files that could not be read.
        warnings: The texts of `notes`.
        notes: What was assumed, and what is in doubt.
        best_reason: Why no value is recommended, and what to measure.
        cells: How many cells are in series, if that is stated.
        rows: One for each cell, where the curves may be of several.
        tolerances: The bench's standard uncertainties, as used.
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
    notes: tuple[Note, ...] = ()
    best_reason: str | None = None
    cells: int | None = None
    rows: tuple[CellRow, ...] = ()
    tolerances: Tolerances = field(default_factory=Tolerances)

    @property
    def working_area_cm2(self) -> float | None:
        """The area that turns this result's ohms into Ω·cm²."""
        return 1.0 if self.per_area else self.area_cm2

    def ohm_cm2(self, resistance_ohm: float | None) -> float | None:
        """One of this result's resistances in Ω·cm² of one cell, if the area is known."""
        if resistance_ohm is None or self.working_area_cm2 is None:
            return None
        return resistance_ohm * self.working_area_cm2 / (self.cells or 1)


def curve_results(study: Study, sets: Arrangement) -> tuple[CurveResult, ...]:
    """The figures of each curve, in the study's order."""
    return tuple(
        CurveResult(trial, sweep, sweep_figures(sweep), fit_sweep(sweep) if sweep.isc_a else None)
        for trial, sweep in zip(study.trials, sets.prepared, strict=True)
    )
