"""Simulated luminescence pictures of cells and modules, each drawn from a seed with known counts.

Lengths are in wafer sides. The camera is a pinhole with a polynomial lens, which is not the model
that lrrs fits.
"""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

KINDS = ("cell", "cropped cell", "minimodule", "module", "cropped module", "several modules")
OUTCOMES = ("right", "right, doubtful", "silently wrong", "wrong, doubtful")


@dataclass
class Design:
    """Busbars run down. `cut` cells come from one wafer."""

    rows: int
    columns: int
    cut: int
    busbars: int
    wafer_px: float
    gaps: np.ndarray
    middle_gap: float
    chamfer: float
    margin: float
    busbar_width: float

    @property
    def pitch(self):
        return np.array([1 / self.cut, 1]) + self.gaps

    @property
    def size(self):
        return self.pitch * (self.rows, self.columns) - self.gaps + (self.middle_gap, 0)


@dataclass
class Drawn:
    """`counts` are modules, rows, columns, busbars and their direction, as the picture is shown."""

    image: np.ndarray
    counts: tuple

    def outcome(self, layout):
        """One of `OUTCOMES`."""
        found = layout.modules, layout.rows, layout.columns, layout.busbars, layout.busbar_direction
        return OUTCOMES[(layout.verdict == "doubtful") + 2 * (found != self.counts)]


def recompressed(image, quality):
    """Linear light after it was saved as a JPEG."""
    file, top = io.BytesIO(), image.max()
    coded = 255 * (np.maximum(image, 0) / top) ** (1 / 2.2)
    Image.fromarray(np.rint(coded).astype("u1")).save(file, "JPEG", quality=int(quality))
    return top * (np.asarray(Image.open(file), "f4") / 255) ** 2.2


def draw(kind, seed):
    generator = np.random.default_rng([KINDS.index(kind), seed])
    design = _design(kind, generator)
    modules = int(generator.integers(2, 4)) if kind == "several modules" else 1
    step = design.size[1] + generator.uniform(0.4, 1.5)
    half = design.size / 2 + (0, (modules - 1) * step / 2)
    rows, columns = design.rows, design.columns
    is_cropped = kind.startswith("cropped")
    if is_cropped:
        # The picture ends within the outermost cells, or in the gaps beside them.
        rows, columns = rows - 2, columns - 2
        shown = generator.uniform(0, 0.2 if kind == "cropped cell" else 0.7, (2, 2))
        reach = half - design.pitch * (1 - shown * (generator.random((2, 2)) < 0.7)) + 0.015
    else:
        reach = half + max(half) * generator.uniform(0.1, generator.choice([0.2, 0.5]), (2, 2))
    down, across = _camera(generator, reach, design.wafer_px, 0.05 if is_cropped else 1)
    light = sum(
        _module(generator, design, down, across - (each - (modules - 1) / 2) * step)
        for each in range(modules)
    )
    if not is_cropped and generator.random() < 0.4:
        light += _clutter(generator, down, across, half)
    image, direction = _exposed(generator, light), "vertical"
    if generator.random() < 0.5:
        image, direction, rows, columns = image.T.copy(), "horizontal", columns, rows
    if generator.random() < 0.4:
        image = recompressed(image, generator.integers(50, 95))
    counts = modules, rows, columns, design.busbars, direction if design.busbars else None
    return Drawn(image, counts)


def _design(kind, generator):
    pick, between = generator.choice, generator.uniform
    cut = int(pick([1, 1, 1, 2, 2, 3]))
    few, many = [0, 2, 2, 3, 3, 4, 5, 6], [5, 6, 9, 10, 12, 16, 18, 20, 24]
    busbars = int(pick(few + many[2:5] if cut == 1 else [0, *many]))
    rows, columns, wafer_px = {
        "cell": (1, 1, between(120, 700)),
        "cropped cell": (3, 3, between(100, 400)),
        "minimodule": (cut * pick([1, 2, 2, 3]), pick([2, 2, 3, 4]), between(100, 260)),
        "module": (cut * pick([6, 8, 10, 12]), pick([4, 5, 6, 6]), between(55, 120)),
        "cropped module": (cut * pick([4, 5, 6]), pick([4, 5, 6]), between(80, 170)),
        "several modules": (cut * pick([6, 8, 10]), pick([4, 6]), between(50, 80)),
    }[kind]
    # Wires are drawn at least seven pixels apart, and the largest modules get fewer.
    if rows > 3 * cut:
        busbars = min(busbars, 16 if kind != "several modules" else 10)
    has_middle = cut > 1 and kind in ("module", "several modules") and generator.random() < 0.8
    widest = 0.15 if kind == "minimodule" and generator.random() < 0.3 else 0.03
    return Design(
        *(int(rows), int(columns), cut, busbars, max(wafer_px, 7 * busbars)),
        gaps=between(0.006, widest, 2),
        middle_gap=between(0.05, 0.16) * has_middle,
        chamfer=pick([0, 0.02, 0.06, 0.11]) / cut,
        margin=between(0.45, 0.58) if busbars < 8 else pick([0.5, 0.5, between(0.5, 1)]),
        busbar_width=between(0.005, 0.014) if busbars < 8 else between(0.002, 0.005),
    )


def _camera(generator, reach, wafer_px, boldness):
    """The place that each pixel shows. `reach` is up and left, then down and right."""
    radius = np.hypot(*reach.mean(axis=0))
    turn = np.radians(generator.normal(0, generator.choice([0.5, 2, 6]))) * boldness
    slant = generator.normal(0, generator.choice([0.01, 0.07]), 2) * boldness
    lens = generator.choice([0, generator.uniform(-0.03, 0.12)]) * boldness
    room = (abs(turn) + abs(slant).sum()) * reach.mean(axis=0)[::-1] * (boldness == 1)
    y, x = (
        np.arange(-before, after, 1 / wafer_px, dtype="f4") / np.float32(radius)
        for before, after in (reach + room).T
    )
    y = y[:, None]
    grow = 1 + float(lens) * (y * y + x * x)
    y, x = y * grow, x * grow
    scale = float(radius) / (1 + float(slant[0]) * y + float(slant[1]) * x)
    cosine, sine = float(np.cos(turn)), float(np.sin(turn))
    return scale * (y * cosine + x * sine), scale * (x * cosine - y * sine)


def _module(generator, design, down, across):
    between, pixel = generator.uniform, 1 / design.wafer_px
    size, pitch, count = design.size.tolist(), design.pitch.tolist(), (design.rows, design.columns)

    def band(distance, width):
        """The share of a pixel that a band covers."""
        return np.clip((width / 2 - abs(distance)) / pixel + 0.5, 0, min(1, width / pixel))

    y, x = down + size[0] / 2, across + size[1] / 2
    y = y - np.clip(down + design.middle_gap / 2, 0, design.middle_gap)
    row, column = (
        np.clip((place + gap / 2) // step, 0, most - 1).astype(int)
        for place, gap, step, most in zip((y, x), design.gaps.tolist(), pitch, count, strict=True)
    )

    def each_cell(values):
        return values.astype("f4")[row, column]

    laid = generator.normal(0, between(0, 0.003), (2, *count))
    y = y - row.astype("f4") * pitch[0] - 0.5 / design.cut + each_cell(laid[0])
    x = x - column.astype("f4") * pitch[1] - 0.5 + each_cell(laid[1])
    wafer = band(y, 1 / design.cut) * band(x, 1) * (1 - band(down, design.middle_gap))
    tip = abs(y) if design.cut == 1 else y
    wafer *= tip + abs(x) < 0.5 / design.cut + 0.5 - design.chamfer + pixel
    light = _damaged(generator, design, each_cell, y, x) * wafer
    if design.busbars:
        spacing = 1 / (design.busbars - 1 + 2 * design.margin)
        index = np.clip(np.rint((x + 0.5) / spacing - design.margin), 0, design.busbars - 1)
        off = x + 0.5 - (index + design.margin) * spacing
        width = design.busbar_width
        metal = band(off, width) * (1 - generator.choice([0, 0, 0.6]) * (index % 2))
        if generator.random() < 0.3:
            metal = np.maximum(metal, band(off, 2 * width) * (y * 6 % 1 < 0.4))
        # The voltage falls along a finger as a parabola, by the square of the finger's length.
        drop = between(0, 0.4) * min(1, (3 / design.busbars) ** 2)
        light *= (1 - metal) * (1 - drop + drop * np.maximum(1 - 2 * abs(off) / spacing, 0) ** 2)
    if design.busbars and (fingers := between(60, 110)) < design.wafer_px / 2.5:
        light *= 1 - band((y * fingers % 1 - 0.5) / fingers, between(0.05, 0.2) / fingers)
    # A white backsheet shines in the gaps, and in a rim round the cells.
    rim = between(0.03, 0.25) if design.rows > 1 else 0
    sheet = band(down, size[0] + rim) * band(across, size[1] + rim)
    return light + generator.choice([0, between(0, 0.45)]) * (rim > 0) * sheet * (1 - wafer)


def _damaged(generator, design, each_cell, y, x):
    """The light of cells that differ, with grains, cracks, dead pieces and dead cells."""
    between, count = generator.uniform, (design.rows, design.columns)
    levels = np.exp(generator.normal(0, generator.choice([0.02, 0.1, 0.3]), count))
    if min(count) > 3:
        levels *= np.where(generator.random(count) < generator.choice([0, 0.06]), 0.03, 1)
    light = each_cell(levels)
    share = generator.choice([0, 0.2, 0.7])
    for _ in range(2 if share else 0):
        angle, is_hit = between(0, 2 * np.pi, count), generator.random(count) < share
        off = each_cell(np.cos(angle)) * y * design.cut + each_cell(np.sin(angle)) * x
        off += 0.02 * np.sin(9 * y + 7 * x) - each_cell(
            np.where(is_hit, between(0.15, 0.6, count), 9)
        )
        light *= np.where(off > 0, each_cell(generator.choice([1, 0.6, 0.1], count)), 1)
        light *= 1 - 0.5 * np.exp(-np.square(off / max(0.005, 0.7 / design.wafer_px)))
    if grains := generator.choice([0, 0.03, 0.2]):
        step = max(2, int(design.wafer_px / 30))
        field = generator.normal(0, 2 * grains, np.array(y.shape) // step + 1).astype("f4")
        field = field.repeat(step, 0).repeat(step, 1)[: len(y), : y.shape[1]]
        light *= np.exp(ndimage.uniform_filter(field, 2 * step))
    return light


def _clutter(generator, down, across, half):
    """A lamp's reflection, and the rail of a rack."""
    place = half * generator.choice([-1, 1], 2) * generator.uniform(1.15, 1.3, 2)
    spot = np.exp(-((down - place[0]) ** 2 + (across - place[1]) ** 2) / (0.06 * max(half)) ** 2)
    rail = abs(down + place[0]) < 0.01 * max(half)
    return generator.uniform(0, 1.2) * spot + generator.uniform(0, 0.25) * rail


def _exposed(generator, light):
    between = generator.uniform
    y, x = np.ogrid[-1 : 1 : light.shape[0] * 1j, -1 : 1 : light.shape[1] * 1j]
    light = (light * (1 - between(0, 0.3) * (y * y + x * x))).astype("f4")
    halo = generator.choice([0, 0.25]) * ndimage.uniform_filter(light, 25)
    light = ndimage.gaussian_filter(light, between(0.4, 1.2)) + halo + between(0, 0.1)
    light += generator.standard_normal(light.shape, "f4") * generator.choice([0.004, 0.015, 0.04])
    return np.rint(150 * np.maximum(light, 0) ** generator.choice([1, 0.45])).astype("f4")
