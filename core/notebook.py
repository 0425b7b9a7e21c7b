"""How a result reaches a notebook, without knowing of the code that draws it."""

from collections.abc import Callable
from typing import ClassVar


class Shown:
    """A result that shows itself in a notebook. The package `lrrs` sets how it is drawn."""

    as_html: ClassVar[Callable[[object], str | None]]

    def _repr_html_(self) -> str | None:
        return Shown.as_html(self)
