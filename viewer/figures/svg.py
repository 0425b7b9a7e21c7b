"""SVG elements, in the subset that both browsers and Qt draw."""

from collections.abc import Iterable, Iterator

from markupsafe import Markup, escape

from lrrs.viewer.figures.scales import Scale

INK = "#1d2329"
FONT_SIZE = 12
LETTER_WIDTH = 6.9
_TICK = 4


def element(tag: str, content: str = "", /, **attributes: object) -> str:
    """An element. Underscores in the names of attributes become hyphens."""
    written = ""
    for name, value in attributes.items():
        shown = f"{value:.1f}" if isinstance(value, float) else value
        written += f' {name.replace("_", "-")}="{escape(shown)}"'
    return f"<{tag}{written}>{content}</{tag}>"


def drawing(
    width: float, height: float, title: str, parts: Iterable[str], ink: str = INK
) -> Markup:
    style = {"font_family": "sans-serif", "font_size": FONT_SIZE, "fill": ink, "color": ink}
    group = element("g", "".join(parts), **style)
    box = f"0 0 {width:.0f} {height:.0f}"
    size = {"width": round(width), "height": round(height)}
    return Markup(element("svg", group, viewBox=box, role="img", aria_label=title, **size))


def text(x: float, y: float, words: str, anchor: str = "middle", **attributes: object) -> str:
    return element("text", str(escape(words)), x=x, y=y, text_anchor=anchor, **attributes)


def upright_text(x: float, y: float, words: str) -> str:
    return text(x, y, words, transform=f"rotate(-90 {x:.1f} {y:.1f})")


def stroke(path: str, colour: str = "currentColor", **attributes: object) -> str:
    return element("path", d=path, fill="none", stroke=colour, **attributes)


def rectangle(across: Iterable[float], down: Iterable[float], **attributes: object) -> str:
    (left, right), (top, bottom) = sorted(map(float, across)), sorted(map(float, down))
    return element("rect", x=left, y=top, width=right - left, height=bottom - top, **attributes)


def frame(x: Scale, y: Scale, x_label: str, y_label: str) -> Iterator[str]:
    """A box with ticks and labels below and to the left."""
    bottom = max(y.start, y.end)
    yield rectangle((x.start, x.end), (y.start, y.end), fill="none", stroke="currentColor")
    for place, words in x.ticks(62):
        yield stroke(f"M{place:.1f} {bottom:.1f}v{_TICK}") + text(place, bottom + 17, words)
    yield text((x.start + x.end) / 2, bottom + 34, x_label)
    yield from side_ticks(y, x.start, -1)
    yield upright_text(FONT_SIZE + 1, (y.start + y.end) / 2, y_label)


def side_ticks(scale: Scale, at: float, direction: int) -> Iterator[str]:
    """Ticks on a vertical edge, to the right (1) or the left (−1) of it."""
    anchor = "start" if direction > 0 else "end"
    for place, words in scale.ticks(36):
        yield stroke(f"M{at:.1f} {place:.1f}h{direction * _TICK}")
        yield text(at + direction * (_TICK + 3), place + 4, words, anchor)


def side_width(low: float, high: float, length: float) -> float:
    """The room that `side_ticks` and their label need."""
    letters = max((len(words) for _, words in Scale(low, high, 0, length).ticks(36)), default=1)
    return 28 + LETTER_WIDTH * letters
