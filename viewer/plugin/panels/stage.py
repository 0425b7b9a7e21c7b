"""The layers of the open subjects in a viewer: adding, swapping, naming and hiding them."""

import re
from typing import Any

import numpy as np

from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.placing import LayerData, grid_of, label_subjects, layer_name, subject_of
from lrrs.viewer.plugin.subject import Subject

_ROOM_ABOVE_PX, _ROOM_BESIDE_PX = 50, 90


class Stage:
    """napari hands a plugin its layers in wrappers, so they are compared by `==`, never `is`."""

    def __init__(self, viewer: Any) -> None:
        self.viewer = viewer

    def subjects(self) -> list[Subject]:
        """Those that have layers, from bottom to top."""
        owners = (subject_of(layer.metadata) for layer in self.viewer.layers)
        return list(dict.fromkeys(filter(None, owners)))

    def layers_of(self, subject: Subject) -> dict[str, Any]:
        """The subject's layers by variable, from bottom to top."""
        own: dict[str, Any] = {}
        for layer in self.viewer.layers:
            if subject_of(layer.metadata) is subject:
                own.setdefault(layer.metadata["variable"], layer)
        return own

    def top_image(self) -> Any:
        """The picture that lies over all others, whoever it belongs to."""
        images = [
            layer
            for layer in self.viewer.layers
            if layer.visible
            and hasattr(layer, "rgb")
            and layer.metadata.get("variable") != layers.SELECTED
        ]
        return images[-1] if images else None

    def add(self, layer_data: LayerData) -> Any:
        data, options, layer_type = layer_data
        return getattr(self.viewer, f"add_{layer_type}")(data, **options)

    def swap(self, before: Subject, subject: Subject) -> None:
        """Let a subject take the place of another. Drawn regions stay."""
        old = self.layers_of(before)
        regions = old.pop(layers.REGIONS, None)
        fresh = {each[1]["metadata"]["variable"]: each for each in layers.subject_layers(subject)}
        kept = {
            name for name in old.keys() & fresh.keys() if layers.can_hold(old[name], fresh[name])
        }
        for layer in list(self.viewer.layers):
            is_kept = layer in [regions, *(old[name] for name in kept)]
            if is_kept:
                layer.metadata["lrrs"] = subject
            elif subject_of(layer.metadata) is before:
                self.viewer.layers.remove(layer)
        for variable, layer_data in fresh.items():
            if variable in kept:
                layers.refill(old[variable], layer_data)
            else:
                self.add(layer_data)
        if regions is not None:
            grid_of(subject).place(regions)
        self._restack(subject, [*fresh, layers.REGIONS])

    def _restack(self, subject: Subject, variables: list[str]) -> None:
        """New pictures must not cover the mask and the marks that were kept."""
        own, listed = self.layers_of(subject), self.viewer.layers
        wanted = [own[variable] for variable in variables if variable in own]
        if wanted != list(own.values()):
            for layer in wanted:
                listed.move(listed.index(layer), len(listed))

    def name_layers(self) -> None:
        """Add the cell's name unless a lone cell has none yet. A name that the user gave stays."""
        subjects = self.subjects()
        if not (subjects[1:] or any(each.label or each.lot for each in subjects)):
            return
        label_subjects(subjects)
        for layer in self.viewer.layers:
            if subject := subject_of(layer.metadata):
                variable = layer.metadata["variable"]
                if re.fullmatch(rf"{re.escape(variable)}( \[\d+\]| · .*)?", layer.name):
                    layer.name = layer_name(subject, variable)

    def draw_only(self, subject: Subject) -> None:
        """Hide the other subjects, and bring this one back as it was left."""
        for layer in self.viewer.layers:
            owner = subject_of(layer.metadata)
            if owner is subject:
                layer.visible |= layer.metadata.pop("was_visible", False)
            elif owner is not None and layer.visible:
                layer.metadata["was_visible"], layer.visible = True, False

    def step(self, axis: int, count: int) -> int:
        """The place of a slider, within `count` steps. Axes count back from the last."""
        position = self.viewer.dims.point
        return max(0, min(round(position[axis]), count - 1)) if len(position) >= -axis else 0

    def set_step(self, axis: int, index: int) -> None:
        if self.viewer.dims.ndim >= -axis:
            self.viewer.dims.set_point(self.viewer.dims.ndim + axis, index)

    def fit(self, subject: Subject) -> None:
        """Fit the subject to the canvas, clear of the caption and the colour bars."""
        if not (own := [each for each in self.layers_of(subject).values() if hasattr(each, "rgb")]):
            return
        beside_px = _ROOM_BESIDE_PX * (1.7 if subject.diff else 1)
        camera, (height, width) = self.viewer.scene.camera, self.viewer.canvas.size
        corners = np.concatenate([layer.extent.world[:, -2:] for layer in own])
        sizes, (y, x) = np.ptp(corners, axis=0) + 1e-9, (corners.min(0) + corners.max(0)) / 2
        room = max(height - 2 * _ROOM_ABOVE_PX, 50), max(width - beside_px - 20, 50)
        camera.zoom = min(room[0] / sizes[0], room[1] / sizes[1])
        camera.center = 0, y - 15 / camera.zoom, x + beside_px / 2 / camera.zoom
