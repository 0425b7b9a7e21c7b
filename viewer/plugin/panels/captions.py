"""What names the picture on the canvas, and what is read off it. Both follow what is seen."""

from lrrs.core.formatting import format_number
from lrrs.viewer.plugin import layers, readings
from lrrs.viewer.plugin.diff_layers import AFTER, BEFORE, CHANGE, diff_reading
from lrrs.viewer.plugin.panels.session import Session
from lrrs.viewer.plugin.placing import grid_of

# On black, masked pixels would look like the lowest Rs.
_BEHIND_MAPS = "#363b44"
_HOW_TO_START = "Press Open, drag in a measurement or a result, or list frames below and press Run."
_NO_READING = "Point at the cell to read its values."


def label_canvas(session: Session) -> None:
    """The caption, the colour bar and the scale bar."""
    viewer, own, shown = session.viewer, session.own_layers(), session.shown
    overlays = viewer.canvas.overlays
    if shown is None:
        overlays.text.text = ""
        return
    for name in {BEFORE, CHANGE} & own.keys() or [shown]:
        own[name].colorbar.visible = True
    if BEFORE in own and AFTER in own:
        viewer.layers.link_layers(
            [own[BEFORE], own[AFTER]], ("contrast_limits", "colormap", "gamma")
        )
    # With layers in millimetres beside layers in pixels, napari would give all of them in pixels.
    overlays.scale_bar.visible = viewer.layers.units is not None
    overlays.text.visible, overlays.text.position, overlays.text.font_size = True, "top_left", 9
    overlays.text.text = (
        f"{session.subject.label or session.subject.title}\n{_caption(session, shown)}"
    )
    if viewer.canvas.background_color_override is None:
        viewer.canvas.background_color_override = _BEHIND_MAPS


def _caption(session: Session, shown: str) -> str:
    subject = session.subject
    if subject.diff is not None:
        current_a = subject.diff.summary.before.dark_current_a
        return f"Rs, Ω·cm², dark current {format_number(current_a)} A"
    if shown == layers.FRAMES or subject.result is None:
        frame = subject.frames[session.frame]
        return f"{frame.name}, {frame.units}"
    parts = [shown, session.own_layers()[shown].metadata["units"]]
    if points := subject.result.summary.working_points:
        parts.append(f"dark current {format_number(points[session.point].dark_current_a)} A")
    return ", ".join(filter(None, parts))


def reading(session: Session, has_pointed: bool) -> str:
    """The values under the pointer."""
    subject, position = session.subject, session.viewer.cursor.position
    if subject.result is None and subject.diff is None:
        return "There is no map yet." if subject.frames else _HOW_TO_START
    if session.shown is None:
        return "This cell is hidden, or another picture lies over it."
    if not has_pointed:
        return _NO_READING
    if subject.diff is not None:
        return diff_reading(subject.diff, position) or _NO_READING
    assert subject.result is not None
    pixel = readings.pixel_at(subject.result, grid_of(subject).to_pixels(position))
    return (
        _NO_READING if pixel is None else readings.values_text(subject.result, pixel, session.point)
    )
