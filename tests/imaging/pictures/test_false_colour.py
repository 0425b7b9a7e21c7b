import io

import numpy as np
import pytest
from cell_pictures import paint
from matplotlib import colormaps
from PIL import Image

from lrrs.imaging.pictures.false_colour import UNKNOWN_MAP, read_false_colour


@pytest.fixture(scope="module")
def values():
    image = paint((120, 120), blur_px=1, grains=0.2, finger_shade=0).image
    return (image - image.min()) / np.ptp(image)


def coloured(values, name):
    return colormaps[name](values, bytes=True)[..., :3]


def through_jpeg(rgb):
    file = io.BytesIO()
    Image.fromarray(rgb).save(file, "JPEG", quality=85)
    return np.asarray(Image.open(file))


@pytest.mark.parametrize("name", ["viridis", "magma", "jet", "hot", "copper", "viridis_r"])
def test_index_is_recovered(values, name):
    found = read_false_colour(coloured(values, name))
    assert found.colour_map == name
    # Jet holds one colour for four steps.
    assert np.abs(found.index - values).max() < (5 if name == "jet" else 2) / 255


@pytest.mark.parametrize("name", ["viridis", "inferno", "plasma", "cividis", "turbo", "jet", "hot"])
def test_index_survives_jpeg(values, name):
    found = read_false_colour(through_jpeg(coloured(values, name)))
    assert found.colour_map == name
    assert np.nanmedian(np.abs(found.index - values)) < 0.02
    assert np.isnan(found.index).mean() < 0.03


@pytest.mark.parametrize(
    "tint", [(1, 1, 1), (1, 0.6, 0.9), (1, 0.62, 0.4), (1.6, 0.5, 0.3), (0, 1, 0)]
)
@pytest.mark.parametrize("save", [np.asarray, through_jpeg])
def test_grey_and_tinted_pictures_are_not_false_colour(values, tint, save):
    noise = np.random.default_rng(0).normal(0, 1, (*values.shape, 3))
    rgb = (values[..., None] * tint * 255 + noise).clip(0, 255).astype("uint8")
    assert read_false_colour(save(rgb)) is None


def test_paper_around_a_figure_is_missing(values):
    rgb = np.pad(coloured(values, "viridis"), [(30, 30), (30, 30), (0, 0)], constant_values=255)
    found = read_false_colour(rgb.astype("uint16") * 257)
    assert found.colour_map == "viridis"
    assert np.isfinite(found.index).sum() == values.size


def test_a_foreign_colour_map_is_named_unknown(values):
    rgb = coloured(values, "plasma")[..., [1, 0, 2]][..., ::-1]
    assert read_false_colour(rgb).colour_map == UNKNOWN_MAP
