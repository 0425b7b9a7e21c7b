"""What the panels share: the cell that is being looked at, and its layers in the viewer."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from qtpy.QtCore import QObject, QTimer, Signal

from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.figures.map_picture import map_names
from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.diff_layers import PANES
from lrrs.viewer.plugin.opening import mapped, open_subject
from lrrs.viewer.plugin.panels.drawing import Drawing
from lrrs.viewer.plugin.panels.jobs import Worker
from lrrs.viewer.plugin.panels.stage import Stage
from lrrs.viewer.plugin.placing import subject_of
from lrrs.viewer.plugin.subject import Subject
from lrrs.viewer.wording.maps import lead_point

_DARK_CURRENT_AXIS, _FRAME_AXIS = -3, -4
_MOST_CLICK_MOVE_PX = 4


class Session(QObject):
    """Follows the cell of the active layer, and draws no other. Panels reach layers only here."""

    subject_changed = Signal()
    """Another cell, or a new result of the same one."""
    slider_moved = Signal()
    picture_changed = Signal()
    cursor_moved = Signal()
    clicked = Signal(object)
    """A click on the canvas that neither drew nor panned, with its place in napari's world."""
    message = Signal(str, str)
    """A text, and the tone that gives its colour."""

    def __init__(self, viewer: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.viewer, self.stage = viewer, Stage(viewer)
        self.subject = Subject()
        self.worker, self.drawing = Worker(self), Drawing(self.stage, self)
        self._steps, self._is_arranging = (0, 0), False
        self._waiting: list[Subject] = []
        self._last_active = None
        # Layers come and go in bursts, which are followed once.
        self._follow_soon = QTimer(self)
        self._follow_soon.setSingleShot(True)
        self._follow_soon.timeout.connect(self.follow_layers)
        events = viewer.layers.events
        self._connections = [
            (events.inserted, self._layers_changed),
            (events.removed, self._layers_changed),
            (events.reordered, self._layers_changed),
            (viewer.layers.selection.events.active, self._layers_changed),
            (viewer.dims.events.point, self._dims_changed),
            (viewer.cursor.events.position, self._cursor_changed),
        ]
        for emitter, callback in self._connections:
            emitter.connect(callback)
        viewer.mouse_drag_callbacks.append(self._mouse_pressed)
        self.worker.finished.connect(self._map_next)
        self.worker.cancelled.connect(self._waiting.clear)

    def close(self) -> None:
        """Stop listening to the viewer, which outlives the dock."""
        for emitter, callback in self._connections:
            emitter.disconnect(callback)
        for layer in self.viewer.layers:
            layer.events.visible.disconnect(self._visibility_changed)
        with suppress(ValueError):
            self.viewer.mouse_drag_callbacks.remove(self._mouse_pressed)
        self.subject = Subject()
        self.worker.cancel()

    @property
    def result(self) -> MapResult | None:
        return self.subject.result

    @property
    def busy_reason(self) -> str | None:
        return "Wait for the running job, or cancel it." if self.worker.is_busy else None

    def own_layers(self) -> dict[str, Any]:
        return self.stage.layers_of(self.subject)

    def pictures(self) -> dict[str, Any]:
        """The layers of the maps, the most telling first, and of the frames."""
        own = self.own_layers()
        names = [*(map_names(self.result) if self.result else []), layers.FRAMES]
        return {name: own[name] for name in names if name in own}

    @property
    def shown(self) -> str | None:
        """The variable of the picture that is seen. None if that is not one of this cell's."""
        top = self.stage.top_image()
        is_own = top is not None and subject_of(top.metadata) is self.subject
        return top.metadata["variable"] if is_own else None

    @property
    def inspected(self) -> str | None:
        """The map that profiles and regions are taken from: the shown one, or else the main one."""
        if self.result is None:
            return None
        names = map_names(self.result)
        return self.shown if self.shown in names else names[0]

    def show_only(self, variable: str) -> None:
        """Show one picture. The layout is drawn over the frames."""
        with self._arranging():
            for name, layer in self.pictures().items():
                layer.visible = name == variable
            if (layout := self.own_layers().get(layers.LAYOUT)) is not None:
                layout.visible = variable == layers.FRAMES
        self.picture_changed.emit()

    @property
    def point(self) -> int:
        """The index of the working point at the slider."""
        count = len(self.result.summary.working_points) if self.result else 0
        return self.stage.step(_DARK_CURRENT_AXIS, count)

    @property
    def frame(self) -> int:
        return self.stage.step(_FRAME_AXIS, len(self.subject.frames))

    def show_frame(self, index: int) -> None:
        self.stage.set_step(_FRAME_AXIS, index)
        self.show_only(layers.FRAMES)

    def remove(self, variable: str) -> None:
        if (layer := self.own_layers().get(variable)) is not None:
            self.viewer.layers.remove(layer)

    def activate(self, variable: str) -> Any:
        """Make a layer the one that napari's controls and the mouse act on, and give it."""
        if (layer := self.own_layers().get(variable)) is not None:
            layer.visible = True
            self.viewer.layers.selection.active = layer
        return layer

    def save(self, write: Callable[[], None], path: Path) -> None:
        self.worker.start(write, lambda _: self.message.emit(f"Saved {path}", "pass"), keep=True)

    def open(self, paths: Sequence[Path]) -> None:
        self.worker.start(lambda: [open_subject(path) for path in paths], self.show)

    def show(self, subjects: Sequence[Subject]) -> None:
        """Add the subjects' layers, and go to the last. What is pending is mapped in turn."""
        self._waiting += [subject for subject in subjects if subject.pending is not None]
        for subject in subjects:
            subject.label = subject.title
            self.replace_subject(Subject(), subject)
        self._map_next()

    def _map_next(self) -> None:
        if self._waiting and not self.worker.is_busy:
            subject = self._waiting.pop(0)
            self.worker.start(
                lambda: mapped(subject), lambda new: self.replace_subject(subject, new)
            )

    def replace_subject(self, before: Subject, subject: Subject) -> None:
        """Show a new result, or the next cell of a list. The slider and drawn regions stay."""
        self._remember_point()
        subject.point, before.pending = before.point, None
        subject.label = subject.label or before.label
        shown = self.shown if before is self.subject and before.result else None
        is_same_view = _extent(before) == _extent(subject)
        with self._arranging():
            self.stage.swap(before, subject)
        self._adopt(subject, shown or "")
        if not is_same_view:
            self.fit_view()

    def fit_view(self) -> None:
        self.stage.fit(self.subject)

    def follow_layers(self) -> None:
        present, active = self.stage.subjects(), self.viewer.layers.selection.active
        subject = None if active is None else subject_of(active.metadata)
        was = self.subject
        is_gone = was not in present and bool(was.result or was.frames or was.diff)
        if subject is None and (
            is_gone or not (was in present or was.draft.content or was.picture)
        ):
            subject = present[-1] if present else Subject() if is_gone else None
        if subject is not None and subject is not was:
            self._remember_point()
            self._adopt(subject, "" if subject.point is None else None)
            if _extent(was) != _extent(subject):
                self.fit_view()
            if subject.pending is not None and subject not in self._waiting:
                self._waiting.append(subject)
                self._map_next()
        self._show_active()

    def _show_active(self) -> None:
        """napari reads values off the active layer, so that must be the picture that is seen."""
        for layer in self.viewer.layers:
            layer.events.visible.connect(self._visibility_changed)
        active = self.viewer.layers.selection.active
        name = next((name for name, each in self.pictures().items() if each == active), None)
        if name is not None and active != self._last_active and name != self.shown:
            self.show_only(name)
        self._last_active = active
        self._dims_changed(None)
        self.picture_changed.emit()

    def _remember_point(self) -> None:
        if self.result is not None:
            self.subject.point = self._steps[0]

    def _adopt(self, subject: Subject, picture: str | None) -> None:
        """Make it the subject, and show `picture` or else its main one. None shows what was."""
        self.subject = subject
        own = self.own_layers()
        with self._arranging():
            self.stage.name_layers()
            self.stage.draw_only(subject)
            if subject.point is None:
                subject.point = lead_point(subject.result.summary) if subject.result else 0
            self.stage.set_step(_DARK_CURRENT_AXIS, subject.point)
            self._keep_sliders_on_cell()
        self.drawing.follow(subject)
        if picture is not None:
            names = list(self.pictures()) or [name for name in PANES[::-1] if name in own]
            self.viewer.layers.selection.clear()
            for name in ([picture] if picture in names else names)[:1]:
                self.show_only(name)
                self.activate(name)
        self._steps = (self.point, self.frame)
        self.subject_changed.emit()

    def _keep_sliders_on_cell(self) -> None:
        """Another open cell may have more working points or frames, where this one is blank."""
        self.stage.set_step(_DARK_CURRENT_AXIS, self.point)
        self.stage.set_step(_FRAME_AXIS, self.frame)

    @contextmanager
    def _arranging(self) -> Iterator[None]:
        """What happens in here is not the user's doing."""
        was, self._is_arranging = self._is_arranging, True
        try:
            yield
        finally:
            self._is_arranging = was

    def _layers_changed(self, _event: object) -> None:
        self._follow_soon.start(0)

    def _cursor_changed(self, _event: object) -> None:
        self.cursor_moved.emit()

    def _mouse_pressed(self, viewer: Any, event: Any) -> Iterator[None]:
        start, world = np.array(event.pos), tuple(event.position)
        yield
        while event.type == "mouse_move":
            yield
        active = viewer.layers.selection.active
        is_pointing = active is None or active.mode == "pan_zoom"
        if is_pointing and np.abs(event.pos - start).max() <= _MOST_CLICK_MOVE_PX:
            self.clicked.emit(world)

    def _visibility_changed(self, event: Any) -> None:
        if self._is_arranging:
            return
        if event.source.visible and subject_of(event.source.metadata) not in (None, self.subject):
            self.viewer.layers.selection.active = event.source
        self._follow_soon.start(0)

    def _dims_changed(self, _event: object) -> None:
        # napari moves the sliders as layers come and go.
        if self._is_arranging or self._follow_soon.isActive():
            return
        with self._arranging():
            self._keep_sliders_on_cell()
        before, self._steps = self._steps, (self.point, self.frame)
        if before != self._steps:
            # A slider that the user moves brings up the picture that it acts on.
            name = layers.FRAMES if before[1] != self.frame else self.inspected or layers.FRAMES
            self.show_only(name)
            if self.viewer.layers.selection.active in self.pictures().values():
                self.activate(name)
            self.slider_moved.emit()


def _extent(subject: Subject) -> object:
    """Equal for subjects that cover the same part of the canvas."""
    if subject.result is None:
        return subject
    return [subject.result.maps[axis].to_numpy()[[0, -1]].tolist() for axis in "yx"]
