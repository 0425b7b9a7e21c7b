"""A lot's folder, and the input of each cell in it."""

from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import MEASUREMENT_NAME
from lrrs.qa.finding.discovery import find_cells
from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.finding.recipe import Recipe, read_recipe


class Lot:
    """A folder of cells, with its recipe."""

    def __init__(self, folder: Path, recipe: Path | None = None, table: Path | None = None) -> None:
        if not folder.is_dir():
            cause = "this is not a folder" if folder.exists() else "the folder does not exist"
            raise InputError(folder, cause, "Name the folder that holds a folder for each cell")
        self.folder, self._named = folder, (recipe, table)
        self._recipe: Recipe | None = read_recipe(folder, recipe, table)
        self._fault: list[Note] = []
        self.notes: list[Note] = []

    def cells(self) -> list[CellInput]:
        recipe = self._recipe
        if recipe is None:
            self.notes = self._fault
            return [CellInput(each.name, each.path) for each in find_cells(self.folder)]
        found = find_cells(self.folder, recipe.cell_marks(), recipe.shared_files())
        served = recipe.for_cells({each.name: each.path for each in found if not each.has_own_file})
        names = [each.name for each in found]
        self.notes = [*self._fault, *recipe.notes(list(served), names)]
        return [served.get(each.name) or CellInput(each.name, each.path) for each in found]

    def reread_recipe(self) -> None:
        """A recipe or table that cannot be read may be half written, so the last good one stays."""
        try:
            self._recipe, self._fault = read_recipe(self.folder, *self._named), []
        except InputError as error:
            text = f"An earlier state of this file is used. {error}"
            self._fault = [Note("recipe-unreadable", "doubt", text)]

    def no_cells(self) -> InputError:
        is_cell = (self.folder / MEASUREMENT_NAME).exists()
        return InputError(
            self.folder,
            "no folder of a cell lies in here",
            "This looks like one cell: name the folder above it"
            if is_cell
            else "Name the folder that holds a folder for each cell",
        )
