"""The simulated cells that come with the package."""

from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import KINDS
from lrrs.samples.description.model import CellDescription, read_description
from lrrs.samples.simulation import simulate


def sample_description(kind: str = "luminescence", *, modern: bool = False) -> CellDescription:
    """The description of the built-in cell of this kind, or of the cell of today."""
    if kind not in KINDS:
        raise InputError(kind, "there is no sample of this kind", f"Use one of {', '.join(KINDS)}")
    if modern and kind != "luminescence":
        raise InputError(kind, "there is no modern sample of this kind", "Use luminescence")
    return read_description(Path(__file__).with_name(f"{'modern' if modern else kind}.toml"))


def write_sample(folder: Path | str, kind: str = "luminescence", *, modern: bool = False) -> Path:
    """Simulate a built-in cell.

    Args:
        folder: Where the measurement is written.
        kind: "luminescence", "cello" or "irradiation".
        modern: In luminescence, the cut cell with ten wires that `lrrs demo` maps, in place of a
            cell with two busbars.

    Returns:
        The measurement file.

    Raises:
        InputError: If there is no such sample, or another file is in the way.
    """
    return simulate(sample_description(kind, modern=modern), folder).measurement
