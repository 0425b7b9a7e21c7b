"""JSON that every parser accepts: null, never NaN."""

import dataclasses
import json
import math
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

import numpy as np


def to_plain(value: Any) -> Any:
    """Dataclasses, paths and NumPy values as dicts, lists, text and finite numbers or None."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def to_json(value: Any) -> str:
    """Indented JSON in ASCII, which survives any console encoding."""
    return json.dumps(to_plain(value), indent=2, allow_nan=False)
