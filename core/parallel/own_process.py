"""Settings that suit a process of our own, and that the library therefore does not make."""

import gc
import sys
from collections.abc import Collection

# dask and xarray load these, where they are installed, only to see whether they are in use.
_LOOKED_FOR = ("distributed", "pint")


def start_lean(needed: Collection[str] = ()) -> None:
    """Shorten the start. Of the optional libraries, only the `needed` can be loaded."""
    # The libraries make a million objects as they load, and none of them is garbage.
    gc.set_threshold(20_000, 10, 100)
    for name in _LOOKED_FOR:
        if name not in needed:
            sys.modules.setdefault(name, None)  # type: ignore[arg-type]
