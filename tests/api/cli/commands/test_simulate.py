import json

import numpy as np
import pytest
import tifffile

from lrrs.samples.description.model import read_description

SMALL = "[cell]\nwidth_mm = 12\n[curves]\nsuns = []\n"


def write_cell(folder, text):
    path = folder / "cell.toml"
    path.write_text(text)
    return path


def test_prints_the_true_values_that_it_wrote(run_lrrs, tmp_path):
    result = run_lrrs("simulate", write_cell(tmp_path, SMALL), "--out", tmp_path / "out", "--json")
    summary = json.loads(result.stdout)
    true_map = tifffile.imread(tmp_path / "out" / "expected_rs.tif")
    assert summary["working_points"][0]["rs_mean_ohm_cm2"] == pytest.approx(np.nanmean(true_map))
    assert summary["measurement"] == str(tmp_path / "out" / "measurement.toml")


def test_can_be_run_again_into_the_same_folder(run_lrrs, tmp_path):
    for seed in (1, 2):
        cell = write_cell(tmp_path, f"seed = {seed}\n{SMALL}")
        result = run_lrrs("simulate", cell, "--out", tmp_path)
        assert result.exit_code == 0
        assert "Simulated measurement" in result.stdout


def test_a_real_measurement_is_left_alone(run_lrrs, tmp_path):
    (tmp_path / "measurement.toml").write_text("format = 1")
    result = run_lrrs("simulate", write_cell(tmp_path, SMALL), "--out", tmp_path)
    assert result.exit_code == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cell.toml", "measurement.toml"]


def test_a_windows_file_with_a_decimal_comma_and_a_lone_value(tmp_path):
    path = tmp_path / "cell.toml"
    text = '[shots]\r\ndark_current_suns = 0,5\r\n[maps]\r\nlight = "maps\\top.tif"\r\n'
    path.write_bytes(text.encode("utf-16"))
    description = read_description(path)
    assert description.shots.dark_current_suns == (0.5,)
    assert description.maps.light == str(tmp_path / "maps" / "top.tif")


def defect(**entries):
    return "[[defects]]\n" + "".join(f"{key} = {value!r}\n" for key, value in entries.items())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("format = 2", "Upgrade"),
        ("[cell]\nmesh_mm = 0.0001", "800000 × 800000 nodes"),
        ("[cell]\nmesh_mm = 50", "at least 8"),
        ("[cell]\nmesh_mm = 1.5", "between neighbouring fingers"),
        ("[cell]\nshape = 'disc'\n[grid]\nbusbars = 3", "no grid"),
        ("[grid]\nbusbars = 100", "cover the whole cell"),
        ("[grid]\nprobes_mm = [[5, 2]]\nbusbar_width_mm = 0.4", "touches no metal"),
        ("[grid]\nmask = 'grid.png'", "no contact"),
        ("[grid]\nbusbars = 0", "no busbar"),
        ("[grid]\nframe_width_mm = 40", "cover the whole cell"),
        ("[grid]\npins = 3\nprobes_mm = [[20, 2]]", "both pins and probes_mm"),
        ("kind = 'cello'\n[module]\nrows = 2\ncolumns = 2", "only in luminescence"),
        ("[module]\nrows = 2\ncolumns = 2\nin_series = 3", "whole strings"),
        ("[module]\nrows = 2\ncolumns = 3\n" + defect(kind="lifted-probe-bar", busbar=1), "r2c3"),
        (defect(kind="lifted-probe-bar", busbar=1, cell="r1c1"), "no module"),
        ("[bench]\nlamp = false", "two currents"),
        ("[electrical]\nsheet_ohm = 90", "Write sheet_ohm_sq"),
        ("[electrical]\nsheet_ohm_sq = nan", "finite"),
        ("[camera]\nborder_mm = 5000", "too large"),
        ("[shots]\ndark_current_suns = [0.3, 0.3]", "twice"),
        ("kind = 'irradiation'\n[spot]\nsites_across = 50", "solutions of 40,000 nodes"),
        (defect(kind="shunt", x_mm=1, y_mm=1), "needs resistance_ohm"),
        (defect(kind="broken-finger", x_mm=1, y_mm=1, factor=2), "takes no factor"),
        (defect(kind="broken-finger", x_mm=100, y_mm=1), "off the cell"),
        ("[cell]\nchamfer_mm = 9\n" + defect(kind="recombination", x_mm=1, y_mm=1), "off the cell"),
        (defect(kind="unconnected-busbar", busbar=3), "no busbar 3"),
        ("[grid]\nbusbars = 1\n" + defect(kind="unconnected-busbar", busbar=1), "is connected"),
    ],
)
def test_an_unusable_description_is_explained(run_lrrs, tmp_path, text, message):
    result = run_lrrs("simulate", write_cell(tmp_path, text), "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "cell.toml" in result.stderr
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
