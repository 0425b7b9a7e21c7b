"""The parts of the plugin that need neither Qt nor a display."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib import resources

import dask.array as da
import numpy as np
import pytest
import tifffile
import xarray as xr
from lots import LIMITS, QUICK, write_lot
from plain_results import PIXEL_MM, result_of

from lrrs.core.errors import InputError
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.summary import CellPlace
from lrrs.tasks.lots import judge_lot
from lrrs.tasks.results import save_result
from lrrs.viewer.plugin import reader, writers
from lrrs.viewer.plugin.draft import Draft, typed_value
from lrrs.viewer.plugin.layers import paintable_mask, subject_layers
from lrrs.viewer.plugin.lazy_planes import planes_of
from lrrs.viewer.plugin.opening import mapped, open_subject
from lrrs.viewer.plugin.painted_mask import with_painted_mask
from lrrs.viewer.plugin.readings import regions_of, values_text
from lrrs.viewer.plugin.subject import Subject


def by_name(layers):
    return {options["name"]: (data, options, kind) for data, options, kind in layers}


def read(path):
    return by_name(reader.get_reader(str(path))(str(path)))


@pytest.fixture
def own_copy(broken_cell, tmp_path):
    return shutil.copytree(broken_cell.parent, tmp_path / "copy") / "measurement.toml"


def test_the_manifest_is_valid_and_installed():
    npe2 = pytest.importorskip("npe2", reason="the viewer extra is not installed")
    manifest = npe2.PluginManifest.from_distribution("lrrs")
    manifest.validate_imports()
    assert (resources.files("lrrs.viewer.plugin") / "napari.yaml").is_file()
    samples = [sample.key for sample in manifest.contributions.sample_data]
    assert samples == ["luminescence", "cello", "irradiation"]


def test_a_measurement_its_folder_and_its_result_give_the_same_layers(
    broken_cell, broken_result, tmp_path
):
    save_result(broken_result, tmp_path, report=False)
    for path in (broken_cell, broken_cell.parent, tmp_path / "maps.nc", tmp_path):
        layers = read(path)
        assert set(layers) == {"frames", "R", "Rs", "Rs_sigma", "mask", "layout", "defects"}
        rs, options, _ = layers["Rs"]
        np.testing.assert_array_equal(rs, broken_result.maps["Rs"])
        assert options["scale"] == pytest.approx((1, 0.4, 0.4))
        assert options["units"][1:] == ("mm", "mm")
        assert [name for name, layer in layers.items() if layer[1].get("visible", True)] == [
            "Rs",
            "defects",
        ]
    first = read_measurement(broken_cell).frames[0].file
    np.testing.assert_array_equal(
        layers["frames"][0][0, 2], tifffile.imread(broken_cell.parent / first)
    )


def test_the_layers_of_several_paths_carry_names_that_differ(broken_cell, own_copy):
    paths = [str(broken_cell), str(own_copy)]
    names = [options["name"] for _, options, _ in reader.get_reader(paths)(paths)]
    assert len(set(names)) == len(names)
    assert {f"Rs · {broken_cell.parent.name}: small", "Rs · copy: small"} <= set(names)


def test_the_layout_lies_on_the_edges_and_the_busbar(broken_cell):
    pieces, _, kind = read(broken_cell)["layout"]
    assert kind == "vectors"
    # The cell has 60 × 80 pixels inside a border of 5, and its busbar covers 15.6 to 16.8 mm.
    np.testing.assert_allclose(
        [pieces[:, 0].min(0), pieces[:, 0].max(0)], [(4.5, 4.5), (64.5, 84.5)], atol=1
    )
    assert pieces[-1, 0, 1] == pytest.approx(16.2 / 0.4 + 4.5, abs=1)


def test_a_raw_folder_opens_as_a_draft_and_stays_as_it_is(own_copy):
    own_copy.unlink()
    before = sorted(own_copy.parent.iterdir())
    subject = open_subject(own_copy.parent)
    assert "the draft lacks" in str(subject.problem)
    assert "open_0.3.tif" in [frame.name for frame in subject.frames]
    assert (subject.draft.path, subject.draft.setting("cell", "area_cm2")) == (own_copy, None)
    assert list(read(own_copy.parent)) == ["frames"]
    assert sorted(own_copy.parent.iterdir()) == before


@pytest.mark.parametrize("maps", ["all", "none"])
def test_a_folder_of_qa_opens_with_its_verdicts_whether_or_not_it_kept_maps(tmp_path, maps):
    write_lot(tmp_path / "lot", b="good", c="broken")
    (tmp_path / "lot" / "a").mkdir()
    judge_lot(tmp_path / "lot", LIMITS, tmp_path / "out", **QUICK | {"maps": maps})
    lot = open_subject(tmp_path / "out").lot
    assert [row.verdict.words for row in lot.rows] == ["not judged", "pass", "fail"]
    assert lot.current == 1  # The first cell has nothing to show.
    assert len(mapped(lot.rows[2].open()).result.summary.defects) == 1
    assert "Rs" in read(tmp_path / "out")


def test_a_lot_with_a_recipe_opens_as_a_lot(own_copy, tmp_path):
    own_copy.rename(tmp_path / "measurement.toml")
    subject = open_subject(tmp_path)
    assert [row.name for row in subject.lot.rows] == ["copy"]
    assert subject.draft.parse().frames == subject.pending.frames


def test_other_files_are_left_to_other_readers(tmp_path):
    (tmp_path / "settings.toml").write_text("[tool]\n")
    (tmp_path / "other.zarr").mkdir()
    for name in ("settings.toml", "other.zarr", "."):
        assert reader.get_reader(str(tmp_path / name)) is None


def test_sites_lie_at_their_millimetres_and_carry_their_figures(scanned_cell):
    points, options, kind = read(scanned_cell)["sites"]
    sites = map_measurement(scanned_cell).summary.sites
    assert kind == "points"
    world = points * options["scale"] + options["translate"]
    np.testing.assert_allclose(world, [(site.y_mm, site.x_mm) for site in sites])
    assert list(options["features"]["rs_ohm_cm2"]) == [site.rs_ohm_cm2 for site in sites]


def test_a_measurement_with_a_missing_value_opens_to_be_mended(own_copy):
    own_copy.write_text(own_copy.read_text().replace("area_cm2", "# area_cm2"))
    subject = mapped(open_subject(own_copy))
    assert "area_cm2" in str(subject.problem)
    assert list(by_name(subject_layers(subject))) == ["frames"]
    own_copy.write_text("format = 1\nframes = 3\ncell = 'A'\n")
    with pytest.raises(InputError, match="cell"):
        open_subject(own_copy)


def test_a_frame_log_becomes_rows_of_the_draft(own_copy):
    own_copy.with_name("log.csv").write_text("file;Voltage (mV);remark\nopen_0.3.tif;612,5;x\n")
    own_copy.write_text('frames = "log.csv"\n')
    rows = Draft.from_file(own_copy).rows("frames")
    assert rows == [{"file": "open_0.3.tif", "voltage_v": pytest.approx(0.6125)}]


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("voltage_v", " 0,61 ", 0.61),
        ("current_a", "−2e-1", -0.2),
        ("current_a", "2 x", "2 x"),
        ("name", "007", "007"),
        ("area_cm2", " ", None),
    ],
)
def test_typed_values(key, text, value):
    assert typed_value(key, text) == value


@pytest.mark.parametrize(
    "key", [np.s_[1], np.s_[..., 2:9:3, -1], np.s_[:, ::-2, 4:], np.s_[0, 1, 2], np.s_[:, 5:5]]
)
def test_lazy_planes_index_as_numpy_does(key):
    array = np.arange(240, dtype="f4").reshape(2, 10, 12)
    np.testing.assert_array_equal(np.asarray(planes_of(array)[key]), array[key], strict=True)


def test_a_large_result_shows_without_reading_its_pixels():
    rs = np.random.default_rng(0).uniform(0.4, 0.6, (1, 70, 5200)).astype("f4")
    result, reads = result_of(rs), []

    def counted(block):
        reads.append(block.shape)
        return block

    lazy = da.from_array(rs, (1, 70, 1300)).map_blocks(counted, meta=rs[:0])
    result.maps["Rs"] = result.maps["Rs"].copy(data=lazy)
    layers = by_name(subject_layers(Subject(result=result)))
    levels = layers["Rs"][0]
    assert [level.shape[-1] for level in levels] == [5200, 2600, 1300, 650, 325]
    for level in levels[-2:]:
        assert np.asarray(level)[0, 0, 0] == pytest.approx(rs[0, :16, :16].mean())
    assert "mean of 16 × 16 pixels" in values_text(result, (3, 3), 0)
    assert reads == []
    assert np.asarray(levels[2][0, 1, 2]) == pytest.approx(rs[0, 4:8, 8:12].mean())
    assert len(reads) == 1
    assert layers["mask"][1]["scale"] == pytest.approx((16 * PIXEL_MM,) * 2)


def test_a_zarr_result_opens_with_its_stored_pyramid(tmp_path):
    rs = np.random.default_rng(0).uniform(0.4, 0.6, (1, 16, 2600)).astype("f4")
    save_result(result_of(rs), tmp_path, report=False, zarr=True)
    levels = read(tmp_path / "maps.zarr")["Rs"][0]
    np.testing.assert_array_equal(levels[0], rs)
    # Only a stored level is sharper than the preview here.
    assert np.asarray(levels[2][0, 1, 3]) == pytest.approx(rs[0, 4:8, 12:16].mean())


def test_painting_keeps_the_count_of_saturated_pixels(own_copy):
    frame = tifffile.imread(own_copy.with_name("load_0.3.tif"))
    frame[40:44, 60:66] = 65535
    tifffile.imwrite(own_copy.with_name("load_0.3.tif"), frame)
    measurement = read_measurement(own_copy)
    before = map_measurement(measurement)
    painted = paintable_mask(before)
    assert with_painted_mask(measurement, before, painted) is measurement
    painted[10:20, 10:20] = 0
    after = map_measurement(with_painted_mask(measurement, before, painted))
    assert after.summary.pixels.saturated == before.summary.pixels.saturated >= 24
    np.testing.assert_array_equal(after.maps["mask"], painted)


def test_a_painted_cello_mask_is_saved_beside_the_result_and_replaces_no_file(cello_cell, tmp_path):
    measurement, before = read_measurement(cello_cell), map_measurement(cello_cell)
    painted = paintable_mask(before)
    painted[10:20, 10:20] = 0
    after = map_measurement(with_painted_mask(measurement, before, painted))
    (tmp_path / "mask.tif").write_text("mine")
    writers.save_netcdf(after, tmp_path / "own.nc")
    settings = json.loads(xr.load_dataset(tmp_path / "own.nc").attrs["settings"])
    assert settings["analysis"]["mask"] == (tmp_path / "mask-2.tif").as_posix()
    assert (tmp_path / "mask.tif").read_text() == "mine"
    again = map_measurement(open_subject(tmp_path / "own.nc").draft.parse())
    np.testing.assert_array_equal(again.maps["mask"], painted)


def test_a_map_is_not_saved_over_a_frame(own_copy):
    with pytest.raises(InputError, match="replace this input"):
        writers.save_tiff(map_measurement(own_copy), "Rs", own_copy.with_name("dark.tif"))


def test_no_save_replaces_a_file_of_the_users(broken_result, tmp_path):
    for save, name in ((writers.save_report, "mine.html"), (writers.save_netcdf, "mine.nc")):
        (tmp_path / name).write_text("mine")
        with pytest.raises(InputError, match="did not write"):
            save(broken_result, tmp_path / name)
        assert (tmp_path / name).read_text() == "mine"


def test_layers_of_two_results_are_not_saved_as_one(broken_result, tmp_path):
    layers = [subject_layers(Subject(result=replace(broken_result)))[0] for _ in range(2)]
    with pytest.raises(InputError, match="2 results"):
        writers.write_netcdf_layers(str(tmp_path / "maps.nc"), layers)


def test_an_ellipse_becomes_a_polygon_on_its_rim():
    bounds = np.array([[0.0, 0], [0, 40], [20, 40], [20, 0]])
    (region,) = regions_of([("line", bounds[:2]), ("ellipse", bounds)])
    assert np.hypot(*((region.corners - (10, 20)) / (10, 20)).T) == pytest.approx(1)


def test_layers_are_made_without_qt_and_view_then_names_the_extra(cello_cell):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["napari", "qtpy", "PySide6", "matplotlib"]))
from lrrs.viewer.plugin import reader, writers
print(len(reader.read_layers({str(cello_cell)!r})))
from lrrs.cli.main import main
main()
"""
    run = subprocess.run(
        [sys.executable, "-c", script, "view", cello_cell], capture_output=True, text=True
    )
    assert int(run.stdout) >= 5
    assert run.returncode == 2
    assert "[viewer]" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be without a display")
def test_view_says_what_it_lacks(cello_cell, run_lrrs, monkeypatch):
    pytest.importorskip("napari", reason="the viewer extra is not installed")
    assert "does not exist" in run_lrrs("view", cello_cell.with_name("lost.nc")).stderr
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    run = run_lrrs("view", cello_cell)
    assert (run.exit_code, "no display" in run.stderr) == (2, True)


def test_a_saved_picture_of_several_cells_has_a_page_for_each(broken_cell, tmp_path):
    single = map_measurement(broken_cell.parent / "el_0.8.tif")
    summary = replace(single.summary, cells=(CellPlace("r1c1", 30.0, 40.0, 1.0),))
    writers.save_folder(replace(single, summary=summary, parts={"r1c1": single}), tmp_path)
    assert "r1c1" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "cells" / "r1c1" / "report.html").is_file()
