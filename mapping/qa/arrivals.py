"""Which cells of a lot are due: all at once, or each as soon as its files are at rest."""

import time
from dataclasses import dataclass
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.imaging.measurement import MEASUREMENT_NAME
from lrrs.mapping.qa.discovery import find_cells
from lrrs.mapping.qa.inputs import CellInput
from lrrs.mapping.qa.recipe import Recipe, read_recipe
from lrrs.mapping.qa.record import CellRow


@dataclass(frozen=True)
class Watch:
    """How to judge cells as they arrive. All times count from the last change of a file."""

    settle_s: float = 2.0
    """A cell is read once its files have rested this long."""
    patience_s: float = 60.0
    """A cell that cannot be read counts as still arriving for this long, and then as an error."""
    idle_s: float | None = None
    """End when all is judged and nothing has arrived for this long. None: only Ctrl-C ends it."""


class Lot:
    """A folder of cells, with its recipe."""

    def __init__(self, folder: Path, recipe: Path | None = None, table: Path | None = None) -> None:
        if not folder.is_dir():
            cause = "this is not a folder" if folder.exists() else "the folder does not exist"
            raise InputError(folder, cause, "Name the folder that holds a folder for each cell")
        self.folder, self._named = folder, (recipe, table)
        self._recipe: Recipe | None = read_recipe(folder, recipe, table)
        self._fault: list[str] = []
        self.warnings: list[str] = []

    def cells(self) -> list[CellInput]:
        recipe = self._recipe
        if recipe is None:
            self.warnings = self._fault
            return [CellInput(each.name, each.path) for each in find_cells(self.folder)]
        found = find_cells(self.folder, recipe.cell_marks(), recipe.shared_files())
        served = [each.name for each in found if not each.has_own_file]
        self.warnings = [*self._fault, *recipe.warnings(served, [each.name for each in found])]
        return [
            CellInput(each.name, each.path)
            if each.has_own_file
            else recipe.for_cell(each.name, each.path)
            for each in found
        ]

    def reread_recipe(self) -> None:
        """A recipe or table that cannot be read may be half written, so the last good one stays."""
        try:
            self._recipe, self._fault = read_recipe(self.folder, *self._named), []
        except InputError as error:
            self._fault = [f"An earlier state of this file is used. {error}"]

    def no_cells(self) -> InputError:
        is_cell = (self.folder / MEASUREMENT_NAME).exists()
        return InputError(
            self.folder,
            "no folder of a cell lies in here",
            "This looks like one cell: name the folder above it"
            if is_cell
            else "Name the folder that holds a folder for each cell",
        )


@dataclass
class _Seen:
    state: int
    changed_at: float
    is_sent: bool = False
    held: CellRow | None = None


class Arrivals:
    """Follows a lot by looking again and again, which also works on a network share."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._seen: dict[str, _Seen] = {}
        self._changed_at = time.monotonic()

    def look(self, cells: list[CellInput]) -> tuple[list[CellInput], list[str]]:
        """The cells that have come to rest, and those that have changed since the last look."""
        due, changed, seen = [], [], {}
        for cell in cells:
            state, known = cell.state(), self._seen.get(cell.name)
            now = time.monotonic()
            if known is None or known.state != state:
                changed += [cell.name] if known else []
                known, self._changed_at = _Seen(state, now), now
            elif not known.is_sent and now - known.changed_at >= self._watch.settle_s:
                known.is_sent = True
                due.append(cell)
            seen[cell.name] = known
        self._seen = seen
        return due, changed

    def accept(self, row: CellRow) -> bool:
        """Whether a row stands. It does not if its files have changed, or may yet be finished."""
        known = self._seen.get(row.cell)
        if known is None or not known.is_sent:
            return False
        known.held = None if row.is_mapped else row
        return row.is_mapped

    def overdue(self) -> list[CellRow]:
        """The errors that have been held back for long enough."""
        rows = []
        for known in self._seen.values():
            if known.held and time.monotonic() - known.changed_at >= self._watch.patience_s:
                rows.append(known.held)
                known.held = None
        return rows

    @property
    def is_idle(self) -> bool:
        idle_s = self._watch.idle_s
        return idle_s is not None and time.monotonic() - self._changed_at >= idle_s
