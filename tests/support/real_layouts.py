"""The outside reference pictures with their counts, and the changes that such pictures undergo."""

import json

import numpy as np
from layout_pictures import Drawn, recompressed
from PIL import Image, ImageDraw

from lrrs.imaging.geometry import find_layout
from lrrs.imaging.pictures.picture import open_picture

_KEYS = "modules", "rows", "columns", "busbars", "busbar_direction"
_OTHERS = {
    "cells/mono-intact.png": (1, 1, 1, 4, "vertical"),
    "cells/mono-cracked.png": (1, 1, 1, 4, "vertical"),
    "cells/multi.png": (1, 1, 1, 4, "horizontal"),
    "false-colour/*Init*.png": (1, 1, 1, 2, "vertical"),
    "false-colour/*Deg2*.png": (1, 1, 1, 2, "vertical"),
    "minimodules/MMEL1.JPG": (1, 2, 2, 4, "vertical"),
    "minimodules/MMEL2.JPG": (1, 2, 2, 4, "vertical"),
    "minimodules/A1*.jpg": (1, 6, 10, 4, "horizontal"),
    "module-pair/low.jpg": (1, 6, 10, 4, "horizontal"),
    "module-pair/high.jpg": (1, 6, 10, 4, "horizontal"),
}


def real_pictures(reference_data):
    """The name of each picture, and its light as `lrrs map` reads it."""
    folder = reference_data / "images"
    listed = json.loads((folder / "layouts" / "expected.json").read_text())
    counts = {f"layouts/{name}": tuple(map(true.get, _KEYS)) for name, true in listed.items()}
    for pattern, true in (counts | _OTHERS).items():
        (path,) = folder.glob(pattern)
        yield path.name, Drawn(open_picture(path).binned(2600)[0], true)


def changed(picture, change, generator):
    """The picture after one of `CHANGES`, or None if that does not apply to it."""
    image, (modules, rows, columns, busbars, direction) = picture.image, picture.counts
    if change in _CUTS:
        layout = find_layout(image)
        if rows * columns == 1 or (layout.rows, layout.columns) != (rows, columns):
            return None
        image, rows, columns = _CUTS[change](image, layout, generator)
        modules = 1
    else:
        image = _EDITS[change](image, generator)
    if generator.random() < 0.5:
        image, rows, columns = image.T, columns, rows
        direction = {"vertical": "horizontal", "horizontal": "vertical"}.get(direction)
    image = image[:: generator.choice([-1, 1]), :: generator.choice([-1, 1])]
    return Drawn(np.ascontiguousarray(image), (modules, rows, columns, busbars, direction))


def _turned(image, generator):
    angle, fill = generator.uniform(-8, 8), float(np.quantile(image[::7, ::7], 0.01))
    return np.asarray(Image.fromarray(image).rotate(angle, Image.BILINEAR, True, fillcolor=fill))


def _rescaled(image, generator):
    scale = generator.uniform(0.45, 0.8) if len(image) > 800 else generator.uniform(0.7, 2.5)
    size = [round(scale * side) for side in image.shape[::-1]]
    return np.asarray(Image.fromarray(image).resize(size, Image.BICUBIC))


def _padded(image, generator):
    widths = (generator.uniform(0, 0.3, (2, 2)) * min(image.shape)).astype(int)
    return np.pad(image, widths, constant_values=np.quantile(image[::7, ::7], 0.01))


def _captioned(image, generator):
    """A black band with a line of text."""
    band = Image.new("L", (image.shape[1], max(14, len(image) // 14)))
    text = "EL 2024-05-17 I = 9.1 A, 30 s, No. 0417"[: generator.integers(15, 40)]
    ImageDraw.Draw(band).text((4, 2), text, 255, font_size=0.65 * band.height)
    return np.vstack([image, np.asarray(band, "f4") / 255 * image.max()])


def _with_colour_bar(image, generator, paper=0.0):
    height, width = image.shape
    side = np.full((height, max(12, width // 6)), paper * image.max(), "f4")
    start = int(generator.uniform(0.15, 0.4) * side.shape[1])
    side[:, start : start + side.shape[1] // 4] = np.linspace(image.max(), 0, height)[:, None]
    return np.hstack([image, side])


def _on_paper(image, generator):
    """As in a figure: with a colour bar, within a white margin."""
    widths = (generator.uniform(0.03, 0.15, (2, 2)) * min(image.shape)).astype(int)
    figure = _with_colour_bar(image, generator, 1.0) if generator.random() < 0.5 else image
    return np.pad(figure, widths, constant_values=image.max())


def _gamma(image, generator):
    return np.maximum(image, 0) ** np.float32(generator.uniform(0.35, 0.7))


def _cut(image, layout, generator, rows, columns, slack):
    """The box round a block of cells, give or take `slack` of a cell. None of them is dead."""
    grid = np.array(layout.cells[: layout.rows * layout.columns]).reshape(layout.rows, -1)
    while True:
        top, left = generator.integers(np.subtract(grid.shape, (rows - 1, columns - 1)))
        block = grid[top : top + rows, left : left + columns].ravel()
        if max(image[cell.window].mean() for cell in block) > 0.3 * image[layout.mask].mean():
            break
    points = np.vstack([cell.outline_px for cell in block])
    margins = generator.uniform(*slack, (2, 2)) * np.ptp(block[0].outline_px, axis=0)
    low = np.maximum(points.min(axis=0) - margins[0], 0).astype(int)
    high = (points.max(axis=0) + margins[1] + 1).astype(int)
    return image[low[0] : high[0], low[1] : high[1]], rows, columns


_EDITS = {
    "mirrored or on its side": lambda image, _: image,
    "turned": _turned,
    "rescaled": _rescaled,
    "padded": _padded,
    "caption": _captioned,
    "colour bar": _with_colour_bar,
    "on white paper": _on_paper,
    "recompressed": lambda image, generator: recompressed(image, generator.integers(25, 70)),
    "gamma": _gamma,
}
_CUTS = {
    "cropped tightly": lambda image, layout, generator: _cut(
        image, layout, generator, layout.rows, layout.columns, (-0.02, 0.03)
    ),
    "part of a module": lambda image, layout, generator: _cut(
        image,
        layout,
        generator,
        *generator.integers(2, [min(layout.rows, 5) + 1, min(layout.columns, 5) + 1]).tolist(),
        (0, 0.4),
    ),
    "one cell cut out": lambda image, layout, generator: _cut(
        image, layout, generator, 1, 1, (-0.02, 0.08)
    ),
}
CHANGES = (*_EDITS, *_CUTS)
