"""A complete simulated measurement on disk, with its true maps."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lrrs.imaging.measurement.model import MEASUREMENT_NAME
from lrrs.samples.bench.experiments import solve_single_cell
from lrrs.samples.bench.folder import refuse_foreign_measurement, write_folder
from lrrs.samples.bench.module import solve_module
from lrrs.samples.bench.recording import record_files
from lrrs.samples.bench.solved import SolvedCell
from lrrs.samples.bench.truth import Truth
from lrrs.samples.description.bench_tables import Bench
from lrrs.samples.description.consistency import check_description
from lrrs.samples.description.model import IN_MEMORY, CellDescription, read_description

__all__ = ["Simulation", "SolvedCell", "photograph", "simulate", "solve_cell"]

TRUTH_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated measurement on disk.

    Attributes:
        measurement: The measurement file that was written.
        truth: The true maps and figures behind it.
    """

    measurement: Path
    truth: Truth

    @property
    def summary(self) -> dict[str, Any]:
        """The figures that `lrrs simulate --json` prints."""
        return _summary(self.truth) | {"measurement": self.measurement}


def simulate(description: CellDescription | Path | str, out: Path | str) -> Simulation:
    """Solve a described cell or module, and write its measurement.

    Args:
        description: A description, or the path of a CELL.toml.
        out: The folder. An earlier simulation in it is replaced, and no other file is touched.

    Returns:
        The measurement file and the truth.

    Raises:
        InputError: If the description cannot be simulated, or another file is in the way.
    """
    refuse_foreign_measurement(Path(out))
    return photograph(solve_cell(description), out)


def solve_cell(description: CellDescription | Path | str) -> SolvedCell:
    """Solve every working point and curve of a cell or module, which takes seconds.

    Args:
        description: A description, or the path of a CELL.toml.

    Returns:
        What `photograph` records.

    Raises:
        InputError: If the description cannot be simulated.
    """
    source = IN_MEMORY
    if not isinstance(description, CellDescription):
        source, description = Path(description), read_description(description)
    if description.module:
        return solve_module(description, description.module, source)
    return solve_single_cell(description, source)


def photograph(
    solved: SolvedCell,
    out: Path | str,
    seed: int | None = None,
    *,
    uncertainty: dict[str, float] | None = None,
    **settings: Any,
) -> Simulation:
    """Record a solved cell on a bench, which is cheap.

    Args:
        solved: What `solve_cell` gave.
        out: The folder, as for `simulate`.
        seed: Another seed gives other noise and other errors of the meters, on the same cell.
        uncertainty: Entries for the measurement's `[uncertainty]`. They change no frame.
        **settings: Entries of the description's `[camera]` and `[bench]`, as in `blur_px=1.0` or
            `warming_k=0.7`.

    Returns:
        The measurement file and the truth.

    Raises:
        InputError: If a setting is unknown or out of its range, or another file is in the way.
    """
    bench = {name: settings.pop(name) for name in Bench.model_fields if name in settings}
    if solved.description.kind == "irradiation":
        # No camera takes part, and the true maps start where the sites' positions do.
        settings = {"border_mm": 0.0, "rotation_deg": 0.0, "binning": 1, "distortion": 0.0}
    description = solved.description.changed(
        camera=settings, bench=bench, uncertainty=uncertainty or {}
    )
    check_description(description, IN_MEMORY)
    files, truth = record_files(solved, description, description.seed if seed is None else seed)
    write_folder(Path(out), files, _summary(truth))
    return Simulation(Path(out) / MEASUREMENT_NAME, truth)


def _summary(truth: Truth) -> dict[str, Any]:
    return {"format": TRUTH_FORMAT, "simulated": True} | truth.figures()
