"""What the user has drawn on the cell that is shown: strokes on its mask, lines and regions."""

from typing import Any

import numpy as np
from qtpy.QtCore import QObject, Signal

from lrrs.core.constants import Array, FloatArray
from lrrs.viewer.plugin import layers
from lrrs.viewer.plugin.panels.stage import Stage
from lrrs.viewer.plugin.readings import Region, regions_of
from lrrs.viewer.plugin.subject import Subject


class Drawing(QObject):
    shapes_changed = Signal()

    def __init__(self, stage: Stage, parent: QObject) -> None:
        super().__init__(parent)
        self._stage, self._subject = stage, Subject()

    def _layer(self, variable: str) -> Any:
        return self._stage.layers_of(self._subject).get(variable)

    def follow(self, subject: Subject) -> None:
        self._subject = subject
        if (layer := self._layer(layers.REGIONS)) is not None:
            layer.events.data.connect(self._shapes_edited)

    def painted_mask(self) -> Array | None:
        layer = self._layer(layers.MASK)
        return None if layer is None else np.array(layer.data)

    def regions_layer(self) -> Any:
        """The layer for the user's shapes, which is added when it is first asked for."""
        if self._layer(layers.REGIONS) is None and (result := self._subject.result) is not None:
            self._stage.add(layers.regions_layer(self._subject, result))
            self.follow(self._subject)
        return self._layer(layers.REGIONS)

    def _shapes_edited(self, event: Any) -> None:
        if not str(event.action).endswith("ing"):  # each edit is announced before and after
            self.shapes_changed.emit()

    def shapes(self) -> list[tuple[str, FloatArray]]:
        """The kind of each drawn shape, with its corners in pixels."""
        if (layer := self._layer(layers.REGIONS)) is None:
            return []
        return list(zip(layer.shape_type, map(np.array, layer.data), strict=True))

    def regions(self) -> list[Region]:
        return regions_of(self.shapes())
