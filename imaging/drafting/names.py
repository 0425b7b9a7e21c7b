"""Values and hints in file names such as `cell_3s_0.593A_612mV.tif`."""

import re
import unicodedata
from collections.abc import Iterator

from lrrs.core.units import parse_unit

_NUMBER = r"\d{1,9}(?:[.,p]\d{1,12})?(?:e-\d\d?)?"
_PER = r"[-_/ ·.]?(?:per[-_ ]?|p)?"
_VALUE = re.compile(
    rf"""
    (?<![^\W_])(?<!\d[.,])
    (?:(?P<label>[ij](?:ph|sc|l)|ph|photocurrent|[xy])[_= ]?|(?:[uv](?:oc)?|[ijt]|exp\w{{0,4}}?)=?)?
    (?P<sign>(?:(?<![^\W_])|(?<=\b[ixy])|(?<=_[ixy]))[-−]|\+|m|neg|minus)?
    (?P<number>{_NUMBER})\ ?
    (?P<unit>suns?|[cm]m2|[muμn]?(?:a|v|sec|s|w)|[muμ]m|(?:deg|°)?c)
    (?:(?:(?<=[aw]){_PER}(?P<per>[cm]m)|(?<=w){_PER}(?P<per_m>m))\^?[-−]?2)?  # M2 is also a wafer
    (?![^\W\d_])(?!\d)
    """,
    re.VERBOSE,
)
_SUNS_FIRST = re.compile(rf"(?<![^\W_])suns?=?({_NUMBER})(?![^\W_])")
_SPLIT_DECIMAL = re.compile(r"(?<![^\W_])(\d)[_-]$")
_KEYS = {
    "voltage": "voltage_v",
    "current": "current_a",
    "time": "exposure_s",
    "power": "power_w",
    "area": "area_cm2",
    "temperature": "temperature_c",
}
# Beyond these, the text is a label such as "cell 17C" or has lost its decimal point.
_RANGES = {
    "voltage_v": (-10, 1500),
    "current_a": (-50, 50),
    "photocurrent_a": (0, 50),
    "temperature_c": (10, 100),
}
_MOST_WHOLE_VOLTS = 100
_ONE_SUN_W_CM2 = 0.1
_CM2 = {"m": 1e4, "cm": 1.0, "mm": 1e-2}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def words_in(name: str) -> frozenset[str]:
    """The words of a name, without those that only label a value, as in `Isc2.7A`."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return frozenset(re.findall(r"[^\W\d_]+", _VALUE.sub(_kept_label, _folded(parted))))


def _kept_label(match: re.Match[str]) -> str:
    return " voc " if match[0].startswith("voc") else " "


def numbers_in(name: str) -> dict[str, float]:
    """The values that a name gives with their units. One that it gives twice, unalike, is left."""
    found: dict[str, set[float]] = {}
    for key, value in _values(_folded(name)):
        low, high = _RANGES.get(key, (value, value))
        if low <= value <= high:
            found.setdefault(key, set()).add(value)
    return {key: values.pop() for key, values in found.items() if len(values) == 1}


def _float(number: str) -> float:
    return float(re.sub("[,p]", ".", number))


def _values(name: str) -> Iterator[tuple[str, float]]:
    for match in _SUNS_FIRST.finditer(name):
        yield "suns", _float(match[1])
    for match in _VALUE.finditer(name):
        value = _float(match["number"]) * (1 if match["sign"] in (None, "+") else -1)
        is_serial_number = re.fullmatch(r"0\d+[av]", match["number"] + match["unit"])
        if is_serial_number or (value and _may_be_decimals(name, match)):
            continue
        if (unit := parse_unit(match["unit"])) is None:
            yield "suns", abs(value)
            continue
        key, value = _KEYS.get(unit.quantity), value * unit.scale
        if match["label"] in ("x", "y"):
            key = f"{match['label']}_mm" if unit.quantity == "length" else None
        elif match["label"] and key == "current_a":
            key, value = "photocurrent_a", abs(value)
        if per := match["per"] or match["per_m"]:
            value /= _CM2[per]
            if key == "power_w":
                key, value = "suns", abs(value) / _ONE_SUN_W_CM2
            elif key:
                key += "_cm2"
        if key:
            yield key, float(f"{value:.12g}")


def _may_be_decimals(name: str, match: re.Match[str]) -> bool:
    """In `0_593A` and `1_5A`, the underscore may stand for a decimal point. `612V` has lost one."""
    if match["unit"] == "v" and match["number"].isdigit() and int(match["number"]) > 10:
        follows_digits = re.search(r"\d[_-]$", name[: match.start("number")])
        return int(match["number"]) > _MOST_WHOLE_VOLTS or bool(follows_digits)
    before = _SPLIT_DECIMAL.search(name[: match.start("number")])
    if before is None or not match["number"].isdigit() or match["unit"].startswith("m"):
        return False
    return before[1] == "0" or match["unit"] in ("a", "v")
