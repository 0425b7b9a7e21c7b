"""Reading `summary.json` back."""

import functools
import json
from pathlib import Path

from pydantic import TypeAdapter

from lrrs.core.errors import InputError, refuse_newer_format
from lrrs.mapping.result.summary import SUMMARY_FORMAT, Summary


@functools.cache
def _adapter() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


def parse_summary(text: str, path: Path) -> Summary:
    """The summary in `text`, which came from `path`."""
    try:
        content = json.loads(text)
        refuse_newer_format(path, content["format"], SUMMARY_FORMAT)
        return _adapter().validate_python(content)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(path, "the summary is damaged", "Run lrrs map again") from error
