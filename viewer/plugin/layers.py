"""From a subject to napari's layer data. Layers are named after their variables."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor
from lrrs.core.constants import Array, FloatArray
from lrrs.mapping.result.map_result import MapResult, pixel_step
from lrrs.mapping.result.site import Site
from lrrs.viewer.figures.colours import MARK
from lrrs.viewer.figures.map_picture import contrast_limits, map_names, map_style, readable_units
from lrrs.viewer.plugin.lazy_planes import LazyPlanes, binned, pyramid, within
from lrrs.viewer.plugin.subject import Subject

LayerData = tuple[Any, dict[str, Any], str]

FRAMES, MASK, SITES, DEFECTS = "frames", "mask", "sites", "defects"
REGIONS, SELECTED = "regions", "selected"
FRAME_AXIS, DARK_CURRENT_AXIS = "frame", "dark current"
_MOST_PIXELS_A_SIDE_UNBINNED = 2048


@dataclass(frozen=True)
class Grid:
    """Where the pixels lie in napari's world, as (y, x). To napari, "px" would be a length."""

    step: tuple[float, float] = (1.0, 1.0)
    origin: tuple[float, float] = (0.0, 0.0)
    units: str = "pixel"

    def placement(self, *leading: str, factor: int = 1) -> dict[str, Any]:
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
    maps = subject.result.maps
    return Grid(
        (pixel_step(maps, "y"), pixel_step(maps, "x")),
        (float(maps["y"][0]), float(maps["x"][0])),
        "mm" if maps["x"].attrs.get("units") == "mm" else "pixel",
    )


def tagged(subject: Subject, variable: str, units: str = "") -> dict[str, Any]:
    """The name and metadata by which a layer is known, whatever it is renamed to."""
    return {"name": variable, "metadata": {"lrrs": subject, "variable": variable, "units": units}}


def subject_of(metadata: Mapping[str, Any]) -> Subject | None:
    subject = metadata.get("lrrs")
    return subject if isinstance(subject, Subject) else None


def subject_layers(subject: Subject) -> list[LayerData]:
    """The layers from bottom to top. Of the pictures, only the most telling one is visible."""
    layers = list(_frames(subject))
    if (result := subject.result) is not None:
        names = map_names(result)
        layers += [_map(subject, result, name, name == names[0]) for name in reversed(names)]
        layers += [_mask(subject, result), *_sites(subject, result), *_defects(subject, result)]
    return layers


def _image(levels: list[Any], **options: Any) -> LayerData:
    is_multiscale = len(levels) > 1
    options |= {"multiscale": is_multiscale, "rgb": False, "projection_mode": "none"}
    return levels if is_multiscale else levels[0], options, "image"


def _leading_axes(result: MapResult, name: str) -> tuple[str, ...]:
    return (DARK_CURRENT_AXIS,) if "dark_current" in result.maps[name].dims else ()


def _frames(subject: Subject) -> Iterator[LayerData]:
    frames, result = subject.frames, subject.result
    if not frames:
        return
    # napari matches axes from the last, so the frames repeat along that of the dark current.
    points = () if result is None else (result.maps.sizes.get("dark_current", 1),)
    shape = frames[0].source.shape
    planes = LazyPlanes.of_shape(
        lambda index, rows, columns: frames[index[0]].source.read(rows, columns),
        (len(frames), *points, *shape),
    )
    top = bin_factor(shape, OVERVIEW_SIDE) if max(shape) > _MOST_PIXELS_A_SIDE_UNBINNED else 1
    yield _image(
        [planes, *(binned(planes, 2**power) for power in range(1, top.bit_length()))],
        visible=result is None,
        contrast_limits=(0, 1),
        auto_contrast=True,
        **grid_of(subject).placement(FRAME_AXIS, *(DARK_CURRENT_AXIS,) * len(points)),
        **tagged(subject, FRAMES, frames[0].units),
    )


def _map(subject: Subject, result: MapResult, name: str, visible: bool) -> LayerData:
    preview = result.preview(name)
    return _image(
        pyramid(result, name, subject.stored_levels),
        visible=visible,
        colormap=map_style(preview)[1],
        contrast_limits=contrast_limits(preview.to_numpy()),
        **grid_of(subject).placement(*_leading_axes(result, name)),
        **tagged(subject, name, readable_units(preview)),
    )


def paintable_mask(result: MapResult) -> Array:
    """A copy of the mask to paint on. That of a large result is its preview."""
    return np.array(result.preview(MASK), dtype=np.uint8)


def _mask(subject: Subject, result: MapResult) -> LayerData:
    options = {
        "visible": False,
        "opacity": 0.45,
        "colormap": {None: "transparent", 0: "transparent", 1: MARK},
        **grid_of(subject).placement(factor=result.preview_factor(MASK)),
        **tagged(subject, MASK),
    }
    return paintable_mask(result), options, "labels"


def _sites(subject: Subject, result: MapResult) -> Iterator[LayerData]:
    if not (sites := result.summary.sites):
        return
    grid = grid_of(subject)
    features = {"site": np.arange(1, len(sites) + 1)} | {
        name: np.array([getattr(site, name) for site in sites], dtype=float)
        for name in (field.name for field in fields(Site) if field.type in (float, float | None))
    }
    size = max(result.maps[MASK].shape) / 40
    options = {
        "features": features,
        "size": size,
        "face_color": MARK,
        "border_color": "black",
        "text": {"string": "{site}", "color": MARK, "size": 10, "translation": (-1.3 * size, 0)},
        **grid.placement(),
        **tagged(subject, SITES),
    }
    yield grid.to_pixels([(site.y_mm, site.x_mm) for site in sites]), options, "points"


def outline_width(result: MapResult) -> float:
    """A width in pixels at which lines show when the whole map is in view."""
    return float(max(result.maps[MASK].shape) / 300)


def _defects(subject: Subject, result: MapResult) -> Iterator[LayerData]:
    if not (defects := result.summary.defects):
        return
    boxes = [
        np.array([[top, left], [top, right], [bottom, right], [bottom, left]]) - 0.5
        for top, left, bottom, right in (
            (defect.top, defect.left, defect.bottom, defect.right) for defect in defects
        )
    ]
    features = {name: [getattr(each, name) for each in defects] for name in asdict(defects[0])}
    options = {
        "shape_type": "rectangle",
        "features": {"number": np.arange(1, len(defects) + 1)} | features,
        "edge_color": MARK,
        "edge_width": outline_width(result),
        "face_color": "transparent",
        "opacity": 1.0,
        "text": {
            "string": "{number} {kind}",
            "color": MARK,
            "size": 10,
            "anchor": "upper_left",
            "translation": (-outline_width(result), 0),
        },
        **grid_of(subject).placement(),
        **tagged(subject, DEFECTS),
    }
    yield boxes, options, "shapes"


def selection_layer(subject: Subject, result: MapResult, low: float, high: float) -> LayerData:
    """The pixels of the main map that lie in a range, lit up."""
    name = map_names(result)[0]
    return _image(
        [within(level, low, high) for level in pyramid(result, name, subject.stored_levels)],
        opacity=0.8,
        colormap={"name": "lrrs selection", "colors": [f"{MARK}00", f"{MARK}ff"]},
        contrast_limits=(0, 1),
        **grid_of(subject).placement(*_leading_axes(result, name)),
        **tagged(subject, SELECTED),
    )


def regions_layer(subject: Subject, result: MapResult) -> LayerData:
    """An empty layer for the user's lines and regions."""
    options = {
        "ndim": 2,
        "edge_color": "#7CFC00",
        "edge_width": 1.5 * outline_width(result),
        "face_color": "transparent",
        "opacity": 1.0,
        **grid_of(subject).placement(),
        **tagged(subject, REGIONS),
    }
    return None, options, "shapes"


def can_hold(layer: Any, layer_data: LayerData) -> bool:
    """Whether a picture can take new data, which is quicker than a new layer and keeps its look."""
    _, options, layer_type = layer_data
    return (
        layer_type in ("image", "labels")
        and layer.ndim == len(options["scale"])
        and layer.multiscale == options.get("multiscale", False)
    )


def refill(layer: Any, layer_data: LayerData) -> None:
    data, options, layer_type = layer_data
    layer.data = data
    for name in ("scale", "translate", "units"):
        setattr(layer, name, options[name])
    if layer_type == "labels":
        layer.visible, layer.mode = False, "pan_zoom"
    elif not layer.auto_contrast:
        layer.contrast_limits = options["contrast_limits"]
