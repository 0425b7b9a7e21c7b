"""The table `[module]`, for frames whose voltages no single cell has."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lrrs.core.arrays.binning import OVERVIEW_SIDE
from lrrs.core.errors import InputError
from lrrs.imaging.drafting.entries import Entry
from lrrs.imaging.drafting.toml_text import DraftText
from lrrs.imaging.geometry import NoCellError, find_layout
from lrrs.imaging.pictures.picture import open_picture

# Silicon cells that shine. Up to the second voltage, one cell of several junctions may too.
_CELL_VOLTAGES_V = (0.52, 0.85)
_MAYBE_MODULE_V, _SURELY_MODULE_V = 1.5, 5.0


def write_module(text: DraftText, frames: Sequence[Entry], folder: Path) -> None:
    """Draft the table if the voltages call for it, with the cells that the frames show."""
    brightest = max(frames, key=lambda frame: frame.numbers.get("voltage_v", 0))
    voltage_v = brightest.numbers.get("voltage_v", 0)
    if voltage_v < _MAYBE_MODULE_V:
        return
    cells = _cells_shown(folder / brightest.file)
    if cells is None and voltage_v < _SURELY_MODULE_V:
        return
    text.table("[module]")
    text.comment("Voltages and currents are the module's. area_cm2 is that of one of its cells.")
    if cells is None:
        text.gap("rows", "the module")
        text.gap("columns", "the module")
        text.comment(f"in_series = {voltage_v / 0.68:.0f}  # roughly; rows × columns unless stated")
        return
    for key, count in zip(("rows", "columns"), cells, strict=True):
        text.value(key, count, f"counted in {brightest.file}")
    low_v, high_v = _CELL_VOLTAGES_V
    count = cells[0] * cells[1]
    fitting = [
        count // strings
        for strings in (1, 2, 3)
        if count % strings == 0 and low_v <= voltage_v * strings / count <= high_v
    ]
    if len(fitting) == 1:
        text.value("in_series", fitting[0], f"for silicon: {voltage_v / fitting[0]:.3f} V each")
    else:
        text.gap("in_series", "the module")


def _cells_shown(file: Path) -> tuple[int, int] | None:
    with suppress(InputError, NoCellError):
        layout = find_layout(open_picture(file).binned(OVERVIEW_SIDE)[0])
        if layout.verdict == "found" and layout.modules == 1 and len(layout.cells) > 1:
            return layout.rows, layout.columns
    return None
