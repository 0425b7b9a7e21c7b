"""The figures of a cell as people call them."""

from collections import Counter
from collections.abc import Iterable

from lrrs.core.formatting import count_of

_OHM_CM2 = "Ω·cm²"
_FIGURES = {
    "dark_current_a": ("dark current", "A"),
    "current_step_a": ("current step", "A"),
    "rs_mean_ohm_cm2": ("mean Rs", _OHM_CM2),
    "rs_cell_mean_ohm_cm2": ("mean Rs of the whole cell", _OHM_CM2),
    "rs_distributed_ohm_cm2": ("distributed Rs", _OHM_CM2),
    "rs_nondistributed_ohm_cm2": ("non-distributed Rs", _OHM_CM2),
    "rs_lumped_ohm_cm2": ("lumped Rs", _OHM_CM2),
    "rs_p05_ohm_cm2": ("5th percentile of Rs", _OHM_CM2),
    "rs_p95_ohm_cm2": ("95th percentile of Rs", _OHM_CM2),
    "rs_sigma_ohm_cm2": ("noise of Rs", _OHM_CM2),
    "rs_module_ohm": ("module Rs", "Ω"),
    "r_diode_ohm_cm2": ("diode resistance", _OHM_CM2),
    "r_ext_ohm_cm2": ("external resistance", _OHM_CM2),
    "defects": ("number of defects", ""),
    "defect_area_mm2": ("area of defects", "mm²"),
    "defect_loss_mw": ("loss from defects", "mW"),
    "lost_share": ("share of lost pixels", ""),
    "seen_share": ("share of the cell that is seen", ""),
}
_DEFECTS = {"crack-isolated": "crack-isolated area", "other": "unclassified defect"}


def figure_words(column: str) -> str:
    """As in "mean Rs at 2 A", for a column of the results."""
    name, at, current = column.partition(" at ")
    words, _ = _FIGURES.get(name.replace("_u95", ""), (name, ""))
    return f"{'uncertainty of the ' * ('_u95' in name)}{words}{at}{current}"


def with_unit(number: str, name: str) -> str:
    _, unit = _FIGURES.get(name.replace("_u95", ""), ("", ""))
    return f"{number} {unit}".rstrip()


def defect_words(kinds: Iterable[str]) -> str:
    """As in "2 broken fingers and 1 poor contact"."""
    counted = [
        count_of(count, _DEFECTS.get(kind, kind.replace("-", " ")))
        for kind, count in Counter(kinds).most_common()
    ]
    return " and ".join(filter(None, [", ".join(counted[:-1]), *counted[-1:]]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
