"""Simulated pictures of cells and modules, painted from plain shapes whose places are known."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

FINE = 3


@dataclass
class Picture:
    """`active` is the share of each pixel that is wafer without a busbar, `wafer` with them."""

    image: np.ndarray
    active: np.ndarray
    wafer: np.ndarray


def paint(
    size=(200, 200),
    *,
    border=14,
    busbars=3,
    busbar_px=3.0,
    finger_pitch_px=5.0,
    finger_shade=0.4,
    shape="chamfered",
    angle_deg=0.0,
    shade=None,
    seed=0,
    **camera,
):
    """A cell with vertical busbars. `shade(down, across)` dims it; both run from 0 to 1."""
    height, width = size
    rows, columns = (
        (np.arange((side + 2 * border) * FINE, dtype="f4") + 0.5) / FINE - side / 2 - border
        for side in size
    )
    sine, cosine = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
    down = rows[:, None] * float(cosine) + columns * float(sine)
    across = columns * float(cosine) - rows[:, None] * float(sine)
    wafer = (abs(down) < height / 2) & (abs(across) < width / 2)
    chamfered = abs(down) + abs(across) < (height + width) / 2 - 0.07 * width
    wafer &= {
        "square": True,
        "chamfered": chamfered,
        "half": chamfered | (down > 0),
        "round": np.hypot(down, across) < width / 2,
    }[shape]
    active = wafer.copy()
    if busbars:
        pitch = width / busbars
        active &= abs((across + width / 2) % pitch - pitch / 2) > busbar_px / 2
    on_finger = (down + height / 2 + finger_pitch_px / 2) % finger_pitch_px < finger_pitch_px / 5
    light = active * (1 - np.float32(finger_shade) * on_finger)
    if shade:
        light = light * shade(down / height + 0.5, across / width + 0.5)
    light, active, wafer = (
        each.reshape(len(rows) // FINE, FINE, -1, FINE).mean(axis=(1, 3))
        for each in (light, active, wafer)
    )
    return Picture(photograph(light, seed, **camera), active, wafer)


def photograph(
    light,
    seed=0,
    *,
    blur_px=0.0,
    grains=0.0,
    vignetting=0.15,
    background=0.0,
    gamma=1.0,
    noise=0.01,
):
    generator = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(generator.normal(size=light.shape), 3)
    rows, columns = np.ogrid[-1 : 1 : light.shape[0] * 1j, -1 : 1 : light.shape[1] * 1j]
    light = light * np.exp(grains * field / field.std()) * (1 - vignetting * (rows**2 + columns**2))
    light = ndimage.gaussian_filter(light, blur_px) ** gamma + background
    return (1000 * (light + generator.normal(0, noise, light.shape))).astype("float32")


def paint_module(rows, columns, size=(100, 100), gap_px=4, border=20, dead=(), **cell):
    """A picture of cells of unequal brightness, and the (row, column) centre of each."""
    generator = np.random.default_rng(1)
    one = paint(size, border=0, finger_shade=0, noise=0, vignetting=0, **cell).image / 1000
    one = np.pad(one, gap_px // 2)
    levels = generator.uniform(0.7, 1, (rows, columns))
    for place in dead:
        levels[place] = 0
    centres = {
        place: (np.add(place, 0.5) * one.shape + border - 0.5)
        for place in np.ndindex(rows, columns)
        if place not in dead
    }
    light = np.pad(np.kron(levels, one), border)
    return photograph(light, blur_px=0.6, background=0.1), centres
