import json

import matplotlib
import numpy as np
import pytest
import tifffile
import xarray as xr
from folders import warned
from PIL import Image

from lrrs.core.errors import InputError
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.storage.folder import open_result

VT = 8.617333262e-5 * 298.15


@pytest.fixture
def light():
    """A cell with three busbars, on which one square lies 20 mV lower."""
    light = np.zeros((200, 200))
    light[10:190, 10:190] = 1.0
    light[:, [38, 39, 40, 99, 100, 101, 159, 160, 161]] = 0
    light[60:80, 60:80] *= np.exp(-0.02 / VT)
    return light


def test_raw_counts_give_the_voltage_drop(tmp_path, light):
    tifffile.imwrite(tmp_path / "el.tif", (700 + 30000 * light).astype("uint16"))
    result = map_measurement(tmp_path / "el.tif")
    assert float(result.maps["voltage_drop"][70, 70]) == pytest.approx(0.02, rel=0.01)
    assert "Rs" not in result.maps
    summary = result.summary
    assert (summary.calibration, summary.working_points) == ("relative", ())
    assert (summary.cell.busbars, summary.cell.busbar_direction) == (3, "vertical")
    assert [defect.candidate for defect in summary.defects] == [True]
    assert not warned(result, "not linear")


@pytest.mark.parametrize("name", ["el.png", "el.jpg"])
def test_eight_bit_pictures_warn(tmp_path, light, name):
    Image.fromarray((220 * light).astype("uint8")).save(tmp_path / name)
    assert warned(map_measurement(tmp_path / name), "not linear")


def test_false_colour_gives_its_index_and_no_volts(tmp_path, light):
    light *= np.linspace(0.6, 1, 200)[:, None]
    Image.fromarray(matplotlib.colormaps["viridis"](light, bytes=True)).save(tmp_path / "el.png")
    result = map_measurement(tmp_path / "el.png")
    assert "voltage_drop" not in result.maps
    assert warned(result, "false-colour")
    counted = result.maps["mask"].to_numpy() == 1
    brightness = result.maps["brightness"].to_numpy()
    np.testing.assert_allclose(brightness[counted], light[counted] / light.max(), atol=0.01)


def test_large_picture_stays_lazy_and_is_written_whole(tmp_path, light, run_lrrs, monkeypatch):
    monkeypatch.setattr("lrrs.mapping.picture.relative_maps._MOST_PIXELS_IN_MEMORY", 0)
    tifffile.imwrite(
        tmp_path / "el.tif", np.kron(700 + 30000 * light, np.ones((7, 7))).astype("u2")
    )
    assert map_measurement(tmp_path / "el.tif").maps["brightness"].chunks is not None
    assert run_lrrs("map", tmp_path / "el.tif", "--out", tmp_path / "out").exit_code == 0
    with xr.open_dataset(tmp_path / "out" / "maps.nc") as maps:
        assert float(maps["voltage_drop"][490, 490]) == pytest.approx(0.02, rel=0.01)


def test_several_cells_each_get_a_result(tmp_path, light, run_lrrs):
    module = np.block([[light, 0.5 * light], [light, light]])
    tifffile.imwrite(tmp_path / "module.tif", (700 + 30000 * module).astype("uint16"))
    run = run_lrrs("map", tmp_path / "module.tif", "--out", tmp_path / "out")
    assert "several cells" in run.stderr
    result = open_result(tmp_path / "out")
    assert [round(cell.brightness, 1) for cell in result.summary.cells] == [1, 0.5, 1, 1]
    assert [part.summary.cell.busbars for part in result.parts.values()] == [3] * 4
    assert [cell.defects for cell in result.summary.cells] == [1] * 4
    assert (tmp_path / "out" / "cells" / "r1c2" / "report.html").exists()


def test_blank_picture_is_an_error(tmp_path):
    tifffile.imwrite(tmp_path / "blank.tif", np.full((50, 50), 480, "uint16"))
    with pytest.raises(InputError, match="no cell is found"):
        map_measurement(tmp_path / "blank.tif")


@pytest.mark.parametrize(
    ("pattern", "busbars", "direction"),
    [
        ("cells/mono-intact.png", 4, "vertical"),
        ("cells/mono-cracked.png", 4, "vertical"),
        ("cells/multi.png", 4, "horizontal"),
        ("false-colour/*Init*.png", 2, "vertical"),
        ("false-colour/*Deg2*.png", 2, "vertical"),
    ],
)
def test_real_pictures(reference_data, tmp_path, run_lrrs, pattern, busbars, direction):
    (picture,) = (reference_data / "images").glob(pattern)
    cell = json.loads(run_lrrs("map", picture, "--out", tmp_path, "--json").stdout)["cell"]
    assert (cell["busbars"], cell["busbar_direction"]) == (busbars, direction)
    assert (tmp_path / "report.html").exists()


def test_an_overexposed_picture_is_in_doubt(tmp_path, light):
    tifffile.imwrite(tmp_path / "el.tif", np.minimum(700 + 1e5 * light, 65535).astype("uint16"))
    notes = map_measurement(tmp_path / "el.tif").summary.notes
    assert ("pixels-left-out", "doubt") in [(note.code, note.severity) for note in notes]
