"""Camera files, opened as frames whose pixels are read on demand, a window at a time."""

from lrrs.imaging.camera.faults import MAX_FRAME_PIXELS, MAX_FRAME_SIDE, MAX_PAGES
from lrrs.imaging.camera.formats import IMAGE_SUFFIXES, open_frames, read_colours
from lrrs.imaging.camera.frame import FrameSource

__all__ = [
    "IMAGE_SUFFIXES",
    "MAX_FRAME_PIXELS",
    "MAX_FRAME_SIDE",
    "MAX_PAGES",
    "FrameSource",
    "open_frames",
    "read_colours",
]
