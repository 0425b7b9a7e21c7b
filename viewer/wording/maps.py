"""A result in words, the same in the report and in the viewer."""

from dataclasses import dataclass

from lrrs.core.formatting import format_number
from lrrs.lumped.models.circuit import circuit_is_better
from lrrs.mapping.result.summary import Circuit, Summary, WorkingPoint
from lrrs.mapping.result.verdicts import Check, Verdict, worst_verdict

KIND_TITLES = {
    "luminescence": "Luminescence",
    "cello": "CELLO",
    "irradiation": "Spot scan",
    "image": "Single image",
}
_CHECK_TITLES = {
    "linearity": "Voltage linearity",
    "lumped": "Mean against I–V curves",
    "dark_current": "Equal dark current",
    "linear_response": "Linear response",
    "r_ext": "Uniform R_ext",
    "circuit": "Modified circuit",
}


@dataclass(frozen=True)
class Figure:
    """A number of a working point, in Ω·cm². `bound` is its sign where the split is a bound."""

    title: str
    field: str
    bound: str = ""

    def text(self, summary: Summary, point: WorkingPoint) -> str:
        value = getattr(point, self.field)
        is_bound = summary.split == "bound" and value is not None
        return (self.bound if is_bound else "") + format_number(value)


POINT_FIGURES = (
    Figure("Mean Rs", "rs_mean_ohm_cm2"),
    Figure("Distributed", "rs_distributed_ohm_cm2", "≥ "),
    Figure("Non-distributed", "rs_nondistributed_ohm_cm2", "≤ "),
    Figure("Lumped Rs", "rs_lumped_ohm_cm2"),
    Figure("R_D", "r_diode_ohm_cm2"),
    Figure("R_ext", "r_ext_ohm_cm2"),
    Figure("Rs at 5\u00a0%", "rs_p05_ohm_cm2"),
    Figure("Rs at 95\u00a0%", "rs_p95_ohm_cm2"),
    Figure("Error of a pixel", "rs_sigma_ohm_cm2"),
)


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


def check_title(name: str) -> str:
    return _CHECK_TITLES.get(name, name.replace("_", " ").capitalize())


def check_groups(summary: Summary) -> list[CheckGroup]:
    """The checks by name, failed ones first. A single image has none."""
    if summary.kind == "image":
        return []
    groups: dict[str, CheckGroup] = {}
    for name, dark_current_a, check in summary.all_checks():
        group = groups.setdefault(name, CheckGroup(check_title(name), []))
        group.checks.append((dark_current_a, check))
    return sorted(groups.values(), key=lambda group: group.worst[1].verdict != "fail")


def headline(summary: Summary) -> tuple[Verdict, str]:
    """The verdict on the whole result, and a sentence that gives it."""
    groups = check_groups(summary)
    failed = [group.title for group in groups if group.worst[1].verdict == "fail"]
    if failed:
        return "fail", f"Failed: {', '.join(failed)}. Read why before you use these numbers."
    verdicts = [check.verdict for group in groups for _, check in group.checks]
    passed, skipped = verdicts.count("pass"), verdicts.count("not-checked")
    if not passed:
        return "not-checked", "This input allows none of the checks."
    if skipped:
        return "pass", f"No check failed: {passed} passed, and {skipped} could not be made."
    return "pass", f"All {passed} checks passed."


def labels(summary: Summary) -> dict[str, str]:
    """What a reader must know before the numbers: short labels, each with its meaning."""
    meanings = {
        "simulated": "The data come from a model of a cell, not from a measurement.",
        "approximate": "From electroluminescence alone: the dark current was not held constant, "
        "so the mean comes out a few percent low and recombination leaks into the map.",
        "relative": "One image gives a relative picture, never a map in ohms. "
        "Recombination and resistance look the same in it.",
        "split is a bound": "The non-distributed part is at most, and the distributed part at "
        "least, what is given. The total does not depend on the split.",
    }
    applies = {
        summary.calibration,
        "simulated" if summary.cell.simulated else "",
        "split is a bound" if summary.split == "bound" else "",
    }
    return {label: meaning for label, meaning in meanings.items() if label in applies}


def circuit_sentences(circuit: Circuit) -> list[str]:
    sentences = []
    if circuit.rs_inf_ohm_cm2 is not None:
        sentences.append(
            "Rs = 1/(1/Rs∞ + g/R_D) + R_nondist, "
            f"with Rs∞ = {format_number(circuit.rs_inf_ohm_cm2)} Ω·cm², "
            f"g = {format_number(circuit.g, 2)} and R_nondist = "
            f"{format_number(circuit.rs_nondistributed_ohm_cm2)} Ω·cm²."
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
    """The working point that is shown first: the one measured with the largest current step."""
    steps_a = [point.current_step_a for point in summary.working_points]
    return steps_a.index(max(steps_a)) if steps_a else 0
