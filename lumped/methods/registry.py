"""The table of methods. A method's parameter names say which data it needs."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

Formula = Callable[..., float]
Registered = TypeVar("Registered", bound=Formula)

HEADLINE = "two-light-level"
ONE_SWEEP = "one-sweep"

ONE_DIODE = "one diode of constant ideality, no shunt"
KNOWN_IDEALITY = "one diode of the stated ideality, no shunt"
ANY_DIODE = "any diodes and shunt; one temperature; a photocurrent that is independent of voltage"


class NotApplicableError(Exception):
    """A method cannot work on this data. The message says why."""


@dataclass(frozen=True)
class Method:
    """One way to find Rs.

    Attributes:
        name, title, also_called: Its key in results, and what people call it.
        source, assumptions: Where it is published, and what must hold.
        from_curves: The formula for inputs that are found among the sweeps.
        from_values: The formula for numbers that the user states.
        exact: It has no bias of its own on any diode.
        per_area: The formulas return Ω·cm², and not ohms.
    """

    name: str
    title: str
    source: str
    assumptions: str
    from_curves: Formula | None = None
    from_values: Formula | None = None
    also_called: str = ""
    exact: bool = False
    per_area: bool = False

    @functools.cached_property
    def inputs(self) -> tuple[str, ...]:
        """What it needs from the sweeps."""
        return tuple(_parameters(self.from_curves))

    @functools.cached_property
    def values(self) -> Mapping[str, inspect.Parameter]:
        """The numbers that the user may state instead."""
        return _parameters(self.from_values)

    @property
    def compares_voltages(self) -> bool:
        """Whether it takes Rs from the gap between curves, which a change of temperature moves."""
        return self.assumptions.startswith(ANY_DIODE)

    @property
    def reads_light(self) -> bool:
        """Whether it reads anything that was measured under light."""
        return bool(set(self.inputs) - {"dark", "thermal_voltage_v"})

    @property
    def description(self) -> str:
        """The equation and its remarks, in one paragraph."""
        text = inspect.getdoc(self.from_curves or self.from_values) or ""
        return " ".join(text.partition("\nArgs:")[0].split())


METHODS: dict[str, Method] = {}


def curve_method(
    name: str, title: str, role: str = "from_curves", **facts: Any
) -> Callable[[Registered], Registered]:
    """Enter a formula in `METHODS`. It reads sweeps, unless its `role` is `from_values`."""

    def enter(formula: Registered) -> Registered:
        facts[role] = formula
        METHODS[name] = Method(name, title, **facts)
        return formula

    return enter


value_method = functools.partial(curve_method, role="from_values")


def _parameters(formula: Formula | None) -> Mapping[str, inspect.Parameter]:
    return dict(inspect.signature(formula).parameters) if formula else {}


def bissels(equation: int) -> str:
    return f"Bissels et al. 2014, eq. {equation}"


def bashahu(section: str, derived: bool = False) -> str:
    remark = ", which only outlines it: derived here from the diode equation" if derived else ""
    return f"Bashahu and Habyarimana 1995, section {section}{remark}"
