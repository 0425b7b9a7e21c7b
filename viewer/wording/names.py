"""The names that files use, as people say them. An unknown name is spelled out as it is."""

import re
from collections import Counter
from collections.abc import Iterable

from lrrs.core.formatting import count_of

OHM_CM2 = "Ω·cm²"
TESTER_FAULTS = ("lifted-probe-bar",)

_FIGURES = {
    "dark_current_a": ("Dark current", "A"),
    "current_step_a": ("Current step", "A"),
    "rs_mean_ohm_cm2": ("Mean Rs", OHM_CM2),
    "rs_cell_mean_ohm_cm2": ("Mean Rs of the whole junction", OHM_CM2),
    "rs_distributed_ohm_cm2": ("Distributed Rs", OHM_CM2),
    "rs_nondistributed_ohm_cm2": ("Non-distributed Rs", OHM_CM2),
    "rs_lumped_ohm_cm2": ("Lumped Rs", OHM_CM2),
    "rs_module_ohm": ("Module Rs", "Ω"),
    "r_diode_ohm_cm2": ("Diode resistance R_D", OHM_CM2),
    "r_ext_ohm_cm2": ("Terminal response R_ext", OHM_CM2),
    "rs_p05_ohm_cm2": ("5th percentile of Rs", OHM_CM2),
    "rs_p95_ohm_cm2": ("95th percentile of Rs", OHM_CM2),
    "rs_sigma_ohm_cm2": ("Noise of a pixel", OHM_CM2),
    "defects": ("Defects", ""),
    "defect_area_mm2": ("Area of defects", "mm²"),
    "defect_loss_mw": ("Power lost to defects", "mW"),
    "lost_share": ("Share of pixels lost", ""),
    "seen_share": ("Share of the cell seen", ""),
    "saturation_current_a": ("Saturation current", "A"),
    "g_a_per_w": ("Responsivity G", "A/W"),
    "spot_diameter_mm": ("Spot diameter", "mm"),
    "lit_fraction": ("Share of the cell that the spot lights", ""),
    "covered_fraction": ("Share of the cell that the sites cover", ""),
}
_CHECKS = {
    "linearity": "Voltage linearity",
    "lumped": "Mean against I–V curves",
    "dark_current": "Equal dark current",
    "linear_response": "Linear response",
    "r_ext": "Uniform R_ext",
    "circuit": "Modified circuit",
}
_DEFECTS = {
    "crack-isolated": "cracked-off area",
    "other": "unclassified defect",
}
_CAUSES = {
    "temperature": "the cell's temperature",
    "voltage": "the stated voltages",
    "current": "the stated currents",
    "linearity": "the camera's linearity",
    "tone_curve": "the pictures' tone curve",
    "exposure": "the exposure times",
    "unseen_area": "the area that is not seen",
    "method": "the method itself",
}


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def _spelled(name: str) -> str:
    return re.sub(r"[-_]", " ", name)


def figure_words(name: str) -> tuple[str, str]:
    """The title and the unit of a number. `name` may go on, as in "rs_mean_ohm_cm2 at 2 A"."""
    field, space, rest = name.partition(" ")
    if "_u95" in field:
        title, unit = figure_words(name.replace("_u95", ""))
        return f"95 % interval of {title}", unit
    title, unit = _FIGURES.get(field, (capitalised(_spelled(field)), ""))
    return title + space + rest, unit


def figure_label(name: str) -> str:
    """As in "Mean Rs, Ω·cm²"."""
    return ", ".join(filter(None, figure_words(name)))


def in_words(text: str) -> str:
    """A sentence from a record, with titles in place of the names of figures and checks."""

    def figure(found: re.Match[str]) -> str:
        name, value = found.groups("")
        if name.replace("_u95", "") not in _FIGURES:
            return found[0]
        title, unit = figure_words(name)
        return f"{title}{value} {unit}".rstrip() if value else title

    def check(found: re.Match[str]) -> str:
        return f"check “{_CHECKS[found[1]]}”"

    text = re.sub(rf"\bcheck ({'|'.join(_CHECKS)})\b", check, text)
    # After "see", a name is the key that the user is to type.
    return re.sub(r"(?<!see )(?<![\w/\\.])([a-z]+_\w+)( is -?[\d.]+(?:e[-+]?\d+)?)?", figure, text)


def check_title(name: str) -> str:
    return _CHECKS.get(name, capitalised(_spelled(name)))


def defect_name(kind: str) -> str:
    return _DEFECTS.get(kind, _spelled(kind))


def defects_in_words(kinds: Iterable[str]) -> str:
    """As in "2 broken fingers, 1 poor contact"."""
    return ", ".join(count_of(count, defect_name(kind)) for kind, count in Counter(kinds).items())


def cause_name(term: str) -> str:
    """What a term of an uncertainty budget stands for."""
    return _CAUSES.get(term, _spelled(term))
