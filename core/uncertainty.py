"""Budgets of uncertainty after the GUM (JCGM 100), for maps and I–V curves alike.

A budget is a dict from the name of each independent cause to the standard uncertainty that it
gives the result.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated

from pydantic import Field

from lrrs.core.files.toml_files import Section

COVERAGE_FACTOR = 1.96

_Tolerance = Annotated[float, Field(ge=0, strict=True)]
_Share = Annotated[_Tolerance, Field(le=0.5)]


@dataclass(frozen=True)
class Tolerances:
    """The standard uncertainties of a bench. The defaults are those of an ordinary one.

    Attributes:
        temperature_k: Of an unrecorded difference between frames or curves, as a lamp causes.
        voltage_v: Of each stated voltage.
        current: Of each stated current and photocurrent, relative.
        linearity: Of the camera at full scale, relative.
        exposure_s: Of the time by which the shutter misses each stated exposure.
        assumed: The names of those that the user did not state.
    """

    temperature_k: float = 0.5
    voltage_v: float = 1e-4
    current: float = 0.01
    linearity: float = 0.01
    exposure_s: float = 1e-3
    assumed: tuple[str, ...] = ()


class StatedTolerances(Section):
    """The table `[uncertainty]`."""

    temperature_k: _Tolerance | None = None
    voltage_v: _Tolerance | None = None
    current: _Share | None = None
    linearity: _Share | None = None
    exposure_s: _Tolerance | None = None

    def completed(self) -> Tolerances:
        """What is stated, and the defaults for the rest."""
        stated = self.model_dump(exclude_none=True)
        known = (each.name for each in fields(Tolerances) if each.name != "assumed")
        return Tolerances(**stated, assumed=tuple(name for name in known if name not in stated))


def u95(budget: Mapping[str, float]) -> float:
    """The half-width of the 95 % interval."""
    return COVERAGE_FACTOR * math.hypot(*budget.values())


def leading_term(budget: Mapping[str, float]) -> str:
    return max(budget, key=lambda name: budget[name])
