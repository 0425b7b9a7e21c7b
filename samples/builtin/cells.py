"""The simulated cells that come with the package, one for each kind of measurement."""

from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import KINDS
from lrrs.samples.description.model import CellDescription, read_description
from lrrs.samples.simulation import simulate


def sample_description(kind: str = "luminescence") -> CellDescription:
    """The description of the built-in cell of this kind."""
    if kind not in KINDS:
        raise InputError(kind, "there is no sample of this kind", f"Use one of {', '.join(KINDS)}")
    return read_description(Path(__file__).with_name(f"{kind}.toml"))


def write_sample(folder: Path | str, kind: str = "luminescence") -> Path:
    """Simulate the built-in cell of this kind into `folder`, and return its measurement file."""
    return simulate(sample_description(kind), folder).measurement
