"""The blur and the halo that the frames themselves show."""

from lrrs.imaging.optics.shadow_fit import measure_optics
from lrrs.imaging.optics.spread import Optics
from lrrs.mapping.luminescence.frames import Frames


def frame_optics(frames: Frames) -> Optics | None:
    """From the overview of the evenest frame. None where it shows neither edges nor busbars."""
    region = frames.region
    # The user's own mask may end anywhere, so only a cell that was found tells where shadows lie.
    if (layout := region.layout) is None:
        return None
    return measure_optics(
        region.overview, layout.outline, layout.mask, layout.busbar_direction, region.mask.factor
    )
