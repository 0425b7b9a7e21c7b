"""What is known about each file while a draft is put together."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from lrrs.core.notes import Note

DENSITY_KEYS = {"current_a_cm2": "current_a", "photocurrent_a_cm2": "photocurrent_a"}

Role = Literal["frame", "dark", "flat", "mask", "psf", "psf_edge", "curve"]


@dataclass(frozen=True)
class CurveSummary:
    """What an I–V file tells about the cell. `isc_a` is that of its only lit sweep."""

    has_current_unit: bool
    area_cm2: float | None = None
    temperature_c: float | None = None
    isc_a: float | None = None


CurveReader = Callable[[Path], CurveSummary]
"""Raises `InputError` for a file that holds no curve."""


@dataclass
class Entry:
    """A file, or a page of it. Its keys are those of a measurement, `DENSITY_KEYS` and `suns`."""

    file: str
    role: Role
    words: frozenset[str]
    page: int | None = None
    numbers: dict[str, float] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    curve: CurveSummary | None = None
    is_headerless: bool = False

    @property
    def name(self) -> str:
        return self.file if self.page is None else f"{self.file} page {self.page}"

    def derive(self, key: str, value: float, reason: str) -> None:
        """Set a value that no source states, with the reason that the draft shows beside it."""
        self.numbers[key] = value
        self.remarks[key] = reason

    def overrule(self, numbers: Mapping[str, float], source: str) -> list[Note]:
        """Take the values of a more trusted source, and list those that they contradict."""
        conflicts = [
            Note(
                "sources-disagree",
                "doubt",
                f"{self.name}: {key} is {value:g} by {source}, which is used, and not {known:g}.",
            )
            for key, value in numbers.items()
            if (known := self.numbers.get(key)) is not None
            and not math.isclose(abs(known), abs(value), rel_tol=0.02, abs_tol=1e-6)
        ]
        self.numbers.update(numbers)
        return conflicts
