"""What all layers share: their place in napari's world, and the tag that names their subject."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray
from lrrs.mapping.change.findings import Change
from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.map_result import pixel_step
from lrrs.viewer.figures.colours import MARK
from lrrs.viewer.plugin.subject import Subject

LayerData = tuple[Any, dict[str, Any], str]


@dataclass(frozen=True)
class Grid:
    """Where the pixels lie in napari's world, as (y, x). To napari, "px" would be a length."""

    step: tuple[float, float] = (1.0, 1.0)
    origin: tuple[float, float] = (0.0, 0.0)
    units: str = "pixel"

    @classmethod
    def of_maps(cls, maps: xr.Dataset) -> Self:
        return cls(
            (pixel_step(maps, "y"), pixel_step(maps, "x")),
            (float(maps["y"][0]), float(maps["x"][0])),
            "mm" if maps["x"].attrs.get("units") == "mm" else "pixel",
        )

    def placement(self, *leading: str, factor: float = 1) -> dict[str, Any]:
        """The arguments that put a layer on the grid. Its pixels may be `factor` times as large."""
        count, step = len(leading), np.array(self.step)
        return {
            "scale": (1.0,) * count + tuple(step * factor),
            "translate": (0.0,) * count + tuple(self.origin + step * (factor - 1) / 2),
            "units": ("pixel",) * count + (self.units,) * 2,
            "axis_labels": (*leading, "y", "x"),
        }

    def place(self, layer: Any) -> None:
        """Put a layer that exists already on the grid."""
        placement = self.placement(*("",) * (layer.ndim - 2))
        for name in ("scale", "translate", "units"):
            setattr(layer, name, placement[name])

    def to_pixels(self, world: ArrayLike) -> FloatArray:
        """Rows and columns from world coordinates, whose last two count."""
        pixels: FloatArray = (np.asarray(world, dtype=float)[..., -2:] - self.origin) / self.step
        return pixels


def grid_of(subject: Subject) -> Grid:
    if subject.result is None:
        pixel_mm = subject.draft.setting("camera", "pixel_mm")
        is_known = isinstance(pixel_mm, int | float) and 0 < pixel_mm < np.inf
        return Grid((pixel_mm, pixel_mm), units="mm") if is_known else Grid()
    return Grid.of_maps(subject.result.maps)


def tagged(subject: Subject, variable: str, units: str = "") -> dict[str, Any]:
    """The name and metadata by which a layer is known, whatever it is renamed to."""
    metadata = {"lrrs": subject, "variable": variable, "units": units}
    return {"name": layer_name(subject, variable), "metadata": metadata}


def layer_name(subject: Subject, variable: str) -> str:
    """The list of layers is narrow, so it is the caption that says what is simulated."""
    return (
        f"{variable} · {subject.label.removesuffix(' (simulated)')}" if subject.label else variable
    )


def label_subjects(subjects: Sequence[Subject]) -> None:
    """Give each a label of its own. Measurements of one cell are told apart by their folders."""
    titles = [subject.title for subject in subjects]
    taken: set[str] = set()
    for subject in subjects:
        label = subject.title
        if titles.count(label) > 1 and subject.diff is None:
            label = f"{(subject.picture or subject.draft.path).parent.name}: {label}"
        numbered = (f"{label} #{number}" for number in range(2, len(subjects) + 1))
        subject.label = next(each for each in (label, *numbered) if each not in taken)
        taken.add(subject.label)


def subject_of(metadata: Mapping[str, Any]) -> Subject | None:
    subject = metadata.get("lrrs")
    return subject if isinstance(subject, Subject) else None


def boxes_layer(
    regions: Sequence[Defect | Change],
    width: float,
    options: dict[str, Any],
    colour: str = MARK,
) -> LayerData:
    """A numbered box around each region, with its figures as the layer's features."""
    boxes = [
        np.array([[top, left], [top, right], [bottom, right], [bottom, left]]) - 0.5
        for top, left, bottom, right in ((e.top, e.left, e.bottom, e.right) for e in regions)
    ]
    features = {name: [getattr(each, name) for each in regions] for name in asdict(regions[0])}
    look = {
        "shape_type": "rectangle",
        "features": {"number": np.arange(1, len(regions) + 1)} | features,
        "edge_color": colour,
        "edge_width": width,
        "face_color": "transparent",
        "opacity": 1.0,
        "text": {
            "string": "{number}",
            "color": colour,
            "size": 9,
            "anchor": "upper_left",
            "translation": (-width, 0),
        },
    }
    return boxes, look | options, "shapes"
