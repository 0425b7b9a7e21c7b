"""The names of cells and files, to sort and to show."""

import re


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts cell9 before cell10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def writable(text: str) -> str:
    """Text with file names in it, where bytes that are no UTF-8 have become escapes."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")
