"""Real pictures, and simulations from a separate model."""

import json

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from lrrs.imaging.geometry import find_cell, find_layout
from lrrs.imaging.pictures.false_colour import read_false_colour
from lrrs.imaging.pictures.picture import open_picture

CHANGES = {
    "as it is": lambda image: image,
    "turned": lambda image: ndimage.rotate(image[::2, ::2], -3, order=1),
    "padded": lambda image: np.pad(image[::2, ::2], [(10, 60), (45, 0)]),
    "cropped": lambda image: image[len(image) // 12 :, : -len(image) // 20],
}


def counts(layout):
    return layout.modules, layout.rows, layout.columns, layout.busbars, layout.busbar_direction


def load(path):
    picture = Image.open(path)
    if picture.mode == "RGBA":
        found = read_false_colour(np.asarray(picture))
        assert found.colour_map == "viridis"
        return found.index
    return np.asarray(picture.convert("F"))


@pytest.mark.parametrize(
    ("pattern", "count", "direction"),
    [
        ("cells/mono-intact.png", 4, "vertical"),
        ("cells/mono-cracked.png", 4, "vertical"),
        ("cells/multi.png", 4, "horizontal"),
        ("false-colour/*Init*.png", 2, "vertical"),
        ("false-colour/*Deg2*.png", 2, "vertical"),
    ],
)
def test_busbars_of_real_cells(reference_data, pattern, count, direction):
    image = load(next((reference_data / "images").glob(pattern)))
    for name, change in CHANGES.items():
        assert counts(find_layout(change(image))) == (1, 1, 1, count, direction), name


@pytest.mark.parametrize(
    ("name", "shape", "direction"),
    [
        ("MMEL1.JPG", (2, 2), "vertical"),
        ("MMEL2.JPG", (2, 2), "vertical"),
        ("A1 DH 2000hrs.jpg", (6, 10), "horizontal"),
    ],
)
def test_cells_of_real_modules(reference_data, name, shape, direction):
    image = load(reference_data / "images" / "minimodules" / name)
    layout = find_layout(image)
    assert (layout.verdict, *counts(layout)) == ("found", 1, *shape, 4, direction)


def test_pictures_of_each_layout(reference_data):
    folder = reference_data / "images" / "layouts"
    for name, true in json.loads((folder / "expected.json").read_text()).items():
        layout = find_layout(load(folder / name))
        keys = "modules", "rows", "columns", "busbars", "busbar_direction"
        assert (layout.verdict, *counts(layout)) == ("found", *(true[key] for key in keys)), name
        linear = open_picture(folder / name).binned(2600)[0]
        assert counts(find_layout(linear)) == counts(layout), name


@pytest.mark.parametrize("case", ["gaas-frame", "thin-film"])
@pytest.mark.parametrize("frame", ["oc*", "el*", "load*"])
def test_cells_without_an_h_pattern(reference_data, case, frame):
    folder = reference_data / "simulated" / case
    image = tifffile.imread(max(folder.glob(frame))) * 1.0 - tifffile.imread(folder / "dark.tif")
    layout = find_layout(image)
    assert (layout.verdict, *counts(layout)) == ("found", 1, 1, 1, 0, None)
    truth = np.isfinite(tifffile.imread(folder / "expected_rs.tif", key=0))
    # Under load the junction is dark beside the metal, and passes for its shadow.
    assert frame == "load*" or layout.mask[truth].mean() > 0.99
    assert not layout.mask[~truth].any()


@pytest.mark.parametrize("case", ["healthy", "defective", "resistive"])
@pytest.mark.parametrize(("blur_px", "kept"), [(0, 0.995), (1, 0.97)])
def test_mask_matches_the_simulated_truth(reference_data, case, blur_px, kept):
    folder = reference_data / "simulated" / case
    image = tifffile.imread(max(folder.glob("open_*"))) * 1.0 - tifffile.imread(folder / "dark.tif")
    truth = np.isfinite(tifffile.imread(folder / "expected_rs.tif", key=0))
    mask = find_cell(ndimage.gaussian_filter(image, blur_px)).mask
    assert mask[truth].mean() > kept
    assert not mask[~truth].any()
