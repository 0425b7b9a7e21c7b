"""The names that files use, as people say them. An unknown name is spelled out as it is."""

import re

from lrrs.qa.judging import words
from lrrs.qa.judging.words import capitalised as capitalised
from lrrs.qa.judging.words import defect_words as defect_words

OHM_CM2 = "Ω·cm²"
TESTER_FAULTS = ("lifted-probe-bar",)

_SCAN_FIGURES = {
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
    "straightness": "Bend of the area curve",
    "spread_vt": "Voltage spread over Vt",
    "distributed_ratio": "Distributed Rs over R_D",
    "tail_area": "Area in the tails",
}
_CAUSES = {
    "temperature": "the cell's temperature",
    "voltage": "the stated voltages",
    "current": "the stated currents",
    "linearity": "the camera's linearity",
    "tone_curve": "the pictures' tone curve",
    "exposure": "the exposure times",
    "unseen_area": "the area that is not seen",
    "method": "the method",
}


def _spelled(name: str) -> str:
    return re.sub(r"[-_]", " ", name)


def figure_words(name: str) -> tuple[str, str]:
    """The title and the unit of a number. `name` may go on, as in "rs_mean_ohm_cm2 at 2 A"."""
    unit = words.with_unit("", name.partition(" ")[0]).strip()
    return _SCAN_FIGURES.get(name, (capitalised(words.figure_words(name).replace("_", " ")), unit))


def figure_label(name: str) -> str:
    """As in "Mean Rs, Ω·cm²"."""
    return ", ".join(filter(None, figure_words(name)))


def check_title(name: str) -> str:
    return _CHECKS.get(name, capitalised(_spelled(name)))


def defect_name(kind: str) -> str:
    return defect_words([kind]).removeprefix("1 ")


def cause_name(term: str) -> str:
    """What a term of an uncertainty budget stands for."""
    return _CAUSES.get(term, _spelled(term))
