"""The blur and the halo that the frames themselves show."""

from lrrs.imaging.optics.spread import Optics
from lrrs.mapping.luminescence.frames import Frames


def frame_optics(frames: Frames) -> Optics | None:
    """None where they are not measured."""
    return None
