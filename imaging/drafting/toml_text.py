"""The text of a draft, with a remark beside each derived value and a mark for each gap."""

import json
from dataclasses import dataclass, field

from lrrs.imaging.drafting.entries import Entry
from lrrs.imaging.measurement.model import MISSING

_HINTS = {
    "area_cm2": "the cell's area in cm²",
    "rows": "of cells, as the picture is shown",
    "columns": "of cells, as the picture is shown",
    "in_series": "the number of cells in series",
    "voltage_v": "the terminal voltage in V",
    "current_a": "in A, positive into the cell and negative under load",
    "photocurrent_a": "the short-circuit current under this light in A, or 0 in the dark",
    "exposure_s": "in seconds",
    "mode": "short-circuit, galvanostatic or potentiostatic",
    "unit": "of the map's values: A, mA, uA, nA, V, mV or uV",
    "current_unit": "the file states none: A, mA, mA/cm2, A/m2, ...",
    "diameter_mm": "the spot's diameter in mm",
    "x_mm": "from the left, in mm",
    "y_mm": "from the top, in mm",
    "power_w": "the light's power in W",
}


@dataclass
class DraftText:
    """Lines of TOML, and a list of the values that they mark as missing."""

    lines: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    def comment(self, text: str) -> None:
        self.lines.append(f"# {_printable(text)}")

    def table(self, header: str) -> None:
        self.lines += ["", header]

    def value(self, key: str, value: str | float, remark: str = "") -> None:
        self.lines.append(f"{key} = {_toml(value)}" + (f"  # {_printable(remark)}" * bool(remark)))

    def gap(self, key: str, owner: str, hint: str = "") -> None:
        self.value(key, MISSING, hint or _HINTS[key])
        self.missing.append(f"{key} of {owner}")

    def entry(
        self, header: str, entry: Entry, needed: tuple[str, ...], optional: tuple[str, ...] = ()
    ) -> None:
        self.table(header)
        self.value("file", entry.file)
        if entry.page is not None:
            self.value("page", entry.page)
        values: dict[str, str | float] = {**entry.numbers, **entry.texts}
        for key in dict.fromkeys((*needed, *optional)):
            if key in values:
                self.value(key, values[key], entry.remarks.get(key, ""))
            elif key in needed:
                self.gap(key, entry.name)

    def __str__(self) -> str:
        return "\n".join(self.lines) + "\n"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _toml(value: str | float) -> str:
    if not isinstance(value, str):
        return repr(value + 0)
    text = _printable(value)
    return f"'{text}'" if '"' in text and "'" not in text else json.dumps(text, ensure_ascii=False)
