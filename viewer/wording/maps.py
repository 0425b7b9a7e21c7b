"""A result in words, the same in the report and in the viewer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from lrrs.core.formatting import format_interval, format_number, some_of
from lrrs.core.notes import Note
from lrrs.lumped.models.circuit import circuit_is_better
from lrrs.mapping.result.summary import Circuit, Summary, WorkingPoint
from lrrs.mapping.result.verdicts import Check, worst_verdict
from lrrs.viewer.wording.names import TESTER_FAULTS, capitalised, cause_name, figure_words
from lrrs.viewer.wording.names import check_title as check_title

KIND_TITLES = {
    "luminescence": "Luminescence",
    "cello": "CELLO",
    "irradiation": "Spot scan",
    "image": "Single picture",
}
_NOTE_OF_VERDICT = {"total unverified": "total-unverified", "relative only": "relative-only"}


@dataclass(frozen=True)
class Figure:
    """A number of a working point, in Ω·cm². `bound` is its sign where the split is a bound."""

    field: str
    meaning: str
    bound: str = ""

    @property
    def title(self) -> str:
        return figure_words(self.field)[0]

    def text(self, summary: Summary, point: WorkingPoint) -> str:
        """With its 95 % interval, where that is known."""
        value = getattr(point, self.field)
        # The mean under the metal too shares the interval of the visible mean.
        u95 = getattr(point, self.field.replace("_cell", "").replace("_ohm", "_u95_ohm"), None)
        if self.bound and summary.split == "bound" and value is not None:
            return self.bound + format_number(value, 2)
        return format_interval(value, u95)


POINT_FIGURES = (
    Figure("rs_mean_ohm_cm2", "over the pixels that count"),
    Figure("rs_distributed_ohm_cm2", "emitter, fingers and defects: the pattern of the map", "≥ "),
    Figure("rs_nondistributed_ohm_cm2", "contacts, base, rear and probes: its offset", "≤ "),
    Figure("rs_lumped_ohm_cm2", "from I–V curves that were measured on their own"),
    Figure("r_diode_ohm_cm2", "of the junction at this dark current"),
    Figure("r_ext_ohm_cm2", "the mean Rs and R_D together"),
    Figure("rs_cell_mean_ohm_cm2", "under the metal too"),
    Figure("rs_p05_ohm_cm2", "5 % of the area lies below"),
    Figure("rs_p95_ohm_cm2", "5 % of the area lies above"),
    Figure("rs_sigma_ohm_cm2", "the median standard error"),
)
MEAN, DISTRIBUTED, NONDISTRIBUTED, LUMPED, *_ = POINT_FIGURES


@dataclass(frozen=True)
class Statement:
    """A verdict in a few `words`, and a `sentence` that gives the reason."""

    tone: Literal["pass", "fail", "warning", "not-checked"]
    words: str
    sentence: str = ""

    def line(self, subject: str) -> str:
        return f"{subject}: {self.words}. {self.sentence}".rstrip()


@dataclass(frozen=True)
class CheckGroup:
    """One check at all its dark currents. The circuit's has none."""

    title: str
    checks: list[tuple[float | None, Check]]

    @property
    def worst(self) -> tuple[float | None, Check]:
        verdict = worst_verdict(check.verdict for _, check in self.checks)
        alike = [each for each in self.checks if each[1].verdict == verdict]
        return max(alike, key=lambda each: each[1].value or 0.0)


def check_groups(summary: Summary) -> list[CheckGroup]:
    """The checks by name, failed ones first. A single image has none."""
    if summary.kind == "image":
        return []
    groups: dict[str, CheckGroup] = {}
    for name, dark_current_a, check in summary.all_checks():
        group = groups.setdefault(name, CheckGroup(check_title(name), []))
        group.checks.append((dark_current_a, check))
    return sorted(groups.values(), key=lambda group: group.worst[1].verdict != "fail")


def trust(summary: Summary) -> Statement:
    """How sound the measurement is, whatever the cell's quality. The worst finding speaks."""
    groups = check_groups(summary)
    if failed := [group.title for group in groups if group.worst[1].verdict == "fail"]:
        sentence = f"Failed: {', '.join(failed)}. Read why before you use these numbers."
        return Statement("fail", "not sound", sentence)
    if doubt := _doubt(summary):
        return Statement("warning", "in doubt", doubt)
    if summary.calibration == "relative":
        return Statement("not-checked", "relative only", "One picture allows none of the checks.")
    passed = sum(group.worst[1].verdict == "pass" for group in groups)
    if not passed:
        return Statement("not-checked", "unchecked", "This input allows none of the checks.")
    checks = f"No check failed ({passed} of {len(groups)} could be made)"
    if passed == len(groups):
        checks = f"All {passed} checks passed"
    if summary.calibration == "approximate":
        why = "but without a lamp the dark current is not held constant"
        return Statement("warning", "approximate", f"{checks}, {why}.")
    if not _is_total_verified(summary):
        why = "but no independent measurement confirms the total Rs"
        return Statement("warning", "total unverified", f"{checks}, {why}.")
    if (uncertainty := summary.uncertainty) is not None:
        checks += f"; most of the interval comes from {cause_name(uncertainty.leading_term)}"
    return Statement("pass", "sound", f"{checks}.")


def _doubt(summary: Summary) -> str:
    if any(note.severity == "doubt" for note in summary.notes):
        return "The result may be wrong: read the doubts first."
    if any(defect.kind in TESTER_FAULTS for defect in summary.defects):
        return "A probe bar seems to have lifted, which raises Rs. Contact the cell anew."
    if summary.layout is not None and summary.layout.verdict == "doubtful":
        return "The cells or busbars may be misplaced: look at the layout on the frame."
    return ""


def _is_total_verified(summary: Summary) -> bool:
    if summary.uncertainty is not None:
        return summary.uncertainty.total_verified
    return any(
        name == "lumped" and each.verdict == "pass" for name, _, each in summary.all_checks()
    )


def limits_to_read(summary: Summary) -> list[Note]:
    """The notes on what the result cannot tell, less the one that its verdict tells already."""
    said = _NOTE_OF_VERDICT.get(trust(summary).words)
    return [note for note in summary.notes if note.severity == "limit" and note.code != said]


def doubts_of(summaries: Iterable[tuple[str, Summary | None]]) -> list[Note]:
    """The doubts about several named results. One that they share stands once."""
    names: dict[Note, list[str]] = {}
    for name, summary in summaries:
        for note in summary.notes if summary else ():
            if note.severity == "doubt":
                text = capitalised(note.text.replace(name, "the picture"))
                names.setdefault(replace(note, text=text), []).append(name)
    return [replace(note, text=f"{some_of(own)}: {note.text}") for note, own in names.items()]


def circuit_sentences(circuit: Circuit) -> list[str]:
    sentences = []
    if circuit.rs_inf_ohm_cm2 is not None:
        rs_inf = format_interval(circuit.rs_inf_ohm_cm2, circuit.rs_inf_u95_ohm_cm2)
        rest = circuit.rs_nondistributed_ohm_cm2, circuit.rs_nondistributed_u95_ohm_cm2
        sentences.append(
            f"Rs = 1/(1/Rs∞ + g/R_D) + R_nondist, with Rs∞ = {rs_inf} Ω·cm², "
            f"g = {format_interval(circuit.g, circuit.g_u95)} and "
            f"R_nondist = {format_interval(*rest)} Ω·cm²."
        )
    own_v, constant_v = circuit.curve_residual_v, circuit.constant_rs_curve_residual_v
    if own_v is not None and constant_v is not None:
        better = "better" if circuit_is_better(own_v, constant_v) else "no better"
        sentences.append(
            f"The circuit predicts the I–V curves {better} "
            f"than a constant Rs: it misses them by {format_number(1e3 * own_v, 2)} mV rms, "
            f"against {format_number(1e3 * constant_v, 2)} mV."
        )
    return sentences


def lead_point(summary: Summary) -> int:
    """The working point that is shown first: where the mean is known best."""
    if summary.uncertainty is not None:
        return summary.uncertainty.index
    steps_a = [point.current_step_a for point in summary.working_points]
    return steps_a.index(max(steps_a)) if steps_a else 0
