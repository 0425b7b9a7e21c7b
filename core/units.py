"""Units as people and instruments write them."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from lrrs.core.constants import ZERO_CELSIUS_K

Quantity = Literal[
    "voltage",
    "current",
    "current density",
    "area",
    "length",
    "time",
    "power",
    "temperature",
    "share",
]


@dataclass(frozen=True)
class Unit:
    """`value * scale + offset` is in V, A, A/cm², cm², mm, s, W or °C, or a fraction."""

    quantity: Quantity
    scale: float
    symbol: str = field(compare=False)
    offset: float = 0.0

    def convert(self, value: float, target: "Unit") -> float:
        """`value` in another unit of the same quantity."""
        if self == target:
            return value
        converted = (value * self.scale + self.offset - target.offset) / target.scale
        return float(f"{converted:.15g}")  # So that 612.5 mV is 0.6125 V to the last bit.


_PREFIXES = {"": 1.0, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "k": 1e3}
_AREAS_CM2 = {"cm²": 1.0, "mm²": 1e-2, "m²": 1e4, "dm²": 1e2, "µm²": 1e-8}
_LENGTHS_MM = {"mm": 1.0, "µm": 1e-3, "cm": 10.0, "m": 1e3}
_PREFIXED: dict[str, Quantity] = {"V": "voltage", "A": "current", "s": "time", "W": "power"}

# Applied in order to lower-case text. A damaged ² or µ is still recognised by its place.
_SPELLINGS = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        # U/V and P (W) name a quantity and its unit. They are no microvolts and picowatts.
        (r"^\W*([umnpk])[\s_./(\[-]+(?=[avsw])", r"\1 is in "),
        (r"^(?:per ?cent|pct|prozent)$", "%"),
        (r"\\\+|\b[ad]c$|\bvs\b.*", ""),
        (r"(?:sq|square)[. ]*([cm]?m)\b", r"\g<1>2"),
        (r"(?<!am)per|[\s_./*·⋅^{}()\[\]$−–-]", ""),
        (r"^(?:â?μ|micro|[\ufffd?æ](?=[avsw]))", "u"),
        (r"(?<=m)(?:â2|[\ufffd?ý]+)$", "2"),
        (r"^milli", "m"),
        (r"^nano", "n"),
        (r"amp(?:[eè]re)?s?", "a"),
        (r"volts?", "v"),
        (r"watts?", "w"),
        (r"sec(?:ond)?s?", "s"),
        (r"^(?:â?[°o\ufffd?ø]|deg(?:rees?)?|grad)(?=[cfk])", ""),
        (r"celsius", "c"),
        (r"kelvin", "k"),
    )
)
_BRACKETED = re.compile(r"[(\[{<]((?:[^()\[\]{}<>]|\([^()]*\))*)[)\]}>]")
_BEFORE_SUFFIX = re.compile(r"[\s_/,:.-]+(?:in[\s_]+)?")
# The A that ends "I (10^-3 A)" or "I, m A" is not the whole unit.
_FACTOR = re.compile(r"10[\^⁻³⁶]|\b1[eE][-+]?\d|[×*]\s*10|\bx\s?10+\b")
_CUTS_A_UNIT = re.compile(r"[(\[][^)\]]*$|[\s/](?:[muµμn]|10-\d)$")
_LONGEST_LABEL = 200
_NARROW_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d【】", "()[][]")


def _spelling(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().strip()
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    return text


def _known_units() -> dict[str, Unit]:
    units = [
        Unit(quantity, scale, prefix + symbol)
        for symbol, quantity in _PREFIXED.items()
        for prefix, scale in _PREFIXES.items()
    ]
    units += [
        Unit("current density", scale / area_cm2, f"{prefix}A/{area}")
        for prefix, scale in _PREFIXES.items()
        for area, area_cm2 in _AREAS_CM2.items()
    ]
    units += [Unit("area", scale, symbol) for symbol, scale in _AREAS_CM2.items()]
    units += [Unit("length", scale, symbol) for symbol, scale in _LENGTHS_MM.items()]
    units += [
        Unit("time", 60.0, "min"),
        Unit("share", 0.01, "%"),
        Unit("temperature", 1.0, "°C"),
        Unit("temperature", 1.0, "K", -ZERO_CELSIUS_K),
        Unit("temperature", 5 / 9, "°F", -160 / 9),
    ]
    return {_spelling(unit.symbol): unit for unit in units}


_UNITS = _known_units()


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, such as `mV`, `Amps` or `mA cm-2`, or None.

    Letter case is ignored: no solar cell is measured in megavolts.
    """
    return _UNITS.get(_spelling(text)) if len(text) < 40 else None


def split_unit(label: str) -> tuple[str, Unit | None]:
    """A label as its name and its unit: `Current (mA)`, `I/mA`, `U in mV`, `j_ma_cm2`."""
    label = label.strip()[:_LONGEST_LABEL].translate(_NARROW_BRACKETS)
    if _FACTOR.search(label):
        return label, None
    for match in reversed(list(_BRACKETED.finditer(label))):
        if unit := parse_unit(label[match.start() :]):
            return label[: match.start()].strip(), unit
        if unit := parse_unit(match[1]):
            return f"{label[: match.start()]} {label[match.end() :]}".strip(), unit
    for match in _BEFORE_SUFFIX.finditer(label):
        name, unit = label[: match.start()], parse_unit(label[match.end() :])
        if name and unit and not _CUTS_A_UNIT.search(name):
            return name, unit
    return label, None
