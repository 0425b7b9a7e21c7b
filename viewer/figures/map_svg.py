"""A map as SVG around one small PNG."""

import base64
import io
from collections.abc import Iterator

import numpy as np
from markupsafe import Markup
from PIL import Image

from lrrs.core.constants import FloatArray
from lrrs.viewer.figures import svg
from lrrs.viewer.figures.colours import MARK, NO_DATA, colour_table
from lrrs.viewer.figures.map_picture import MapPicture, Mark
from lrrs.viewer.figures.scales import Scale

_LEVELS = 255
_ABOVE, _BELOW = 28.0, 40.0
_BAR_GAP, _BAR_WIDTH, _BAR_TICKS = 8, 12, 52
_LEAST_BAR_HEIGHT = 110.0
_MARK_MARGIN = 3
_TAG_HEIGHT = 15


def map_svg(picture: MapPicture, width: int = 360, side: float = 640) -> Markup:
    """The map with its axes and colour bar. It holds at most `side` pixels a side."""
    values, (low, high) = picture.pixels(side)
    x, y = _scales(picture, width)
    # Pixels that are shown enlarged stay square; reduced ones are smoothed, against moiré.
    rendering = "pixelated" if 2 * values.shape[1] < x.end - x.start else "auto"
    bar = Scale(low, high, max(y.end, _ABOVE + _LEAST_BAR_HEIGHT), _ABOVE)
    parts = [
        svg.text(x.start, 15, picture.heading, "start", font_weight="bold"),
        _image((values - low) / (high - low), picture.colour_map, (x.start, x.end), y, rendering),
        *svg.frame(x, y, picture.axis_label("x"), picture.axis_label("y")),
        *_colour_bar(bar, x.end + _BAR_GAP, picture.colour_map, values),
    ]
    for mark in picture.marks:
        parts += _mark(mark, x, y)
    return svg.drawing(width, max(y.end + _BELOW, bar.start + 10), picture.heading, parts)


def _scales(picture: MapPicture, width: int) -> tuple[Scale, Scale]:
    (left, right), (top, bottom) = picture.edges("x"), picture.edges("y")
    start = svg.side_width(top, bottom, width)
    room = width - start - _BAR_GAP - _BAR_WIDTH - _BAR_TICKS
    zoom = room / max(abs(right - left), abs(bottom - top))
    return (
        Scale(left, right, start, start + zoom * abs(right - left)),
        Scale(top, bottom, _ABOVE, _ABOVE + zoom * abs(bottom - top)),
    )


def _image(
    shares: FloatArray, colour_map: str, across: tuple[float, float], y: Scale, rendering: str
) -> str:
    levels = np.nan_to_num(np.clip(shares, 0, 1) * (_LEVELS - 1) + 0.5, nan=_LEVELS)
    image = Image.fromarray(levels.astype(np.uint8))
    image.putpalette(colour_table(colour_map, _LEVELS).tobytes() + bytes.fromhex(NO_DATA[1:]))
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=1)
    return svg.element(
        "image",
        x=across[0],
        y=min(y.start, y.end),
        width=across[1] - across[0],
        height=abs(y.end - y.start),
        preserveAspectRatio="none",
        style=f"image-rendering:{rendering}",
        href=f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}",
    )


def _colour_bar(bar: Scale, left: float, colour_map: str, values: FloatArray) -> Iterator[str]:
    ramp = np.linspace(1, 0, _LEVELS)[:, None]
    yield _image(ramp, colour_map, (left, left + _BAR_WIDTH), bar, "auto")
    yield from svg.side_ticks(bar, left + _BAR_WIDTH, 1)
    first, last = (f"#{colour.tobytes().hex()}" for colour in colour_table(colour_map, 2))
    # A pointed end says that some pixels lie beyond it.
    below, above = 7 * bool((values < bar.low).any()), 7 * bool((values > bar.high).any())
    half = _BAR_WIDTH / 2
    lower = f"l{half} {below}l{half} {-below}"
    upper = f"l{-half} {-above}l{-half} {above}"
    yield svg.element("path", d=f"M{left:.1f} {bar.start:.1f}{lower}", fill=first)
    yield svg.element("path", d=f"M{left + _BAR_WIDTH:.1f} {bar.end:.1f}{upper}", fill=last)
    yield svg.stroke(f"M{left:.1f} {bar.start:.1f}{lower}V{bar.end:.1f}{upper}z", stroke_width=0.6)


def _mark(mark: Mark, x: Scale, y: Scale) -> Iterator[str]:
    margins = np.array([-_MARK_MARGIN, _MARK_MARGIN])
    across = np.sort(x.place([mark.x - mark.width / 2, mark.x + mark.width / 2])) + margins
    down = np.sort(y.place([mark.y - mark.height / 2, mark.y + mark.height / 2])) + margins
    if mark.width or mark.height:
        yield svg.rectangle(across, down, fill="none", stroke=MARK, stroke_width=1.3)
    else:
        yield svg.element(
            "circle", cx=across.mean(), cy=down.mean(), r=3.5, fill=MARK, stroke="#000"
        )
    if mark.label:
        bottom = down[0] - 1 if down[0] > y.start + _TAG_HEIGHT else down[0] + _TAG_HEIGHT
        half = 3 + svg.LETTER_WIDTH * len(mark.label) / 2
        middle = across.mean()
        yield svg.rectangle(
            (middle - half, middle + half), (bottom - _TAG_HEIGHT, bottom), fill=MARK
        )
        yield svg.text(middle, bottom - 3, mark.label, fill="#000")
