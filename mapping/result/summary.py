"""The figures of a result: what `summary.json` holds. None stands for "cannot be told"."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from lrrs.core.notebook import Shown
from lrrs.core.notes import Note
from lrrs.core.version import VERSION
from lrrs.imaging.optics.spread import Optics
from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.site import Site
from lrrs.mapping.result.verdicts import Check, Verdict

SUMMARY_FORMAT = 1

Calibration = Literal["absolute", "approximate", "relative"]
SplitVerdict = Literal["measured", "estimated", "bound"]


@dataclass(frozen=True)
class CellSummary:
    name: str
    busbars: int | None = None
    busbar_direction: Literal["vertical", "horizontal"] | None = None
    busbar_positions_px: tuple[float, ...] = ()
    """Across the busbars, on the input grid, at the cell's centre line."""
    angle_deg: float | None = None
    area_cm2: float | None = None
    temperature_c: float | None = None
    pixel_mm: float | None = None
    photocurrent_a: float | None = None
    """The largest photocurrent that the measurement shows."""
    simulated: bool = False


@dataclass(frozen=True)
class LayoutSummary:
    """What the frames show. Rows and columns are those of one module, as the picture is shown."""

    modules: int
    rows: int
    columns: int
    verdict: Literal["stated", "found", "doubtful"]


@dataclass(frozen=True)
class WorkingPoint:
    """The map at one total dark current. For a module, it holds the mean of its cells.

    A `u95` is the half-width of a 95 % interval with every known error in it.
    """

    dark_current_a: float
    rs_mean_ohm_cm2: float | None
    rs_distributed_ohm_cm2: float | None
    rs_nondistributed_ohm_cm2: float | None
    r_diode_ohm_cm2: float | None
    rs_lumped_ohm_cm2: float | None
    r_ext_ohm_cm2: float | None
    rs_p05_ohm_cm2: float | None
    rs_p95_ohm_cm2: float | None
    rs_sigma_ohm_cm2: float | None
    """The median standard error of one pixel."""
    current_step_a: float
    """The largest terminal current, counted from the reference, that the map was measured with."""
    frames: tuple[str, ...]
    checks: dict[str, Check]
    rs_cell_mean_ohm_cm2: float | None = None
    """The mean over the whole junction, under the metal too."""
    rs_module_ohm: float | None = None
    """At the module's terminals."""
    rs_mean_u95_ohm_cm2: float | None = None
    rs_distributed_u95_ohm_cm2: float | None = None
    rs_nondistributed_u95_ohm_cm2: float | None = None
    r_diode_u95_ohm_cm2: float | None = None
    rs_module_u95_ohm: float | None = None
    budget_ohm_cm2: dict[str, float] = field(default_factory=dict)
    """The standard uncertainty that each cause gives the mean."""
    distributed_budget_ohm_cm2: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Circuit:
    """The modified equivalent circuit, Rs = 1/(1/Rs∞ + g/R_D) + R_nondist, and its check."""

    verdict: Verdict = "not-checked"
    reason: str = "The input gives no resistance at several dark currents."
    value: float | None = None
    limit: float | None = None
    rs_inf_ohm_cm2: float | None = None
    g: float | None = None
    rs_nondistributed_ohm_cm2: float | None = None
    curve_residual_v: float | None = None
    """How far, rms, the circuit misses the measured I–V curves."""
    constant_rs_curve_residual_v: float | None = None
    """The same for a constant Rs at the mean of the circuit."""
    rs_inf_u95_ohm_cm2: float | None = None
    g_u95: float | None = None
    rs_nondistributed_u95_ohm_cm2: float | None = None


@dataclass(frozen=True)
class UncertaintySummary:
    """What limits the mean Rs at the working point `index`, where it is known best."""

    index: int
    leading_term: str
    advice: str
    """What would halve that term."""
    assumed: tuple[str, ...]
    """The tolerances under `[uncertainty]` that were not stated."""
    total_verified: bool
    """Whether a measurement of its own confirms the terminal values, and with them the total."""


@dataclass(frozen=True)
class PixelCounts:
    """The pixels of the cell, busbars aside: those that count, and why the others do not."""

    counted: int = 0
    saturated: int = 0
    hot: int = 0
    signal_free: int = 0


@dataclass(frozen=True)
class FrameShift:
    """How far a frame lay from the others, and was moved back."""

    frame: str
    rows_px: float
    columns_px: float


@dataclass(frozen=True)
class CellPlace:
    """One cell of a frame with several. Its own result is in the sub-folder `name`."""

    name: str
    row: float
    column: float
    brightness: float
    """Its mean, relative to the brightest cell's."""
    rs_distributed_ohm_cm2: float | None = None
    rs_distributed_u95_ohm_cm2: float | None = None
    junction_voltage_v: float | None = None
    """In the reference frame of the working point that the module's cells are compared at."""
    defects: int | None = None
    loss_mw: float | None = None
    """What its distributed Rs, with its defects, costs at the module's working current."""
    rank: int | None = None
    """1 for the costliest cell."""


@dataclass(frozen=True, kw_only=True)
class Summary(Shown):
    format: int = SUMMARY_FORMAT
    version: str = VERSION
    kind: Literal["luminescence", "cello", "irradiation", "image"]
    calibration: Calibration
    cell: CellSummary
    layout: LayoutSummary | None = None
    optics: Optics | None = None
    split: SplitVerdict | None = None
    """`estimated`: corrected for the measured blur. `bound`: the non-distributed part is at most,
    and the distributed at least, what is given."""
    working_points: tuple[WorkingPoint, ...] = ()
    circuit: Circuit = field(default_factory=Circuit)
    uncertainty: UncertaintySummary | None = None
    defects: tuple[Defect, ...] = ()
    defects_searched: bool = False
    sites: tuple[Site, ...] = ()
    cells: tuple[CellPlace, ...] = ()
    pixels: PixelCounts | None = None
    shifts: tuple[FrameShift, ...] = ()
    figures: dict[str, float | None] = field(default_factory=dict)
    """Further numbers of this kind of measurement, each with its unit in its name."""
    warnings: tuple[str, ...] = ()
    """The texts of the notes."""
    notes: tuple[Note, ...] = ()

    @property
    def has_unseen_defect(self) -> bool:
        """Whether a defect is saturated or cut off, so that nobody knows what it costs."""
        return any(
            each.excess_rs_ohm_cm2 is None or (self.cell.photocurrent_a and each.loss_mw is None)
            for each in self.defects
        )

    def notes_on_total(self) -> list[Note]:
        """The notes that still hold for work that builds on the total Rs, and not on its split."""
        return [note for note in self.notes if not note.code.startswith("split-")]

    def all_checks(self) -> Iterator[tuple[str, float | None, Check]]:
        """Each check with its name and dark current; the circuit's has no dark current."""
        for point in self.working_points:
            for name, check in point.checks.items():
                yield name, point.dark_current_a, check
        circuit = self.circuit
        yield "circuit", None, Check(circuit.verdict, circuit.value, circuit.limit, circuit.reason)

    @property
    def failed(self) -> bool:
        return any(check.verdict == "fail" for _, _, check in self.all_checks())
