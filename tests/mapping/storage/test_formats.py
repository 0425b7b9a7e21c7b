import json
import os
import warnings
from dataclasses import replace
from pathlib import Path

import dask.array as da
import h5py
import numpy as np
import pytest
import tifffile
import xarray as xr
import zarr
from plain_results import PIXEL_MM, result_of

from lrrs.core.errors import InputError
from lrrs.core.files.authorship import is_ours
from lrrs.mapping.result.summary import CellPlace
from lrrs.mapping.storage import tiff
from lrrs.mapping.storage.deferred_file import deferred_file
from lrrs.mapping.storage.folder import open_pyramid, open_result
from lrrs.tasks.results import save_result


@pytest.fixture(scope="module")
def result():
    """Maps with holes of every size, and variables of each other type that results hold."""
    random = np.random.default_rng(0)
    rs = random.uniform(0.3, 0.9, (2, 301, 1100))
    rs[:, random.random(rs.shape[1:]) < 0.4] = rs[:, :40, :90] = np.nan
    plain = result_of(rs)
    others = xr.Dataset(
        {"curve_name": ("curve", ["dunkel", "Ω ½"], {"units": "1"})},
        {"site": [1, 2, 3], "site_x": ("site", [0.5, 1.5, np.nan], {"units": "mm"})},
    )
    others["frame"] = ("y_frame", "x_frame"), random.random((5, 6), "f4"), {"units": "1"}
    others["layout_cells"] = ("cell", "corner", "axis"), random.random((2, 4, 2)), {"units": "px"}
    others["layout_busbars"] = ("busbar", "end", "axis"), np.empty((0, 2, 2)), {"units": "px"}
    return replace(plain, maps=plain.maps.merge(others).assign_attrs(title="Zelle ä"))


@pytest.fixture(scope="module", params=["in memory", "lazy"])
def folder(request, result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    if request.param == "lazy":
        lazy = result.maps[["Rs", "R", "Rs_sigma", "mask"]].chunk(y=97, x=400)
        result = replace(result, maps=result.maps.assign(lazy.data_vars))
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="error"):
        patch.setattr("lrrs.mapping.storage.pyramid.CHUNK_SIDE", 256)
        save_result(result, folder, report=False, zarr=True)
    return folder


@pytest.fixture
def as_if_large(monkeypatch):
    for module in ("netcdf", "ome_zarr"):
        monkeypatch.setattr(f"lrrs.mapping.storage.{module}.MOST_BYTES_TO_LOAD", 0)


def assert_whole(opened, result):
    assert opened.summary == result.summary
    assert opened.maps.attrs.keys() - result.maps.attrs.keys() == {
        "Conventions",
        "format",
        "software",
    }
    xr.testing.assert_identical(opened.maps, result.maps.assign_attrs(opened.maps.attrs))
    assert opened.maps.attrs["title"] == "Zelle ä"
    assert (opened.maps["Rs"].dtype, opened.maps["mask"].dtype) == ("f4", "u1")


@pytest.mark.parametrize("name", ["", "maps.nc", "maps.zarr"])
def test_a_round_trip_is_whole(folder, result, name):
    assert_whole(open_result(folder / name), result)


@pytest.mark.parametrize("name", ["maps.nc", "maps.zarr"])
def test_a_large_result_stays_lazy_and_can_replace_itself(result, tmp_path, as_if_large, name):
    save_result(result, tmp_path, report=False, zarr=name == "maps.zarr")
    opened = open_result(tmp_path / name)
    assert isinstance(opened.maps["Rs"].data, da.Array)
    save_result(opened, tmp_path, report=False, zarr=name == "maps.zarr")
    assert_whole(opened, result)
    assert_whole(open_result(tmp_path), result)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "rs.tif"), result.maps["Rs"])


@pytest.mark.parametrize("name", ["maps.nc", "maps.zarr"])
def test_plain_xarray_opens_it(folder, result, name):
    with warnings.catch_warnings(action="error"), xr.open_dataset(folder / name) as maps:
        xr.testing.assert_equal(maps, result.maps)


def test_the_tiff_has_a_page_for_each_working_point_and_the_pixel_size(folder, result):
    with tifffile.TiffFile(folder / "rs.tif") as file:
        np.testing.assert_array_equal([page.asarray() for page in file.pages], result.maps["Rs"])
        assert file.imagej_metadata["unit"] == "mm"
        assert file.pages[0].resolution == pytest.approx((1 / PIXEL_MM, 1 / PIXEL_MM))


def test_each_level_is_the_mean_of_the_finite_pixels_at_full_size(folder, result):
    levels = open_pyramid(folder)
    assert [level.sizes["x"] for level in levels] == [1100, 550, 275, 138]
    for index, level in enumerate(levels):
        squares = result.maps[["Rs", "mask"]].astype(float)
        means = squares.coarsen(y=2**index, x=2**index, boundary="pad").mean()
        np.testing.assert_allclose(level["Rs"], means["Rs"], rtol=1e-6)
        np.testing.assert_array_equal(level["mask"], means["mask"] >= 0.5)
        np.testing.assert_allclose(level["x"][:-1], means["x"][:-1])


def test_the_ome_metadata_describes_the_arrays(folder):
    group = zarr.open_group(folder / "maps.zarr", mode="r")
    ome = group.attrs["ome"]
    assert ome["version"] == "0.5"
    assert ome["multiscales"][0]["name"] == "Rs"
    assert len(ome["omero"]["channels"]) == 2
    for image in ome["multiscales"]:
        assert [axis["unit"] for axis in image["axes"][-2:]] == ["millimeter"] * 2
        for level, entry in enumerate(image["datasets"]):
            array = group[entry["path"]]
            assert list(array.metadata.dimension_names) == [axis["name"] for axis in image["axes"]]
            scale, translation = entry["coordinateTransformations"]
            assert scale["scale"][-2:] == [PIXEL_MM * 2**level] * 2
            assert translation["translation"][-2:] == [PIXEL_MM * (2**level - 1) / 2] * 2


@pytest.fixture
def small(tmp_path):
    save_result(result_of(np.full((1, 30, 40), 0.5)), tmp_path, report=False, zarr=True)
    return tmp_path


@pytest.mark.parametrize("attribute", ["format", "summary"])
def test_a_newer_format_is_refused(small, attribute):
    newer = 2 if attribute == "format" else json.dumps({"format": 2})
    with h5py.File(small / "maps.nc", "r+") as file:
        file.attrs[attribute] = newer
    zarr.open_group(small / "maps.zarr", mode="r+", use_consolidated=False).attrs[attribute] = newer
    for name in ("maps.nc", "maps.zarr"):
        with pytest.raises(InputError, match="Upgrade lrrs"):
            open_result(small / name)


@pytest.mark.parametrize("name", ["maps.nc", "maps.zarr/zarr.json", "maps.zarr/Rs/c/0/0/0"])
def test_a_damaged_file_is_refused(small, name):
    (small / name).write_bytes((small / name).read_bytes()[:40])
    with pytest.raises(InputError, match="damaged"):
        open_result(small / name.split("/")[0])


def test_a_zarr_folder_that_was_copied_in_part_is_refused(small):
    (small / "maps.zarr/Rs/c/0/0/0").unlink()
    with pytest.raises(InputError, match="chunks"):
        open_result(small / "maps.zarr")


def test_other_programs_files_are_refused(tmp_path):
    other = xr.Dataset({"Rs": (("y", "x"), np.ones((2, 2)))})
    other.to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    other.to_zarr(tmp_path / "other.zarr", consolidated=False)
    for name in ("other.nc", "other.zarr"):
        with pytest.raises(InputError, match="lrrs did not write"):
            open_result(tmp_path / name)


def test_a_deferred_file_reads_its_own_changes_and_applies_them_at_the_end(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(b"abcdef")
    with deferred_file(path) as file:
        for position, content in ((4, b"XYZ"), (5, b"y"), (9, b"!")):
            file.seek(position)
            file.write(content)
        file.seek(2)
        assert file.read(20) == b"cdXyZ\0\0!"
        assert path.read_bytes() == b"abcdef"
    assert path.read_bytes() == b"abcdXyZ\0\0!"


def test_the_file_states_its_conventions_and_what_is_no_value(folder):
    with xr.open_dataset(folder / "maps.nc", decode_cf=False) as maps:
        assert maps.attrs["Conventions"].startswith("CF-")
        assert np.isnan([maps[name].attrs["_FillValue"] for name in ("R", "Rs", "Rs_sigma")]).all()
        assert "_FillValue" not in maps["mask"].attrs | maps["x"].attrs


@pytest.mark.parametrize("chunks", [None, 200])
def test_the_cells_of_a_module_come_back_whole(result, tmp_path, chunks):
    crops = {
        "r1c1": result.maps.isel(x=slice(90, 300)),
        "r1c2": result.maps.isel(x=slice(300, 505)),
    }
    parts = {
        name: replace(result, maps=crop.chunk(x=chunks) if chunks else crop)
        for name, crop in crops.items()
    }
    summary = replace(result.summary, cells=tuple(CellPlace(name, 0, 0, 1) for name in parts))
    save_result(replace(result, summary=summary, parts=parts), tmp_path, report=False)
    for name, part in open_result(tmp_path).parts.items():
        assert_whole(part, parts[name])
        file = tmp_path / "cells" / name / "maps.nc"
        assert is_ours(file)
        xr.testing.assert_equal(xr.load_dataset(file), crops[name])
        np.testing.assert_array_equal(tifffile.imread(file.with_name("rs.tif")), crops[name]["Rs"])


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs Linux to list open files")
def test_a_large_result_keeps_no_file_open(small, as_if_large):
    opened = open_result(small)
    assert float(opened.maps["Rs"].mean()) == 0.5
    assert str(small / "maps.nc") not in map(os.path.realpath, Path("/proc/self/fd").iterdir())


def test_a_large_result_does_not_show_the_pixels_of_its_successor(small, as_if_large):
    opened = open_result(small)
    save_result(result_of(np.full((1, 30, 40), 0.7)), small, report=False)
    with pytest.raises(InputError, match="Open it again"):
        opened.maps["Rs"].load()


@pytest.mark.skipif(os.name != "posix", reason="needs sparse files")
@pytest.mark.parametrize("shape", [(2, 33_000, 33_000), (5, 16_000, 16_000)])
def test_a_tiff_may_exceed_4_gib(tmp_path, monkeypatch, shape):
    """Only its last tile is written, so the file takes next to no room."""
    monkeypatch.setattr(tiff, "reserve_space", lambda path: None)
    monkeypatch.setattr(tiff, "fill_planes", lambda arrays, targets: targets)
    axes = {axis: (axis, 0.01 * np.arange(shape[1]), {"units": "mm"}) for axis in "yx"}
    maps = xr.DataArray(da.zeros(shape, dtype="f4"), axes, ("dark_current", "y", "x"), "Rs")
    (planes,) = tiff.start_tiff(tmp_path / "rs.tif", maps.assign_attrs(units="ohm cm2"))
    corner = (slice(shape[1] - 2, shape[1]),) * 2
    planes.pages()[-1].write(corner, np.full((2, 2), 0.5, "f4"))
    stored = tifffile.memmap(tmp_path / "rs.tif", mode="r")
    assert (stored.shape, stored[-1, *corner].tolist()) == (shape, [[0.5, 0.5]] * 2)
    with tifffile.TiffFile(tmp_path / "rs.tif") as file:
        per_mm = file.pages[0].resolution[0] / (10 if file.is_bigtiff else 1)
    assert (per_mm, is_ours(tmp_path / "rs.tif")) == (pytest.approx(100), True)
    del stored
    (tmp_path / "rs.tif").unlink()
