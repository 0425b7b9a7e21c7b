"""What a column holds, judged by its label."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from lrrs.core.units import Unit, parse_unit, split_unit

Kind = Literal["voltage", "current", "voc", "isc", "suns", "temperature"]

ELECTRICAL_QUANTITIES = ("voltage", "current", "current density")

SHORT_TEMPERATURE = r"t ?(?:c|m|j|cell|mod|module|pv|dut|sample|device|meas)"

_QUALIFIER = (
    r"(?:dark|light|hell|dunkel|meas\w*|raw|corr\w*|cell|dut|fwd?|forward|rev?|rv|reverse|bw|app\w*"
    r"|bias|set|out|ext|exp|avg|mean|tot|[abdfmrs])?"
)
_PATTERNS: tuple[tuple[Kind, str], ...] = (
    ("voc", r"[vu] ?oc|open circuit voltage|photo ?voltage|leerlaufspannung"),
    ("isc", r"[ij] ?(?:sc|ph)|il|jl|short circuit current|kurzschlussstrom\w*"),
    ("temperature", rf"temp\w*|t|{SHORT_TEMPERATURE}"),
    ("current", r"\w*currents?|curr?|amps?|\w*strom\w*|courant|corr[ie]+nte|intensite"),
    ("voltage", r"volt\w*|\w*spannung|tensione?|tensao|potential|bias|ewe"),
    ("current", rf"[ij]{_QUALIFIER}"),
    ("voltage", rf"[vu]{_QUALIFIER}"),
)
_NAMES = tuple((kind, re.compile(rf"\b(?:{pattern})\b")) for kind, pattern in _PATTERNS)
_TRANSLATIONS = {
    foreign: f" {english} "
    for english, spellings in {
        "voltage": "电压 電圧 電壓 전압 напряжение",
        "current": "电流 電流 전류 ток",
        "density": "密度 밀도",
        "area": "面积 面積 면적 площадь",
        "temperature": "温度 溫度 온도 температура",
        "ambient": "环境 環境 周囲 주변",
        "reference": "参考 參考 参照 标准 標準 기준",
        "coefficient": "系数 係數 係数 계수",
        "forward": "正扫 正掃",
        "reverse": "反扫 反掃",
    }.items()
    for foreign in spellings.split()
}
_OTHER_SIGNAL = re.compile(
    r"\b(?:monitor|mon|ref|reference|shifted|range|limit|compliance|err|error|std\w*|sigma|aux"
    r"|uncertainty|lamp|led|photodiode|pd|gate|step|delta|time|power|unit|log|ln|[vuij]? ?mpp?"
    r"|[vuij]? ?max|d ?[vij]|rec|gen|srh|auger|radiative|integrated)\b"
)
_OTHER_QUANTITY = re.compile(
    r"\b(?:wavelength|nm|eqe|ipce|capacitance|frequency|hz|luminance|resistance|ohms?|power)\b"
)
_SECOND_CHOICE = re.compile(
    r"\b[vuij]?(?:set|setpoint|soll|target|program\w*|nominal|corr|corrected|fit|fitted|model"
    r"|abs|smooth\w*|stc|pseudo)\b"
)
_DENSITY = re.compile(rf"\b(?:j{_QUALIFIER}|jsc|jl|jph|densi\w+|\w*dichte)\b")
_KIND_OF_UNIT: dict[str, Kind] = {
    "voltage": "voltage",
    "current": "current",
    "current density": "current",
    "temperature": "temperature",
}
_LIGHT_UNITS = (
    # In "J 0.5 suns" the level names a curve.
    (
        re.compile(r"^(?!.*\d suns?\b)(?![ij]\b|curr).*(?:\bsuns\b|^(?:light|illum|int)\w* sun$)"),
        1.0,
    ),
    (re.compile(r"^(?:irr|light|illum|intens)\D* w m 2$"), 1e-3),
    (re.compile(r"^(?:irr|light|illum|intens)\D* mw cm 2$"), 1e-2),
)
_FAMILY: dict[Kind, Kind] = {"voc": "voltage", "isc": "current"}


@dataclass(frozen=True)
class Role:
    """`rank` is 2 for a plain name, 1 for a set or derived value, 0 for a unit with no name."""

    kind: Kind
    rank: int
    unit: Unit | None
    is_density: bool


def words(label: str) -> str:
    """A label as lower-case words without accents: `CellArea_2` gives `cell area 2`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label[:200]).casefold()
    for foreign, english in _TRANSLATIONS.items():
        text = text.replace(foreign, english)
    plain = (
        each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)
    )
    return " ".join(re.findall(r"[^\W\d_]+|\d+", "".join(plain)))


@lru_cache(maxsize=1024)
def role_of(label: str, unit: Unit | None = None) -> Role | None:
    """The role of a column, or None if it is none that a curve needs."""
    if suns_per_unit(label):
        return Role("suns", 1 if _OTHER_SIGNAL.search(words(label)) else 2, None, False)
    name, stated = name_and_unit(label)
    name = words(name)
    if unit and unit.quantity in ELECTRICAL_QUANTITIES:
        name = re.sub(r"\btime\b", "", name)  # Before a row of volts, it heads the column below.
    unit = unit or stated
    if _OTHER_SIGNAL.search(name):
        return None
    by_unit = _KIND_OF_UNIT.get(unit.quantity) if unit else None
    named = [kind for kind, pattern in _NAMES if pattern.search(name)]
    if unit:
        named = [kind for kind in named if _FAMILY.get(kind, kind) == by_unit]
    elif re.fullmatch(r"t(?: \w+|[cmj])?", name) and "cell" not in name:
        named = []  # With no unit, t is as likely to be the time.
    kind = named[0] if named else by_unit
    if kind is None:
        return None
    is_density = unit.quantity == "current density" if unit else names_a_density(label)
    rank = 0 if not named else 1 if _SECOND_CHOICE.search(name) else 2
    return Role(kind, rank, unit, is_density)


def suns_per_unit(label: str) -> float | None:
    """The factor from a column of light levels to suns. None for any other column."""
    name, unit = name_and_unit(label)
    if unit and unit.quantity in ELECTRICAL_QUANTITIES:
        return None
    return next((scale for pattern, scale in _LIGHT_UNITS if pattern.search(words(name))), None)


def names_another_quantity(label: str) -> bool:
    return bool(_OTHER_QUANTITY.search(words(label)))


def names_a_density(label: str) -> bool:
    """Whether the name is that of a current density, whatever unit stands behind it."""
    return bool(_DENSITY.search(words(name_and_unit(label)[0])))


def name_and_unit(label: str) -> tuple[str, Unit | None]:
    """As `split_unit`, but wary of single letters, which may be names as well as units."""
    name, unit = split_unit(label)
    whole = parse_unit(label)
    if whole and whole.quantity in ELECTRICAL_QUANTITIES:
        # A lone V names the voltage and says nothing of its unit.
        return (label, None) if label.strip().upper() == "V" else ("", whole)
    suffix = label[len(name) :].strip(" _-.:,") if label.startswith(name) else ""
    if unit and len(suffix) == 1 and suffix != "V" and not _names_unit(name, unit):
        return label, None  # The letter in "Cell A" or "J_A" tells samples apart.
    if unit and suffix in ("V", "v") and re.fullmatch(r"[IJ]", name.strip()):
        return label, None
    return name, unit


def _names_unit(name: str, unit: Unit) -> bool:
    name = words(name)
    kinds = {_FAMILY.get(kind, kind) for kind, pattern in _NAMES if pattern.search(name)}
    if unit.quantity == "time":
        return not kinds & {"voltage", "current"}
    return _KIND_OF_UNIT.get(unit.quantity) in kinds and not _DENSITY.search(name)
