"""What the panels share: the cell that is being looked at, and its layers in the viewer."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qtpy.QtCore import QObject, QTimer, Signal

from lrrs.core.constants import Array, FloatArray
from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.figures.map_picture import map_names
from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.panels.jobs import Worker
from lrrs.viewer.plugin.readings import Region, regions_of
from lrrs.viewer.plugin.subject import Subject
from lrrs.viewer.wording.maps import lead_point

_DARK_CURRENT_AXIS, _FRAME_AXIS = -3, -4
_MOST_CLICK_MOVE_PX = 4


class Session(QObject):
    """Follows the cell of the active layer. Panels reach the viewer's layers only through this."""

    subject_changed = Signal()
    """Another cell, or a new result of the same one."""
    slider_moved = Signal()
    picture_changed = Signal()
    shapes_changed = Signal()
    cursor_moved = Signal()
    clicked = Signal(object)
    """A click on the canvas that neither drew nor panned, with its place in napari's world."""
    message = Signal(str, str)
    """A text, and `pass`, `fail` or `not-checked` for its colour."""

    def __init__(self, viewer: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.viewer = viewer
        self.subject = Subject()
        self.worker = Worker(self)
        self._steps = (0, 0)
        # Layers come and go in bursts, which are followed once.
        self._follow_soon = QTimer(self)
        self._follow_soon.setSingleShot(True)
        self._follow_soon.timeout.connect(self.follow_layers)
        events = viewer.layers.events
        self._connections = [
            (events.inserted, self._layers_changed),
            (events.removed, self._layers_changed),
            (viewer.layers.selection.events.active, self._layers_changed),
            (viewer.dims.events.point, self._dims_changed),
            (viewer.cursor.events.position, self._cursor_changed),
        ]
        for emitter, callback in self._connections:
            emitter.connect(callback)
        viewer.mouse_drag_callbacks.append(self._mouse_pressed)

    def close(self) -> None:
        """Stop listening to the viewer, which outlives the dock."""
        for emitter, callback in self._connections:
            emitter.disconnect(callback)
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
        """The subject's layers by variable, from bottom to top."""
        own: dict[str, Any] = {}
        for layer in self.viewer.layers:
            if layers.subject_of(layer.metadata) is self.subject:
                own.setdefault(layer.metadata["variable"], layer)
        return own

    def pictures(self) -> dict[str, Any]:
        """The layers of the maps, the most telling first, and of the frames."""
        own = self.own_layers()
        names = [*(map_names(self.result) if self.result else []), layers.FRAMES]
        return {name: own[name] for name in names if name in own}

    @property
    def shown(self) -> str | None:
        """The variable of the topmost picture that is visible."""
        return next((name for name, layer in self.pictures().items() if layer.visible), None)

    @property
    def inspected(self) -> str | None:
        """The map that profiles and regions are taken from: the shown one, or else the main one."""
        if self.result is None:
            return None
        names = map_names(self.result)
        return self.shown if self.shown in names else names[0]

    def show_only(self, variable: str) -> None:
        for name, layer in self.pictures().items():
            layer.visible = name == variable

    @property
    def point(self) -> int:
        """The index of the working point at the slider."""
        count = len(self.result.summary.working_points) if self.result else 0
        return self._step(_DARK_CURRENT_AXIS, count)

    @property
    def frame(self) -> int:
        return self._step(self._frame_axis, len(self.subject.frames))

    @property
    def _frame_axis(self) -> int:
        return _FRAME_AXIS if self.result else _DARK_CURRENT_AXIS

    def _step(self, axis: int, count: int) -> int:
        position = self.viewer.dims.point
        return max(0, min(round(position[axis]), count - 1)) if len(position) >= -axis else 0

    def _set_step(self, axis: int, index: int) -> None:
        if self.viewer.dims.ndim >= -axis:
            self.viewer.dims.set_point(self.viewer.dims.ndim + axis, index)

    def show_frame(self, index: int) -> None:
        self._set_step(self._frame_axis, index)
        self.show_only(layers.FRAMES)

    def add(self, layer_data: layers.LayerData) -> Any:
        data, options, layer_type = layer_data
        return getattr(self.viewer, f"add_{layer_type}")(data, **options)

    def remove(self, variable: str) -> None:
        if (layer := self.own_layers().get(variable)) is not None:
            self.viewer.layers.remove(layer.name)

    def activate(self, variable: str) -> Any:
        """Make a layer the one that napari's controls and the mouse act on, and give it."""
        if (layer := self.own_layers().get(variable)) is not None:
            layer.visible = True
            self.viewer.layers.selection.active = layer
        return layer

    def save(self, write: Callable[[], None], path: Path) -> None:
        self.worker.start(write, lambda _: self.message.emit(f"Saved {path}", "pass"))

    def replace_subject(self, before: Subject, subject: Subject) -> None:
        """Show a new result of the same cell. The view, the slider and drawn regions stay."""
        self.subject = before
        point, old = self.point if self.result else None, self.own_layers()
        regions = old.pop(layers.REGIONS, None)
        fresh = {each[1]["name"]: each for each in layers.subject_layers(subject)}
        kept = {
            name for name in old.keys() & fresh.keys() if layers.can_hold(old[name], fresh[name])
        }
        self._follow_soon.start(0)
        for variable in old.keys() - kept:
            self.remove(variable)
        for variable, layer_data in fresh.items():
            if variable in kept:
                layers.refill(old[variable], layer_data)
            else:
                self.add(layer_data)
        for layer in [*(old[variable] for variable in kept), *filter(None, [regions])]:
            layer.metadata["lrrs"] = subject
        if regions is not None:
            layers.grid_of(subject).place(regions)
        self._adopt(subject, point)
        self.show_only(self.inspected or layers.FRAMES)

    def follow_layers(self) -> None:
        active = self.viewer.layers.selection.active
        present = [layers.subject_of(layer.metadata) for layer in self.viewer.layers]
        subject = None if active is None else layers.subject_of(active.metadata)
        is_gone = self.subject not in present and (self.subject.result or self.subject.frames)
        if subject is None and (is_gone or not self.subject.draft.content):
            subject = next(filter(None, reversed(present)), Subject() if is_gone else None)
        if subject is not None and subject is not self.subject:
            self._adopt(subject)

    def _adopt(self, subject: Subject, point: int | None = None) -> None:
        self.subject = subject
        pictures = self.pictures()
        for layer in pictures.values():
            layer.events.visible.connect(self._visibility_changed)
        if (regions := self.own_layers().get(layers.REGIONS)) is not None:
            regions.events.data.connect(self._shapes_edited)
        if not subject.was_shown and pictures:
            if subject.result is not None:
                start = lead_point(subject.result.summary) if point is None else point
                self._set_step(_DARK_CURRENT_AXIS, start)
            self.activate(self.inspected or layers.FRAMES)
            subject.was_shown = True
        self._steps = (self.point, self.frame)
        self.subject_changed.emit()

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

    def _visibility_changed(self, _event: object) -> None:
        self.picture_changed.emit()

    def _dims_changed(self, _event: object) -> None:
        before, self._steps = self._steps, (self.point, self.frame)
        if before == self._steps:
            return
        # A slider that the user moves brings up the picture that it acts on.
        if self.subject.was_shown and not self._follow_soon.isActive():
            if before[1] != self.frame:
                self.show_only(layers.FRAMES)
            elif self.inspected is not None:
                self.show_only(self.inspected)
        self.slider_moved.emit()

    def painted_mask(self) -> Array | None:
        layer = self.own_layers().get(layers.MASK)
        return None if layer is None else np.array(layer.data)

    def regions_layer(self) -> Any:
        """The layer for the user's shapes, which is added when it is first asked for."""
        if layers.REGIONS not in self.own_layers() and self.result is not None:
            self.add(layers.regions_layer(self.subject, self.result))
            self.own_layers()[layers.REGIONS].events.data.connect(self._shapes_edited)
        return self.own_layers().get(layers.REGIONS)

    def _shapes_edited(self, event: Any) -> None:
        if not str(event.action).endswith("ing"):  # each edit is announced before and after
            self.shapes_changed.emit()

    def shapes(self) -> list[tuple[str, FloatArray]]:
        """The kind of each drawn shape, with its corners in pixels."""
        layer = self.own_layers().get(layers.REGIONS)
        return (
            []
            if layer is None
            else list(zip(layer.shape_type, map(np.array, layer.data), strict=True))
        )

    def regions(self) -> list[Region]:
        return regions_of(self.shapes())
