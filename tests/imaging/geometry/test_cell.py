import numpy as np
import pytest
from cell_pictures import paint
from scipy import ndimage

from lrrs.imaging.geometry import NoCellError, find_cell, find_layout

CELLS = {
    "plain": {},
    "no busbar": {"busbars": 0},
    "no busbar, no fingers": {"busbars": 0, "finger_shade": 0},
    "small, no busbar": {"size": (60, 60), "busbars": 0},
    "small": {"size": (40, 40), "busbars": 1, "border": 4, "busbar_px": 2},
    "one busbar": {"busbars": 1},
    "wide busbar": {"busbars": 1, "busbar_px": 20},
    "wide busbars": {"busbars": 2, "busbar_px": 12, "border": 0},
    "wires": {"size": (400, 400), "busbars": 16, "busbar_px": 1.0, "blur_px": 0.6},
    "wires, no border": {"size": (300, 300), "busbars": 12, "busbar_px": 2, "border": 0},
    "black fingers": {"busbars": 1, "busbar_px": 8, "finger_pitch_px": 12.5, "finger_shade": 1},
    "black fingers, two busbars": {"busbars": 2, "finger_pitch_px": 10, "finger_shade": 1},
    "bright fingers": {"finger_shade": -0.8},
    "unresolved fingers": {"finger_pitch_px": 1.7},
    "long, one busbar": {
        "size": (152, 82),
        "busbars": 1,
        "finger_pitch_px": 3,
        "finger_shade": 0.6,
    },
    "few dark fingers": {"size": (54, 48), "busbars": 1, "finger_pitch_px": 9, "finger_shade": 0.7},
    "half, five busbars": {"size": (72, 140), "busbars": 5, "grains": 0.2},
    "nothing but grid": {"shape": "square", "border": 0, "vignetting": 0, "busbar_px": 2},
    "round": {"shape": "round", "busbars": 2},
    "round, no busbar": {"shape": "round", "busbars": 0, "finger_shade": 0, "border": 0},
    "half": {"size": (130, 260), "shape": "half", "busbars": 9, "busbar_px": 2},
    "half, one busbar": {"size": (100, 200), "shape": "half", "busbars": 1},
    "fills the frame": {"shape": "square", "border": 0, "vignetting": 0.25},
    "turned": {"angle_deg": 2.5},
    "turned back": {"angle_deg": -6, "border": 20},
    "far away": {"size": (90, 90), "border": 130, "busbars": 2},
    "offset": {"background": 3.0},
    "gamma": {"gamma": 0.45, "background": 0.2},
    "vignetted": {"vignetting": 0.45},
    "grains": {"grains": 0.3, "blur_px": 0.6},
    "noisy": {"noise": 0.15},
}
DEFECTS = {
    "black corner": lambda down, across: down + across > 0.4,
    "two black corners": lambda down, across: (down + across > 0.3) & (down - across > -0.75),
    "black edge piece": lambda down, across: across > 0.12 - abs(down - 0.5) / 2,
    "black side": lambda down, across: across > 0.08 + 0.02 * down,
    "dim side": lambda down, across: np.where(down > 0.85, 0.1, 1),
    "band along the fingers": lambda down, across: np.where(abs(down - 0.3) < 0.03, 0.05, 1),
    "band through the middle": lambda down, across: np.where(abs(down - 0.5) < 0.02, 0.3, 1),
    "crack along the busbars": lambda down, across: np.where(abs(across - 0.36) < 0.006, 0.2, 1),
    "oblique crack": lambda down, across: abs(down - 0.7 * across - 0.1) > 0.008,
    "shunt": lambda down, across: 1 - np.exp(-((down - 0.3) ** 2 + (across - 0.55) ** 2) / 0.002),
    "dim third": lambda down, across: np.where(across > 0.67, 0.25, 1),
}


def assert_mask_fits(geometry, picture, kept=0.97):
    assert geometry.mask[picture.active == 1].mean() > kept
    assert geometry.mask[picture.active == 0].sum() <= 0.004 * geometry.mask.sum()
    assert geometry.outline[picture.wafer == 1].mean() > kept
    assert not (geometry.mask & ~geometry.outline).any()


@pytest.mark.parametrize("name", CELLS)
def test_cell_and_busbars_are_found(name):
    settings = CELLS[name]
    picture = paint(**settings)
    geometry = find_cell(picture.image)
    count = settings.get("busbars", 3)
    assert (geometry.busbars, geometry.busbar_direction) == (count, "vertical" if count else None)
    width, angle_deg = settings.get("size", (0, 200))[1], settings.get("angle_deg", 0)
    offsets = (
        ((np.arange(count) + 0.5) / max(count, 1) - 0.5) * width / np.cos(np.radians(angle_deg))
    )
    middle = (picture.image.shape[1] - 1) / 2
    assert geometry.busbar_positions_px == pytest.approx(middle + offsets, abs=0.4)
    assert_mask_fits(geometry, picture, kept=0.94 if name == "wires" else 0.97)
    assert len(find_layout(picture.image).cells) == 1


@pytest.mark.parametrize("name", DEFECTS)
def test_dark_defects_stay_in_the_mask(name):
    picture = paint(shade=DEFECTS[name])
    geometry = find_cell(picture.image)
    assert (geometry.busbars, geometry.busbar_direction) == (3, "vertical")
    assert_mask_fits(geometry, picture, kept=0.985)
    assert len(find_layout(picture.image).cells) == 1


@pytest.mark.parametrize("busbars", [0, 3])
@pytest.mark.parametrize("turns", [0, 1])
def test_angle_is_anticlockwise_in_both_directions(busbars, turns):
    upright = np.rot90(paint(busbars=busbars).image, turns)
    geometry = find_cell(ndimage.rotate(upright, 2.0, order=1))
    assert geometry.angle_deg == pytest.approx(2.0, abs=0.2)
    assert geometry.busbar_direction == (["vertical", "horizontal"][turns] if busbars else None)


def test_a_small_black_corner_stays_in_the_mask():
    picture = paint((60, 120), shape="square", shade=lambda down, across: down / 2 + across > 0.1)
    corner = (picture.active == 1) & (picture.image < 100)
    assert find_cell(picture.image).mask[corner].mean() > 0.6


def test_pads_are_masked():
    def pads(down, across):
        return ~((abs(across * 3 % 1 - 0.5) < 0.045) & (abs(down * 4 % 1 - 0.5) < 0.08))

    picture = paint((300, 300), shade=pads, finger_shade=0)
    on_pad = (picture.active == 1) & (picture.image < 100)
    assert on_pad.sum() > 500
    assert find_cell(picture.image).mask[on_pad].mean() < 0.02


def test_hot_pixels_lettering_and_missing_values_do_no_harm():
    picture = paint(border=30)
    generator = np.random.default_rng(0)
    picture.image[tuple(generator.integers(0, 260, (2, 60)))] = 60000
    picture.image[2:8, 5:60:2] = picture.image[2:8, 5:20].max() + 3000
    picture.image[100:103, 70:73] = np.nan
    assert_mask_fits(find_cell(picture.image), picture)


@pytest.mark.parametrize("busbars", [2, 5])
def test_cut_off_neighbours_are_left_out(busbars):
    picture = paint(border=3, busbars=busbars, finger_shade=0, vignetting=0)
    image = np.pad(picture.image, 16, mode="wrap")
    picture.active, picture.wafer = np.pad(picture.active, 16), np.pad(picture.wafer, 16)
    geometry = find_cell(image)
    assert geometry.busbars == busbars
    assert geometry.mask[picture.active == 1].mean() > 0.98
    assert not geometry.mask[:17].any()
    assert not geometry.mask[:, -17:].any()
    assert len(find_layout(image).cells) == 1


@pytest.mark.parametrize(
    "image",
    [
        np.zeros((80, 80)),
        np.full((80, 80), 255),
        np.full((80, 80), np.nan),
        np.random.default_rng(0).normal(100, 3, (300, 300)),
        np.random.default_rng(0).normal(100, 3, (40, 50)),
        np.random.default_rng(0).poisson(0.2, (300, 300)),
        np.random.default_rng(0).normal(0, 1, (200, 200))
        + 5000 * np.eye(200)[7] * np.eye(200)[:, [9]],
        np.pad(np.ones((4, 4)), 40),
        np.ones((1, 500)),
    ],
)
def test_no_cell_is_an_error(image):
    with pytest.raises(NoCellError):
        find_layout(image)
