"""From a subject to napari's layer data. Layers are named after their variables."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor
from lrrs.core.constants import Array
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.site import Site
from lrrs.viewer.figures.colours import MARK, ORANGE
from lrrs.viewer.figures.map_picture import contrast_limits, map_names, map_style, readable_units
from lrrs.viewer.plugin.diff_layers import diff_layers
from lrrs.viewer.plugin.lazy_planes import LazyPlanes, binned, pyramid, within
from lrrs.viewer.plugin.placing import LayerData, boxes_layer, grid_of, tagged
from lrrs.viewer.plugin.subject import Subject

FRAMES, MASK, SITES, DEFECTS = "frames", "mask", "sites", "defects"
REGIONS, SELECTED, LAYOUT = "regions", "selected", "layout"
FRAME_AXIS, DARK_CURRENT_AXIS = "frame", "dark current"
_MOST_PIXELS_A_SIDE_UNBINNED = 2048


def subject_layers(subject: Subject) -> list[LayerData]:
    """The layers from bottom to top. Of the pictures, only the most telling one is visible."""
    if subject.diff is not None:
        return diff_layers(subject, subject.diff)
    layers = list(_frames(subject))
    if (result := subject.result) is not None:
        names = map_names(result)
        layers += [_map(subject, result, name, name == names[0]) for name in reversed(names)]
        layers += [_mask(subject, result), *_layout(subject, result)]
        layers += [*_sites(subject, result), *_defects(subject, result)]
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
    points = 1 if result is None else result.maps.sizes.get("dark_current", 1)
    shape = frames[0].source.shape
    planes = LazyPlanes.of_shape(
        lambda index, rows, columns: frames[index[0]].source.read(rows, columns),
        (len(frames), points, *shape),
    )
    top = bin_factor(shape, OVERVIEW_SIDE) if max(shape) > _MOST_PIXELS_A_SIDE_UNBINNED else 1
    yield _image(
        [planes, *(binned(planes, 2**power) for power in range(1, top.bit_length()))],
        visible=result is None,
        contrast_limits=(0, 1),
        auto_contrast=True,
        **grid_of(subject).placement(FRAME_AXIS, DARK_CURRENT_AXIS),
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


def _layout(subject: Subject, result: MapResult) -> Iterator[LayerData]:
    """The edge of each cell and its busbars, as straight pieces. They show with the frames."""
    pieces, colours = [], []
    for name, colour in (("layout_cells", MARK), ("layout_busbars", ORANGE)):
        if name in result.maps:
            lines = result.maps[name].to_numpy()
            pieces.append(np.stack([lines[:, :-1], np.diff(lines, axis=1)], 2).reshape(-1, 2, 2))
            colours += [colour] * len(pieces[-1])
    if pieces:
        options = {
            "visible": False,
            "vector_style": "line",
            "edge_color": colours,
            "edge_width": outline_width(result),
            "opacity": 1.0,
            **grid_of(subject).placement(),
            **tagged(subject, LAYOUT),
        }
        yield np.concatenate(pieces), options, "vectors"


def _defects(subject: Subject, result: MapResult) -> Iterator[LayerData]:
    if defects := result.summary.defects:
        options = grid_of(subject).placement() | tagged(subject, DEFECTS)
        yield boxes_layer(defects, outline_width(result), options)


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
        layer.contrast_limits_range = layer.contrast_limits = options["contrast_limits"]
