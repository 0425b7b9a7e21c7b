"""The errors that users see."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from typing import Any, Self


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with an input, and what to do about it."""

    file: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.file}: {self.cause.rstrip('.')}.\n  Remedy: {self.remedy.rstrip('.')}."


class InputError(Exception):
    """The input cannot be used.

    Args:
        file: The file, or the option, that is at fault.
        cause: What is wrong with it.
        remedy: What the user can do.

    Attributes:
        faults: Everything that was found wrong, each with a `file`, a `cause` and a `remedy`.
    """

    def __init__(self, file: str | PathLike[str], cause: str, remedy: str) -> None:
        super().__init__(file, cause, remedy)
        self.faults: tuple[Fault, ...] = (Fault(str(file), cause, remedy),)

    @classmethod
    def from_faults(cls, faults: Iterable[Fault]) -> Self:
        """One error that reports several faults at once."""
        distinct = tuple(dict.fromkeys(faults))
        error = cls(distinct[0].file, distinct[0].cause, distinct[0].remedy)
        error.faults = distinct
        return error

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers send errors back by pickle.
        return type(self).from_faults, (self.faults,)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def unreadable(file: str | PathLike[str], error: OSError) -> InputError:
    """The error for a file that the operating system would not open."""
    if isinstance(error, FileNotFoundError):
        return InputError(file, "the file does not exist", "Check its name and folder")
    if isinstance(error, IsADirectoryError):
        return InputError(file, "this is a folder, not a file", "Name a file inside it")
    return InputError(
        file,
        f"the file cannot be read ({error.strerror or error})",
        "Check that you may read it and that no other program holds it",
    )


def refuse_newer_format(file: str | PathLike[str], stated: object, newest: int) -> None:
    """Raise if a later version of lrrs wrote the file."""
    if isinstance(stated, Integral) and int(stated) > newest:
        cause = f"the file has format {stated}, and this version reads up to {newest}"
        raise InputError(file, cause, "Upgrade lrrs")


def missing_extra(subject: str | PathLike[str], package: str, extra: str) -> InputError:
    """The error for a job that needs an optional dependency."""
    return InputError(
        subject,
        f"this needs {package}, which is not installed",
        f'Install the "{extra}" extra: in the lrrs folder, run  pip install ".[{extra}]"',
    )
