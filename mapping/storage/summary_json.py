"""Reading `summary.json` back."""

import functools
import json
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from lrrs.core.errors import InputError, refuse_newer_format
from lrrs.core.notes import uncoded
from lrrs.mapping.result.summary import SUMMARY_FORMAT, Summary


@functools.cache
def _adapter() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


def parse_summary(text: str, path: Path) -> Summary:
    """The summary in `text`, which came from `path`."""
    try:
        content = json.loads(text)
        refuse_newer_format(path, content["format"], SUMMARY_FORMAT)
        summary = _adapter().validate_python(content)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(path, "the summary is damaged", "Run lrrs map again") from error
    return summary if "notes" in content else _with_notes(summary)


def _with_notes(summary: Summary) -> Summary:
    """The first release wrote warnings without codes."""
    notes = (
        replace(note, code="split-is-bound") if "split of Rs is only a bound" in note.text else note
        for note in uncoded(summary.warnings)
    )
    return replace(summary, notes=tuple(notes))
