"""What a result says beside its numbers, in a form that scripts can act on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypedDict

Severity = Literal["info", "limit", "doubt"]

UNCODED = "uncoded"


@dataclass(frozen=True)
class Note:
    """One thing that a reader of a result must know.

    Attributes:
        code: The kind of note. Codes are stable; texts may be reworded.
        severity: `info` tells what was assumed or done, `limit` what the result cannot tell, and
            `doubt` that its numbers may be wrong.
        text: Whole sentences, with the remedy where there is one.
    """

    code: str
    severity: Severity
    text: str


class Noted(TypedDict):
    notes: tuple[Note, ...]
    warnings: tuple[str, ...]


def noted(notes: Iterable[Note]) -> Noted:
    """The `notes` and `warnings` of a summary, as keywords. Each text is said once."""
    by_text = {note.text: note for note in notes}
    return {"notes": tuple(by_text.values()), "warnings": tuple(by_text)}


def uncoded(warnings: Iterable[str]) -> tuple[Note, ...]:
    """The warnings of a file that was written before notes had codes."""
    return tuple(Note(UNCODED, "limit", text) for text in warnings)
