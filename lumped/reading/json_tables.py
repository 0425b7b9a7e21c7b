"""The tables of numbers in a JSON document of any common shape."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.tables.limits import MOST_CELLS
from lrrs.lumped.reading.row_curves import listed_numbers
from lrrs.lumped.reading.table import FEWEST_POINTS, Column, Fact, Table

_DEEPEST = 20
_Series = list[tuple[str, list[Any]]]


def looks_like_json(text: str) -> bool:
    start = "".join(text[:200].split())
    return start.startswith(('{"', "{}", "[{", "[[", "[]"))


def json_tables(path: Path, text: str) -> tuple[list[Table], list[Fact]]:
    """The tables, and all that the document states outside them."""
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(
            path, f"this is not valid JSON: {error}", "Export the file again, whole"
        ) from error
    return list(_tables(document, "", [], 0)), list(_facts(document, "", 0, into_lists=True))


def _number(value: Any) -> float | None:
    """NaN for a missing value, and None for what is no number."""
    if value is None or value == "":
        return math.nan
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _as_list(value: Any) -> list[Any] | None:
    if isinstance(value, str):
        value = listed_numbers(value)
    if isinstance(value, dict) and all(key.isdigit() for key in value):
        value = list(value.values())
    if not isinstance(value, list) or len(value) < FEWEST_POINTS:
        return None
    return None if any(isinstance(item, dict | list) for item in value) else value


def _labelled(key: str, value: Any) -> tuple[str, list[Any]] | None:
    """A series that is a plain list, or an object with one list, a name and perhaps a unit."""
    if (values := _as_list(value)) is not None:
        return key, values
    if not isinstance(value, dict):
        return None
    lists = [each for each in map(_as_list, value.values()) if each is not None]
    texts = {name.lower(): text for name, text in value.items() if isinstance(text, str)}
    names = [text for name, text in texts.items() if name.endswith(("name", "label", "title"))]
    units = [f" ({text})" for name, text in texts.items() if name.startswith("unit")]
    return ("".join([*(names[:1] or [key]), *units[:1]]), lists[0]) if len(lists) == 1 else None


def _series(node: Any, names: list[Any]) -> _Series:
    """The series that stand directly in `node`. `names` head the columns of a list of rows."""
    if isinstance(node, dict):
        return [each for key, value in node.items() if (each := _labelled(key, value))]
    if len(node) >= FEWEST_POINTS and all(isinstance(item, dict) for item in node):
        keys = [key for key, value in node[0].items() if not isinstance(value, dict | list)]
        if len(keys) == len(node[0]):
            return [(key, [item.get(key) for item in node]) for key in keys]
    if node and all(isinstance(item, list) for item in node):
        if all(isinstance(name, str) and _number(name) is None for name in node[0]):
            names, node = node[0], node[1:]
        lists = node if node and len(node) < len(node[0]) else zip(*node, strict=False)
        labels = [*map(str, names), *[""] * len(node)]
        return [(label, list(values)) for label, values in zip(labels, lists, strict=False)]
    return [each for item in node if (each := _labelled("", item))]


def _tables(
    node: Any, title: str, facts: list[Fact], depth: int, names: list[Any] | None = None
) -> Iterator[Table]:
    if not isinstance(node, dict | list) or depth > _DEEPEST:
        return
    if isinstance(node, dict):
        facts = [*facts, *_facts(node, "", depth, into_lists=False)]
        headings = (node.get(key) for key in ("columns", "header", "headers", "fields"))
        names = next((each for each in headings if isinstance(each, list)), None)
    series = _series(node, names or [])
    if len(series) > 1 and (table := _table(series, title, facts)):
        yield table
        return
    children = node.items() if isinstance(node, dict) else ((title, item) for item in node)
    for key, child in children:
        yield from _tables(child, key, facts, depth + 1, names)


def _table(series: _Series, title: str, facts: list[Fact]) -> Table | None:
    columns, text_columns = list[Column](), {}
    length = max(len(values) for _, values in series)
    if length * len(series) > MOST_CELLS:
        return None
    for label, values in series:
        padded = [*values, *[None] * (length - len(values))]
        numbers = [_number(value) for value in padded]
        if numbers.count(None) < length / 2:
            columns.append(Column(len(columns) + 1, label, np.array(numbers, dtype=float)))
        else:
            text_columns[label] = [str(value) for value in padded]
    enough = len(columns) > 1 and length >= FEWEST_POINTS
    return Table(columns, facts, title, dict(text_columns)) if enough else None


def _facts(node: Any, key: str, depth: int, into_lists: bool) -> Iterator[Fact]:
    """The single values under `node`. Those beside another table's series are not this one's."""
    if depth > _DEEPEST:
        return
    if isinstance(node, dict):
        if "value" in node and isinstance(unit := node.get("unit", node.get("units")), str):
            yield Fact(key, f"{node['value']} {unit}")
        elif into_lists or not key or not any(map(_as_list, node.values())):
            for name, child in node.items():
                full_name = f"{name} unit" if key.lower().startswith("unit") else name
                yield from _facts(child, full_name, depth + 1, into_lists)
    elif isinstance(node, list):
        for child in node if into_lists and len(node) < FEWEST_POINTS else ():
            yield from _facts(child, key, depth + 1, into_lists)
    elif node is not None:
        yield Fact(key, str(node))
