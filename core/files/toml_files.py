"""TOML files that users type, validated with every fault reported at once."""

import difflib
import re
import tomllib
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from lrrs.core.errors import Fault, InputError, refuse_newer_format
from lrrs.core.files.text import read_text

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]

# A quoted Windows path. TOML would turn the \t of "data\top.tif" into a tab.
_QUOTED = re.compile(r'"([^"\n]*\\[^"\n]*)"')
_DECIMAL_COMMA = re.compile(r"^(\s*\w+\s*=\s*[-+]?\d+),(\d+(?:[eE][-+]?\d+)?\s*(?:#.*)?)$")


class Section(BaseModel):
    """A table of a TOML file: frozen, finite, and closed to misspelt keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def read_toml(path: Path, newest_format: int, path_keys: tuple[str, ...] = ()) -> dict[str, Any]:
    """Parse a versioned TOML file. Backslashes in the values of `path_keys` part folders."""
    lines = [_mend_line(line, path_keys) for line in read_text(path).split("\n")]
    try:
        content = tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        shown = f": {lines[int(number[1]) - 1].strip()[:80]}" if number else ""
        raise InputError(
            path,
            f"this is not valid TOML: {error}{shown}",
            'Write each entry once, as name = 1.5 or name = "text", with straight quotes',
        ) from error
    refuse_newer_format(path, content.get("format"), newest_format)
    return content


def _mend_line(line: str, path_keys: tuple[str, ...]) -> str:
    # A comma between digits is no valid TOML, so it can only be a decimal comma.
    line = _DECIMAL_COMMA.sub(r"\1.\2", line)
    for key in path_keys:
        line = re.sub(
            rf"(\b{key}\s*=\s*){_QUOTED.pattern}",
            lambda match: f'{match[1]}"{_forward_slashes(match[2])}"',
            line,
        )
    return line


def _forward_slashes(quoted: str) -> str:
    return re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", quoted)


def describe_location(location: Location) -> str:
    """`("frames", 2, "voltage_v")` as `frames, entry 3, voltage_v`."""
    return ", ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in location)


def validate(
    model: type[Model],
    content: Mapping[str, Any],
    path: Path,
    describe: Callable[[Location], str] = describe_location,
) -> Model:
    """`content` as a `model`, or an `InputError` with all that is wrong in the file at `path`."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError.from_faults(
            Fault(str(path), *_explain(model, problem, describe(problem["loc"])))
            for problem in error.errors()
        ) from error


def _explain(model: type[BaseModel], problem: Mapping[str, Any], place: str) -> tuple[str, str]:
    location = problem["loc"]
    if problem["type"] == "missing":
        return f"{place} is missing", f"Add {location[-1]} with its value"
    if problem["type"] == "extra_forbidden":
        known = _known_keys(model, location[:-1])
        close = difflib.get_close_matches(str(location[-1]).lower(), known, n=1)
        remedy = f"Write {close[0]}" if close else f"Remove it, or use one of {', '.join(known)}"
        return f"{place} is not a known name", remedy
    message = problem["msg"].removeprefix("Value error, ")
    message = message[0].lower() + message[1:]
    if isinstance(problem["input"], dict | list):
        return f"{place or 'the file'}: {message}", "Correct that entry"
    return f"{place} is {str(problem['input'])[:60]!r}: {message}", "Correct the value"


def _known_keys(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_inside(model.model_fields[part].annotation) or model
    return [name for name, field in model.model_fields.items() if not field.exclude]


def _model_inside(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_inside, typing.get_args(annotation))), None)
