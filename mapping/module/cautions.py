"""What a reader of a module's result must know."""

from collections.abc import Iterator, Sequence

import numpy as np

from lrrs.core.arrays.robust import sigma_about_zero
from lrrs.core.formatting import some_of
from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import Measurement, Module
from lrrs.mapping.result.summary import CellPlace

# The voltage of a junction that shines, as a share of its band gap: 0.48 to 0.87 V for silicon.
_PLAUSIBLE_VOLTAGE = (0.4, 0.72)
_OUTSTANDING_SIGMAS = 3.0
_LEAST_OUTSTANDING = 0.01

ONE_OF_MANY = Note(
    "cell-of-module",
    "limit",
    "This is one cell of a module, so only the distributed part of its Rs is known. The notes of "
    "the module hold for it too.",
)


def module_cautions(one_cell: Measurement, module: Module) -> Iterator[Note]:
    yield Note(
        "nondistributed-is-sum",
        "limit",
        "Of a module, the non-distributed Rs is known only as a sum over all cells, ribbons and "
        "cables. The maps give each cell an equal share of it, so a bad joint between two cells "
        "raises them all.",
    )
    if module.strings > 1:
        yield Note(
            "parallel-strings",
            "limit",
            f"The {module.strings} strings in parallel were taken to share the current equally. "
            "Currents and working points are those of one string.",
        )
    highest_v = max(frame.voltage_v or 0.0 for frame in one_cell.frames)
    low, high = _PLAUSIBLE_VOLTAGE
    if not low < highest_v / one_cell.cell.band_gap_v < high:
        yield Note(
            "cells-in-series",
            "doubt",
            f"With {module.cells_in_series} cells in series, each would have {highest_v:.2g} V, "
            "which is unlikely, and every total Rs depends on it. Correct in_series under [module] "
            "(half of the cells, in most modules of half cells), or state band_gap_v if they are "
            "not silicon.",
        )


def dark_cell_notes(dark: Sequence[str], mapped: int, stated: int) -> Iterator[Note]:
    if mapped < stated:
        names = f", and not {some_of(dark)}" if dark else ""
        yield Note(
            "dark-cells",
            "doubt",
            f"Only {mapped} of the {stated} cells give a map{names}. The others were taken to have "
            "the mean voltage, which is false if they are shunted or bypassed: the module's Rs is "
            "then wrong, though not the distributed part of each cell.",
        )


def ranking_note(places: Sequence[CellPlace]) -> Note:
    """Which ranks mean something. The scatter of the ordinary cells holds that of the method."""
    losses_mw = {place.name: place.loss_mw for place in places if place.loss_mw is not None}
    usual_mw = float(np.median(list(losses_mw.values())))
    scatter_mw = sigma_about_zero(np.array(list(losses_mw.values())) - usual_mw)
    least_mw = usual_mw + max(_OUTSTANDING_SIGMAS * scatter_mw, _LEAST_OUTSTANDING * usual_mw)
    names = sorted(
        (name for name in losses_mw if losses_mw[name] > least_mw),
        key=lambda name: -losses_mw[name],
    )
    finding = f"Only {some_of(names)} cost" + "s" * (len(names) == 1) if names else "No cell costs"
    text = f"{finding} clearly more than the usual cell. The other ranks may be chance."
    return Note("cell-ranks", "info", text)
