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

MOST_TOML_BYTES = 10_000_000
MOST_TOML_DEPTH = 32

_TOKEN = re.compile(
    r"""(?P<key>(?<![\w-])(?P<quote>["']?)(?P<name>[\w-]+)(?P=quote)\s*=)
    |(?P<kept>\#.*|"{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|'[^'\n]*')
    |"(?P<text>(?:[^"\\\n]|\\.)*)"
    |["“”„](?P<curled>[^"“”„\n]*)["“”]
    |[^\w=]""",
    re.VERBOSE | re.MULTILINE,
)
_DECIMAL_COMMA = re.compile(r"^(\s*\w+\s*=\s*[-+]?\d+),(\d+(?:[eE][-+]?\d+)?\s*(?:#.*)?)$")
_CODE_FENCE = re.compile(r"\A\s*?```\w* *$|^```\s*\Z", re.MULTILINE)
_QUOTED_VALUE = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?|true|false", re.IGNORECASE)
# What word processors, mail programs and web pages put in the place of blanks and hyphens.
_PLAIN = str.maketrans(
    dict.fromkeys("\xa0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))), " ")
    | dict.fromkeys("\xad\u200b\u200c\u200d\u200e\u200f\u2060", "")
    | dict.fromkeys("\u2010\u2011\u2013\u2212", "-")
)


class Section(BaseModel):
    """A table of a TOML file: frozen, finite, and closed to misspelt keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def read_toml(path: Path, newest_format: int, path_keys: tuple[str, ...] = ()) -> dict[str, Any]:
    """Parse a versioned TOML file. Backslashes in the values of `path_keys` part folders."""
    mended = _mended(path, _CODE_FENCE.sub("", read_text(path, MOST_TOML_BYTES)), path_keys)
    # A comma between digits is no valid TOML, so it can only be a decimal comma.
    lines = [_DECIMAL_COMMA.sub(r"\1.\2", line) for line in mended.split("\n")]
    try:
        content = tomllib.loads("\n".join(lines))
    except ValueError as error:  # also for a number of thousands of digits
        number = re.search(r"line (\d+)", str(error))
        line = lines[int(number[1]) - 1].strip(" \t")[:80].expandtabs(1) if number else ""
        shown = "".join(each if each.isprintable() else f"<U+{ord(each):04X}>" for each in line)
        raise InputError(
            path,
            f"this is not valid TOML: {error}" + f": {shown}" * bool(shown),
            'Write each entry once, as name = 1.5 or name = "text"',
        ) from error
    refuse_newer_format(path, content.get("format"), newest_format)
    return content


def _mended(path: Path, text: str, path_keys: tuple[str, ...]) -> str:
    """The text with plain blanks and quotes between its values, and slashes in its paths."""
    keys = [""]  # the latest key within each open bracket
    dots = 0

    def mend(token: re.Match[str]) -> str:
        nonlocal dots
        mark = token[0]
        dots = 0 if mark in ("\n", ",") else dots + (mark == ".")
        if mark in ("[", "{"):
            keys.append(keys[-1])
        elif mark in ("]", "}") and keys[1:]:
            keys.pop()
        keys[-1] = token["name"] or keys[-1]
        if len(keys) + dots > MOST_TOML_DEPTH:
            cause = f"its entries are nested more than {MOST_TOML_DEPTH} levels deep"
            raise InputError(path, cause, "Check that it is the right file, and close each bracket")
        if (quoted := token["text"] or token["curled"]) is None:
            return token["kept"] or mark.translate(_PLAIN)
        if keys[-1] in path_keys:  # TOML would turn the \t of "data\top.tif" into a tab.
            quoted = re.sub(r'\\\\|\\(?!u[0-9a-fA-F]{4}|")', "/", quoted)
        return f'"{quoted}"'

    return _TOKEN.sub(mend, text)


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
    is_quoted = isinstance(value := problem["input"], str) and _QUOTED_VALUE.fullmatch(value)
    remedy = "Correct the value" + ", and write it without quotes" * bool(is_quoted)
    return f"{place} is {str(value)[:60]!r}: {message}", remedy


def _known_keys(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_inside(model.model_fields[part].annotation) or model
    return [name for name, field in model.model_fields.items() if not field.exclude]


def _model_inside(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_inside, typing.get_args(annotation))), None)
