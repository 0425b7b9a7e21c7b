"""limits.toml: what a cell must meet to pass."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, StrictBool, create_model, model_validator

from lrrs.core.errors import InputError
from lrrs.core.files.toml_files import Location, Section, describe_location, read_toml, validate
from lrrs.core.notes import Note, Severity
from lrrs.imaging.measurement.model import Number, Positive
from lrrs.qa.judging.quantities import CELL_FIGURES, GUARDED_FIGURES, POINT_FIGURES

LIMITS_FORMAT = 1

CheckName = Literal["linearity", "lumped", "dark_current", "linear_response", "r_ext", "circuit"]

SEVERITIES = get_args(Severity)
"""From the lightest to the gravest."""

_IN_MEMORY = Path("the limits")


class Bound(Section):
    """The range that passes, its ends included. It holds at `dark_current_a`, or at every point."""

    min: Number | None = None
    max: Number | None = None
    dark_current_a: Positive | None = None
    guard_band: StrictBool | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a limit needs min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min lies above max, so no cell could pass")
        return self


def _as_bounds(value: Any) -> Any:
    entries = [value] if isinstance(value, dict) else value
    if not (isinstance(entries, list | tuple) and entries):
        raise ValueError("a limit is written as { max = 0.9 }, with min, max or both")
    return entries


def _as_check_names(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        return names
    return list(dict.fromkeys(str(name).strip().lower().replace("-", "_") for name in names))


def _as_note_codes(value: Any) -> Any:
    names = _as_check_names(value)
    if not isinstance(names, list):
        return names
    if severities := [name for name in names if name in SEVERITIES]:
        raise ValueError(f'that is no code: write fail_on_severity = "{severities[0]}"')
    return [name.replace("_", "-") for name in names]


_Bounds = Annotated[tuple[Bound, ...], BeforeValidator(_as_bounds)]
_BOUND_FIELDS: dict[str, Any] = dict.fromkeys((*POINT_FIGURES, *CELL_FIGURES), (_Bounds, ()))
_LimitTable = create_model("_LimitTable", __base__=Section, __module__=__name__, **_BOUND_FIELDS)


class Limits(Section):
    """A validated limits file."""

    format: Literal[1] = 1
    checks: Annotated[tuple[CheckName, ...], BeforeValidator(_as_check_names)] = ()
    dark_current_a: Positive | None = None
    dark_current_tolerance: Annotated[Positive, Field(le=0.5)] = 0.1
    accept_approximate: bool = False
    accept_doubtful_layout: bool = False
    guard_band: StrictBool = False
    fail_on_notes: Annotated[tuple[str, ...], BeforeValidator(_as_note_codes)] = ()
    fail_on_severity: Severity | None = None
    limits: _LimitTable = Field(default_factory=_LimitTable)  # type: ignore[valid-type]

    def bounds(self) -> list[tuple[str, Bound]]:
        """Each limit with the name of its figure."""
        return [(name, bound) for name in _BOUND_FIELDS for bound in getattr(self.limits, name)]

    def guards(self, name: str, bound: Bound) -> bool:
        """Whether the figure's whole 95 % interval must lie within this limit."""
        is_asked = self.guard_band if bound.guard_band is None else bound.guard_band
        return is_asked and name in GUARDED_FIGURES

    def rejects(self, note: Note) -> bool:
        least = self.fail_on_severity
        is_grave = least is not None and SEVERITIES.index(note.severity) >= SEVERITIES.index(least)
        return is_grave or note.code in self.fail_on_notes

    def columns(self) -> list[str]:
        """The columns of the results that hold the limited figures."""
        return [column_name(name, bound) for name, bound in self.bounds()]

    def content(self) -> dict[str, Any]:
        """The tables of a file that gives these limits."""
        return {"format": self.format} | self.model_dump(mode="json", exclude_defaults=True)


LimitsSource = str | os.PathLike[str] | Mapping[str, Any] | Limits


def read_limits(source: LimitsSource) -> Limits:
    """The limits of a file, or of a dict with the same tables. All faults are reported at once."""
    if isinstance(source, Limits):
        return source
    if isinstance(source, Mapping):
        return _parse(dict(source), _IN_MEMORY)
    return _parse(read_toml(Path(source), LIMITS_FORMAT), Path(source))


def column_name(name: str, bound: Bound) -> str:
    """The column of the results that holds the figure at the limit's own working point."""
    return name if bound.dark_current_a is None else f"{name} at {bound.dark_current_a:g} A"


def _parse(content: dict[str, Any], path: Path) -> Limits:
    content = _with_settings_on_top(content, path)
    limits = validate(Limits, content, path, _describe)
    if not (limits.checks or limits.bounds() or limits.fail_on_notes or limits.fail_on_severity):
        raise InputError(
            path,
            "there is no limit and no check, so every cell would pass",
            "Add a table [limits] with entries such as rs_mean_ohm_cm2 = { max = 0.9 }",
        )
    for name, bound in limits.bounds():
        if name in CELL_FIGURES and bound.dark_current_a is not None:
            raise InputError(
                path, f"{name} belongs to no one working point", "Remove its dark_current_a"
            )
        if bound.guard_band and name not in GUARDED_FIGURES:
            raise InputError(path, f"{name} has no uncertainty", "Remove its guard_band")
    return limits


def _with_settings_on_top(content: dict[str, Any], path: Path) -> dict[str, Any]:
    """A setting that is added at the end of the file stands under [limits], and counts too."""
    table = content.get("limits")
    if not isinstance(table, dict):
        return content
    settings = {key: table[key] for key in table if key in Limits.model_fields and key != "limits"}
    if isinstance(settings.get("dark_current_a"), dict | list):  # This is a limit on it.
        del settings["dark_current_a"]
    for key, value in settings.items():
        if content.get(key, value) != value:
            raise InputError(path, f"{key} is given twice, and differs", "Remove one of them")
    return (
        content | settings | {"limits": {key: table[key] for key in table if key not in settings}}
    )


def _describe(location: Location) -> str:
    is_first_bound = location[:1] == ("limits",) and location[2:3] == (0,)
    return describe_location(location[:2] + location[3:] if is_first_bound else location)
