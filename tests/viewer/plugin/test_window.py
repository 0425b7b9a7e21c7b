"""A real napari window, driven as a user would drive it."""

import csv
import gc
import json
import os
import shutil
import sys
import threading

import numpy as np
import pytest
import tifffile
import xarray as xr
from lots import LIMITS_TEXT, write_lot
from modern_cells import DEFECTS, modern_module

from lrrs.core.parallel.execution import report_progress
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
settings = pytest.importorskip("napari.settings", reason="the viewer extra is not installed")

from qtpy.QtCore import QPoint, Qt  # noqa: E402
from qtpy.QtWidgets import QFileDialog, QPushButton  # noqa: E402

from lrrs.viewer.plugin import opening, window  # noqa: E402
from lrrs.viewer.plugin.panels import analyse  # noqa: E402

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 120_000
# What a title bar and a task bar leave of a screen of 1366 × 768.
WINDOW = (1366, 690)


@pytest.fixture(scope="module")
def viewer(request):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        pytest.skip("there is no display: install Xvfb")
    request.getfixturevalue("qapp")
    with pytest.MonkeyPatch.context() as patch:
        # The user's own preferences are neither read nor changed.
        patch.setattr(settings, "_SETTINGS", settings.NapariSettings(config_path=None))
        opened = window.open_window()
        opened.window.resize(*WINDOW)
        gc.freeze()  # as `lrrs view` does
        yield opened
        opened.close()
        gc.unfreeze()


class User:
    def __init__(self, viewer, qtbot, monkeypatch):
        self.viewer, self.qtbot, self.monkeypatch = viewer, qtbot, monkeypatch
        self.dock = window.show_dock(viewer)
        self.session = self.dock.session

    def wait(self):
        inspect = self.dock.inspect
        workers = (self.session.worker, inspect.click_worker, inspect.shape_worker)
        self.qtbot.wait(1)
        self.qtbot.waitUntil(lambda: not any(each.is_busy for each in workers), timeout=PATIENCE_MS)

    def open(self, path):
        self.viewer.open(path, plugin="lrrs")
        self.wait()

    def press(self, button, saving_as=None):
        self.monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(saving_as), ""))
        self.monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(saving_as))
        assert button.isEnabled(), button.toolTip()
        button.click()
        self.wait()

    def type_into(self, row, column, text):
        table = self.dock.analyse.frames
        table.item(row, table.columns.index(column)).setText(str(text))

    def drag_on_canvas(self, *places_mm):
        """Press at the first (y, x), and release at the last."""
        canvas = self.viewer.window._qt_viewer.canvas.native
        camera, size = self.viewer.scene.camera, np.array([canvas.height(), canvas.width()])
        on_screen = (np.array(places_mm) - camera.center[-2:]) * camera.zoom + size / 2
        points = [QPoint(round(x), round(y)) for y, x in on_screen]
        self.qtbot.mouseMove(canvas, points[0])
        self.qtbot.mousePress(canvas, LEFT, pos=points[0])
        for point in points[1:]:
            self.qtbot.wait(30)
            self.qtbot.mouseMove(canvas, point)
        self.qtbot.wait(30)
        self.qtbot.mouseRelease(canvas, LEFT, pos=points[-1])
        self.wait()

    def canvas(self):
        return self.viewer.screenshot(flash=False)[..., :3].astype(int)

    def read_at(self, row, column):
        """What the dock reads at a pixel of 0.4 mm."""
        self.viewer.cursor.position = (*self.viewer.dims.point[:-2], 0.4 * row, 0.4 * column)
        return self.dock.readout.text().replace("\u00a0", " ")

    @property
    def drawn(self):
        return [layer.name for layer in self.viewer.layers if layer.visible]

    @property
    def caption(self):
        return self.viewer.canvas.overlays.text.text

    @property
    def message(self):
        return self.dock.message.toPlainText()


@pytest.fixture
def user(viewer, qtbot, monkeypatch):
    yield (person := User(viewer, qtbot, monkeypatch))
    viewer.layers.clear()
    person.wait()


def mapped_by_command(run_lrrs, source, out):
    summary = json.loads(run_lrrs("map", source, "--out", out, "--json", "--no-report").stdout)
    return summary, xr.load_dataset(out / "maps.nc")


def colourful_share(pixels):
    return (np.ptp(pixels, axis=-1) > 60).mean()


def test_open_check_and_select(user, broken_cell, run_lrrs, tmp_path):
    summary, maps = mapped_by_command(run_lrrs, broken_cell, tmp_path)
    user.open(broken_cell)
    viewer, check = user.viewer, user.dock.check
    np.testing.assert_array_equal(viewer.layers["Rs"].data, maps["Rs"])
    assert colourful_share(user.canvas()) > 0.1
    assert viewer.layers["Rs"].colorbar.visible
    assert "Broken finger" in check.verdicts.toPlainText()
    assert viewer.canvas.overlays.scale_bar.visible
    assert [str(unit) for unit in viewer.layers.units[-2:]] == ["millimeter"] * 2

    for index in (2, 0):
        viewer.dims.set_current_step(viewer.dims.axis_labels.index("dark current"), index)
        point = summary["working_points"][index]
        assert point["checks"]["lumped"]["reason"] in check.verdicts.toPlainText()
        assert f"{point['dark_current_a']:#.3g} A" in viewer.canvas.overlays.text.text
        np.testing.assert_array_equal(check.area_curve.chart.series[0].y, maps["area_curve"][index])

    before, histogram = user.canvas(), check.histogram
    assert len(np.unique(np.array(histogram.grab().toImage().constBits()))) > 50
    start, end = (round(share * histogram.width()) for share in (0.45, 0.97))
    user.qtbot.mousePress(histogram, LEFT, pos=QPoint(start, 40))
    user.qtbot.mouseRelease(histogram, LEFT, pos=QPoint(end, 40))
    low, high = histogram.chart.x_band
    assert histogram.chart.ranges()[0][0] < low < high < histogram.chart.ranges()[0][1]
    expected = (maps["Rs"][0] >= low) & (maps["Rs"][0] <= high)
    np.testing.assert_array_equal(np.asarray(viewer.layers["selected"].data[0]), expected)
    assert (np.abs(user.canvas() - before).max(axis=-1) > 50).mean() > 0.003
    user.qtbot.mouseClick(histogram, LEFT, pos=QPoint(start, 40))
    user.wait()
    assert "selected" not in viewer.layers

    viewer.dims.set_current_step(viewer.dims.axis_labels.index("frame"), 1)
    assert user.session.shown == "frames"
    assert read_measurement(broken_cell).frames[1].file in viewer.canvas.overlays.text.text
    assert (user.canvas().min(axis=-1) > 150).mean() > 0.1


def test_inspect_pixels_lines_and_regions(user, broken_cell, broken_result, tmp_path):
    user.open(broken_cell)
    inspect, rs = user.dock.inspect, broken_result.maps["Rs"].to_numpy()
    point = user.session.point
    user.drag_on_canvas((20 * 0.4, 60 * 0.4))
    np.testing.assert_array_equal(inspect.clicked.chart.series[0].y, rs[:, 20, 60])
    assert f"Rs {rs[point, 20, 60]:#.3g} Ω·cm²" in user.dock.readout.text().replace("\u00a0", " ")

    assert "Draw a region" in user.dock.save.buttons["regions"].toolTip()
    user.press(inspect.tools["rectangle"])
    user.drag_on_canvas((39.5 * 0.4, 54.5 * 0.4), (20, 25), (59.5 * 0.4, 74.5 * 0.4))
    assert inspect.statistics[0].mean == pytest.approx(np.nanmean(rs[point, 40:60, 55:75]))
    assert inspect.table.item(0, 6).text() == "pass"
    user.viewer.layers["regions"].add_lines([[[10, 60], [30, 60]]])
    user.wait()
    np.testing.assert_array_equal(inspect.profile.chart.series[0].y, rs[point, 10:31, 60])

    user.press(user.dock.save.buttons["regions"], saving_as=tmp_path / "regions.csv")
    with (tmp_path / "regions.csv").open(encoding="utf-8-sig") as file:
        means = [float(row["mean"]) for row in csv.DictReader(file)]
    assert means == pytest.approx(np.nanmean(rs[:, 40:60, 55:75], axis=(1, 2)))


def test_edit_paint_run_and_save_what_the_command_repeats(
    user, broken_cell, broken_result, run_lrrs, tmp_path
):
    user.open(broken_cell)
    panel, layers, buttons = user.dock.analyse, user.viewer.layers, user.dock.save.buttons
    user.session.drawing.regions_layer().add_rectangles([[[0, 0], [70, 90]]])
    user.type_into(1, "voltage_v", "high")
    user.press(panel.run_button)
    assert "voltage_v" in user.message
    assert "Remedy" in user.message

    user.type_into(1, "voltage_v", read_measurement(broken_cell).frames[1].voltage_v + 0.0002)
    panel.limits.fields["lumped"].setText("0,2")
    user.press(panel.erase)
    user.drag_on_canvas((12, 4), (12, 8), (12, 12))
    painted = layers["mask"].data.copy()
    assert (broken_result.maps["mask"] - painted).sum() > 100
    user.press(panel.run_button)
    np.testing.assert_array_equal(np.isfinite(layers["Rs"].data[0]), painted)
    assert user.dock.inspect.statistics[0].pixels == painted.sum()

    user.press(panel.save_button, saving_as=tmp_path / "saved" / "measurement.toml")
    assert read_measurement(tmp_path / "saved").analysis.mask == "mask.tif"
    summary, maps = mapped_by_command(run_lrrs, tmp_path / "saved", tmp_path / "repeated")
    np.testing.assert_array_equal(layers["Rs"].data, maps["Rs"])
    assert summary["working_points"][0]["checks"]["lumped"]["limit"] == 0.2

    for what, name in {
        "folder": "all",
        "netcdf": "a.nc",
        "tiff": "a.tif",
        "report": "a.html",
    }.items():
        user.press(buttons[what], saving_as=tmp_path / name)
        assert user.message.startswith("Saved")
    for name in ("b.nc", "b.tif", "b.html"):
        layers["Rs"].save(str(tmp_path / name), plugin="lrrs")
    saved = json.loads((tmp_path / "all" / "summary.json").read_text(encoding="utf-8"))
    assert (saved["circuit"], saved["pixels"]) == (summary["circuit"], summary["pixels"])
    for stem in (tmp_path / "a", tmp_path / "b"):
        np.testing.assert_array_equal(xr.load_dataset(stem.with_suffix(".nc"))["Rs"], maps["Rs"])
        np.testing.assert_array_equal(tifffile.imread(stem.with_suffix(".tif")), maps["Rs"])
        assert "Voltage linearity" in stem.with_suffix(".html").read_text(encoding="utf-8")


def test_open_images_become_a_measurement(user, broken_cell, run_lrrs, tmp_path):
    measurement, panel = read_measurement(broken_cell), user.dock.analyse
    wanted = ("short_circuit.tif", "open_0.3.tif", "load_0.3.tif")
    frames = [frame for frame in measurement.frames if frame.file in wanted]
    assert panel.run_button.toolTip() == "Add files first."
    user.viewer.open(
        [measurement.resolve(name) for name in ("dark.tif", frames[0].file)], plugin="napari"
    )
    user.viewer.add_image(
        np.stack([tifffile.imread(measurement.resolve(each.file)) for each in frames[1:]])
    )
    user.press(panel.add_images)
    panel.frames.selectRow(0)
    user.press(panel.as_dark)
    for row, frame in enumerate(frames):
        for column in ("voltage_v", "current_a", "photocurrent_a", "exposure_s"):
            user.type_into(row, column, getattr(frame, column))
    panel.area.fields["area_cm2"].setText(str(measurement.cell.area_cm2))
    user.press(panel.run_button)
    user.press(panel.save_button, saving_as=tmp_path / "measurement.toml")

    summary, maps = mapped_by_command(run_lrrs, tmp_path, tmp_path / "out")
    np.testing.assert_array_equal(user.viewer.layers["Rs"].data, maps["Rs"])
    truth = json.loads(broken_cell.with_name("expected.json").read_text())["working_points"][1]
    assert summary["working_points"][0]["rs_mean_ohm_cm2"] == pytest.approx(
        truth["rs_mean_ohm_cm2"], rel=0.05
    )
    assert colourful_share(user.canvas()) > 0.1


def test_a_run_leaves_the_window_alive_and_can_be_cancelled(user, cello_cell, monkeypatch):
    user.open(cello_cell)
    assert colourful_share(user.canvas()) > 0.1
    result, threads, dock = user.session.result, [], user.dock

    def endless(_measurement):
        threads.append(threading.current_thread())
        for _ in range(PATIENCE_MS // 10):
            report_progress("Mapping", 0.4)
            threading.Event().wait(0.01)

    monkeypatch.setattr(analyse, "map_measurement", endless)
    dock.analyse.run_button.click()
    user.qtbot.waitUntil(lambda: dock.progress.value() == 40, timeout=PATIENCE_MS)
    assert not dock.analyse.run_button.isEnabled()
    user.press(dock.cancel)
    assert threads != [threading.main_thread()]
    assert (user.message, user.session.result) == ("Cancelled.", result)


def test_a_later_job_waits_for_a_save_and_drops_any_other(user, tmp_path):
    worker, done, go_on = user.session.worker, [], threading.Event()
    user.session.save(go_on.wait, tmp_path)
    worker.start(lambda: "dropped", done.append)
    worker.start(lambda: "last", done.append)
    go_on.set()
    user.wait()
    assert (user.message, done) == (f"Saved {tmp_path}", ["last"])


def test_a_click_on_a_site_shows_its_curves_and_the_dock_follows_the_active_cell(
    user, scanned_cell, cello_cell
):
    user.open(scanned_cell)
    assert colourful_share(user.canvas()) > 0.05
    site = map_measurement(scanned_cell).summary.sites[2]
    user.drag_on_canvas((site.y_mm + 0.3, site.x_mm - 0.3))
    inspect = user.dock.inspect
    assert inspect.clicked_title.text().startswith("Site 3")
    currents_a = [series.y[0] for series in inspect.clicked.chart.series if series.label]
    assert currents_a == pytest.approx([each.isc_a for each in site.powers], rel=0.02)

    scan = user.session.subject
    user.open(cello_cell)
    assert user.session.result.summary.kind == "cello"
    user.viewer.layers.selection.active = user.session.stage.layers_of(scan)["sites"]
    user.wait()
    assert user.session.result.summary.kind == "irradiation"


def test_of_two_cells_one_is_drawn_captioned_and_read_and_both_are_compared(
    user, broken_cell, broken_result, tmp_path
):
    write_lot(tmp_path, sound="good")
    sound = map_measurement(tmp_path / "sound")
    user.open(broken_cell)
    user.viewer.dims.set_current_step(user.viewer.dims.axis_labels.index("dark current"), 2)
    first_picture = user.canvas()
    user.open(tmp_path / "sound")
    layers, (defect,) = user.viewer.layers, broken_result.summary.defects
    place = defect.row, defect.column
    assert (user.drawn, user.caption.split()[0]) == (["Rs · sound"], "sound")
    assert f"Rs {float(sound.maps['Rs'][0][place]):#.3g} " in user.read_at(*place)
    assert colourful_share(user.canvas()) > 0.1  # It has no third working point.

    layers.selection.active = layers["Rs · small"]
    user.wait()
    assert (user.drawn, user.caption.split()[0]) == (["Rs · small", "defects · small"], "small")
    assert f"Rs {float(broken_result.maps['Rs'][2][place]):#.3g} " in user.read_at(*place)
    assert (np.abs(user.canvas() - first_picture).max(axis=-1) > 30).mean() < 0.01
    layers["Rs · sound"].visible = True
    user.wait()
    assert (user.drawn, user.caption.split()[0]) == (["Rs · sound"], "sound")

    compare = user.dock.compare
    compare.before.setCurrentIndex(1)
    compare.after.setCurrentIndex(0)
    user.press(compare.button)
    panes = [layers[f"Rs_{name} · sound → small"] for name in ("before", "after", "change")]
    assert all("→" in name for name in user.drawn)
    corners = np.array([pane.extent.world for pane in panes])
    assert ((corners[1:, 0] > corners[:-1, 1]).any(axis=1)).all()
    panes[0].contrast_limits = (0.5, 0.75)
    assert panes[1].contrast_limits == [0.5, 0.75]
    assert f"before {float(sound.maps['Rs'][0][place]):#.3g}" in user.read_at(*place)
    assert "Rs rose in 1 place" in compare.page.toPlainText()
    user.press(compare.save_button, saving_as=tmp_path / "diff")
    assert opening.open_subject(tmp_path / "diff").diff.summary == user.session.subject.diff.summary

    user.viewer.add_image(np.zeros((70, 90)), scale=(0.4, 0.4), units="mm")
    user.wait()
    assert (user.caption, "Ω" in user.read_at(*place)) == ("", False)


def test_a_lot_is_judged_and_browsed_and_nothing_is_mapped_on_the_windows_thread(
    user, tmp_path, monkeypatch
):
    write_lot(tmp_path, a="good", b="good", c="broken")
    (tmp_path / "b" / "dark.tif").unlink()
    (tmp_path / "limits.toml").write_text(LIMITS_TEXT)
    threads, cells = set(), user.dock.cells

    def noted(source):
        threads.add(threading.current_thread())
        return map_measurement(source)

    monkeypatch.setattr(opening, "map_measurement", noted)
    user.open(tmp_path)
    table = cells.lot.table
    user.qtbot.waitUntil(lambda: table.item(2, 2).text() != "waiting", timeout=PATIENCE_MS)
    assert [table.item(row, 2).text() for row in range(3)] == ["pass", "not judged", "fail"]
    assert (user.dock.tabs.currentWidget(), user.drawn) == (cells, ["Rs · a"])
    user.press(user.dock.next)
    assert (user.drawn, "dark.tif" in user.message) == (["frames · b"], True)
    user.press(user.dock.next)
    assert user.drawn == ["Rs · c", "defects · c"]
    rs = map_measurement(tmp_path / "c").maps["Rs"]
    np.testing.assert_array_equal(user.viewer.layers["Rs · c"].data, rs)
    assert "Limits: fail" in user.dock.check.verdicts.toPlainText()
    assert threads
    assert threading.main_thread() not in threads


def test_a_module_is_browsed_cell_by_cell(user, tmp_path):
    module = modern_module(
        module={"rows": 2, "gap_mm": 5.0},
        defects=[DEFECTS["poor-contact"] | {"cell": "r1c2"}],
        shots={"dark_current_suns": [0.3], "frames": ["open", "load"]},
    )
    simulate(module, tmp_path)
    user.open(tmp_path)
    whole, table = user.session.result, user.dock.cells.module.table
    verdicts = {table.item(row, 0).text(): table.item(row, 2).text() for row in range(1, 5)}
    assert [name for name, words in verdicts.items() if words.startswith("1 defect")] == ["r1c2"]
    assert "Module Rs" in user.dock.check.verdicts.toPlainText()
    user.dock.tabs.setCurrentWidget(user.dock.cells)
    cell = whole.summary.cells[1]
    user.drag_on_canvas(np.multiply((cell.row, cell.column), whole.summary.cell.pixel_mm))
    assert user.caption.startswith("module r1c2")
    shown = user.session.own_layers()["Rs_distributed"]
    np.testing.assert_array_equal(shown.data, whole.parts["r1c2"].maps["Rs_distributed"])
    assert colourful_share(user.canvas()) > 0.1
    table.setCurrentCell(0, 0)
    user.wait()
    assert user.session.result is whole


def test_a_raw_folder_is_completed_and_diagnosed_on_a_small_screen(user, broken_cell, tmp_path):
    measurement, dock = read_measurement(broken_cell), user.dock
    frames = {each.file: each for each in measurement.frames}
    for name in ("dark.tif", "short_circuit.tif", "open_0.3.tif", "load_0.3.tif"):
        shutil.copy(measurement.resolve(name), tmp_path)
    user.open(tmp_path)
    panel, main_window = dock.analyse, dock.window()

    def place_of(widget):
        return widget.mapTo(main_window, widget.rect().bottomRight()).toTuple()

    area = panel.area.fields["area_cm2"]
    assert (area.isVisible(), "background" in area.styleSheet()) == (True, True)
    run_at = place_of(panel.run_button)
    user.press(panel.run_button)
    assert user.message.count("Remedy") > 4
    assert place_of(panel.run_button) == run_at
    for row in range(3):
        for column in ("voltage_v", "current_a", "photocurrent_a", "exposure_s"):
            user.type_into(row, column, getattr(frames[panel.frames.item(row, 0).text()], column))
    panel.area.fields["area_cm2"].setText(str(measurement.cell.area_cm2))
    panel.layout_form.fields["busbars"].setText("1")
    panel.run_button.click()
    assert place_of(panel.run_button) == run_at
    user.wait()
    assert user.session.subject.draft.parse().cell.busbars == 1
    answer = dock.check.verdicts.toPlainText()
    assert ("±" in answer.splitlines()[0], "unverified" in answer) == (True, True)
    user.press(panel.show_layout)
    assert {"frames", "layout"} <= {name.split()[0] for name in user.drawn}

    user.press(dock.diagnose.button)
    sheet_ohm_sq = user.session.subject.diagnosis.summary.sheet_ohm_sq
    assert sheet_ohm_sq == pytest.approx(90, rel=0.15)
    assert "Emitter" in dock.diagnose.page.toPlainText()
    for index in range(dock.tabs.count()):
        dock.tabs.setCurrentIndex(index)
        user.wait()
        assert main_window.size().toTuple() == WINDOW
        for button in dock.findChildren(QPushButton):
            assert not button.isVisible() or np.less(place_of(button), WINDOW).all()


def test_the_layout_of_a_single_image_is_stated(user, broken_cell, monkeypatch):
    stated = {}

    def noted(source, **layout):
        stated.update(layout)
        return map_measurement(source, **layout)

    monkeypatch.setattr(analyse, "map_measurement", noted)
    user.session.open([broken_cell.with_name("el_0.8.tif")])
    user.wait()
    assert user.session.result.summary.cell.busbars == 1
    for key, text in {"rows": "1", "busbars": "0"}.items():
        user.dock.analyse.layout_form.fields[key].setText(text)
    user.press(user.dock.analyse.run_button)
    assert "both rows and columns" in user.message
    user.dock.analyse.layout_form.fields["columns"].setText("1")
    user.press(user.dock.analyse.run_button)
    assert (stated, user.session.shown) == ({"cells": (1, 1), "busbars": 0}, "brightness")


def test_a_sample_opens_and_brings_back_the_closed_dock(user):
    closed = user.session
    user.viewer.window.remove_dock_widget(user.dock)
    user.viewer.open_sample("lrrs", "cello")
    user.wait()
    assert closed.result is None
    assert "Simulated CELLO cell" in user.viewer.canvas.overlays.text.text
    assert colourful_share(user.canvas()) > 0.1
