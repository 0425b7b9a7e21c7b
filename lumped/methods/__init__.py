"""Every lumped method, by name. `METHODS[name]` holds its function, source and assumptions."""

import importlib

from lrrs.lumped.methods.registry import HEADLINE, METHODS, ONE_SWEEP, Method, NotApplicableError

# Importing a module registers its methods, so this is also their order in tables.
for _module in (
    "equal_dark_current",
    "one_lit_sweep",
    "several_lit_sweeps",
    "dark_sweep",
    "stated_values",
):
    importlib.import_module(f"{__name__}.{_module}")

__all__ = ["HEADLINE", "METHODS", "ONE_SWEEP", "Method", "NotApplicableError"]
