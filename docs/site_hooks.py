"""Adds the docstring of every public name to the site's page on Python."""

import importlib
import re

PAGE = "reference/python.md"


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != PAGE:
        return markdown
    for module in ["lrrs", *re.findall(r"^\| `(lrrs\.[\w.]+)`", markdown, re.MULTILINE)]:
        names = sorted(importlib.import_module(module).__all__, key=str.lower)
        markdown += f"\n## `{module}`\n"
        markdown += "".join(f"\n::: {module}.{name}\n" for name in names if name != "__version__")
    return markdown
