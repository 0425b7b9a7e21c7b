"""One measurement file for a whole lot."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.formatting import some_of
from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, resolve_file
from lrrs.imaging.measurement.toml_file import read_measurement_content
from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.finding.lot_table import LotTable, with_cell_name

TABLE_NAMES = ("cells.csv", "cells.tsv", "cells.txt", "cells.xlsx", "cells.xls", "cells.ods")

_SHAREABLE = ("dark", "flat", "psf", "psf_edge", "mask", "file")


@dataclass(frozen=True)
class Recipe:
    """Its file names count from each cell's folder. Calibration files may lie beside it instead."""

    path: Path
    content: dict[str, Any]
    table: LotTable | None

    def for_cells(self, folders: Mapping[str, Path]) -> dict[str, CellInput]:
        """The input of each cell, by its name."""
        cells = {name: self._for_cell(name, folder) for name, folder in folders.items()}
        if self.table is not None:
            for name, other in self.table.twins(folders).items():
                cause = f"the rows that match {name} also match {other}"
                remedy = "Give each its own rows, under names that differ by more than letter case"
                error = InputError(self.table.path, cause, remedy)
                cells[name] = CellInput(name, folders[name], problem=error)
        return cells

    def _for_cell(self, name: str, folder: Path) -> CellInput:
        shared: list[Path] = []

        def located(value: Any, key: str, may_share: bool) -> Any:
            if isinstance(value, dict):
                return {each: located(item, each, may_share) for each, item in value.items()}
            if isinstance(value, list):
                return [located(item, key, may_share) for item in value]
            if not isinstance(value, str):
                return value
            value = with_cell_name(value, name)
            if may_share and key in _SHAREABLE and not _exists(folder, value):
                beside = resolve_file(self.path.parent, value)
                if os.path.exists(beside):  # noqa: PTH110 (Path.exists raises on an overlong name)
                    shared.append(beside)
                    return beside.as_posix()
            return value

        content = dict(self.content)
        stated = content.get("cell", {})
        content["cell"] = {key: value for key, value in stated.items() if key != "name"}
        if self.table is not None:
            try:
                own, content["frames"] = self.table.values(name)
            except InputError as error:
                return CellInput(name, folder, problem=error)
            content["cell"] |= own
        content = {
            key: located(value, key, may_share=key in ("camera", "analysis"))
            for key, value in content.items()
        }
        return CellInput(name, folder, content, tuple(shared))

    def cell_marks(self) -> list[str]:
        """Names that stand in a cell's folder, and not in a folder of cells."""
        frames = self.content.get("frames")
        names = [frames] if isinstance(frames, str) else []
        names += [str(each.get("file")) for each in _entries(frames) + self._curves()]
        return [name.split("/")[0] for name in names]

    def shared_files(self) -> list[Path]:
        """Files of the lot that belong to no cell."""
        camera, analysis = (self.content.get(key, {}) for key in ("camera", "analysis"))
        values = [*camera.values(), analysis.get("mask")]
        items = [
            item for value in values for item in (value if isinstance(value, list) else [value])
        ]
        names = [item.get("file") if isinstance(item, dict) else item for item in items]
        files = [resolve_file(self.path.parent, name) for name in names if isinstance(name, str)]
        return [self.path, *files, *([self.table.path] if self.table else [])]

    def notes(self, served: Sequence[str], cells: Sequence[str]) -> Iterator[Note]:
        """What to say of the recipe, which is used for the `served` ones among all `cells`."""
        table = self.table
        fixed = [
            str(frame.get("file"))
            for index, frame in enumerate(_entries(self.content.get("frames")))
            if frame.get("voltage_v") and not (table and table.gives_voltage(index))
        ]
        if fixed and served:
            yield Note(
                "voltage-from-recipe",
                "doubt",
                f"Every cell takes the voltage of {some_of(fixed)} from the recipe, so its Rs "
                "may be wrong. Give each cell's own voltages in the lot's table.",
            )
        if table and table.unused_columns:
            text = f"{table.path.name}: columns not used: {some_of(table.unused_columns)}."
            yield Note("table-columns-unused", "info", text)
        if table and (absent := table.cells_beyond(cells)):
            text = f"{table.path.name} lists cells that have no folder: {some_of(absent)}."
            yield Note("cells-without-folder", "limit", text)

    def _curves(self) -> list[dict[str, Any]]:
        return _entries(self.content.get("curves"))


def read_recipe(lot: Path, recipe: Path | None, table: Path | None) -> Recipe | None:
    """The named recipe and table, or else those that lie in the lot's folder."""
    path = recipe or resolve_file(lot, MEASUREMENT_NAME)
    if recipe is None and not path.exists():
        if table is not None:
            raise InputError(
                table, "a table needs a recipe", f"Put a {MEASUREMENT_NAME} in {lot}, or name one"
            )
        return None
    content = read_measurement_content(path)
    for key in ("cell", "camera", "analysis"):
        if not isinstance(content.get(key, {}), dict):
            raise InputError(path, f"{key} is no table", f"Write [{key}], with its entries below")
    frames = content.get("frames")
    if isinstance(frames, str):
        # A log that does not lie beside the recipe is each cell's own.
        candidates = [resolve_file(path.parent, frames)]
    else:
        candidates = [
            resolve_file(each, name) for each in (lot, path.parent) for name in TABLE_NAMES
        ]
    present = [table] if table else list(dict.fromkeys(filter(os.path.exists, candidates)))
    if len(present) > 1:
        raise InputError(
            lot,
            f"both {present[0]} and {present[1]} may be the lot's table",
            "Name the right one with --table",
        )
    return Recipe(path, content, LotTable(present[0], _entries(frames)) if present else None)


def _entries(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _exists(folder: Path, name: str) -> bool:
    return os.path.exists(resolve_file(folder, name))  # noqa: PTH110
