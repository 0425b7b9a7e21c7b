import csv
import datetime
import json
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image
from plain_results import PIXEL_MM, changed, defect_at, ramp, result_of

from lrrs.core.notes import Note, noted
from lrrs.tasks.exporting import export
from lrrs.tasks.results import save_result
from lrrs.viewer.reports.printed.record import write_record

NAME = r"$\no$ <b>A17</b> Zelle ä"


@pytest.fixture(scope="module")
def result():
    """Rs is 0.4 + 0.002·column at 1 A, and 1 more at 2 A. The first column does not count."""
    rs = np.concatenate([ramp(), ramp() + 1])
    rs[..., 0] = np.nan
    plain = result_of(rs)
    cell = replace(plain.summary.cell, name=NAME, simulated=True)
    return changed(plain, cell=cell, defects=(defect_at(20, 80),), uncertainty=None)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    save_result(result, place := tmp_path_factory.mktemp("result"), report=False)
    return place


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def pdf_text(path):
    if shutil.which("pdftotext") is None:
        pytest.skip("poppler's pdftotext is not installed")
    return subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")


def test_the_pdf_is_one_dated_a4_page_with_the_answer(folder, run_lrrs, tmp_path):
    assert run_lrrs("export", folder, "--out", tmp_path / "a.pdf").exit_code == 0
    (box,) = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+)", (tmp_path / "a.pdf").read_bytes())
    assert [float(side) * 25.4 / 72 for side in box] == pytest.approx([210, 297], abs=0.1)
    text = pdf_text(tmp_path / "a.pdf")
    for words in (NAME, "(simulated)", "Mean Rs", "0.50", "1 broken finger", "Measurement:"):
        assert words in text
    assert datetime.date.today().isoformat() in text


def test_a_crowded_pdf_keeps_its_doubts_and_counts_the_rest(result, tmp_path):
    notes = [Note("long", "limit", f"Limit {at}: " + "many words " * 30) for at in range(30)]
    crowded = changed(
        result,
        defects=tuple(defect_at(20, column) for column in range(10, 90, 2)),
        **noted([*notes, Note("odd", "doubt", "The lamp flickered.")]),
    )
    assert export(crowded, tmp_path / "a.pdf").notes[-1].code == "odd"
    text = pdf_text(tmp_path / "a.pdf")
    assert "Doubt: The lamp flickered." in text
    assert int(re.search(r"(\d+) more notes", text)[1]) + text.count("• Limit") == 30
    assert int(re.search(r"(\d+) more in the", text)[1]) + text.count("Broken finger") == 40
    assert "Voltage linearity" in text


def test_a_figure_has_the_fixed_colour_range_and_a_true_scale_bar(folder, run_lrrs, tmp_path):
    for name in ("a.png", "a.svg"):
        assert run_lrrs("export", folder, "--out", tmp_path / name, "--range", 0, 2).exit_code == 0
    words = {each.text for each in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert {"10 mm", "2.0", "simulated, dark current 1.00 A"} <= words

    shown = np.array(Image.open(tmp_path / "a.png").convert("RGB")).astype(int)
    is_black = shown.max(axis=2) < 5
    ruled = np.flatnonzero(is_black.sum(axis=1) > 150)
    top_edge, bar = is_black[ruled[is_black[ruled].sum(axis=1).argmax()]], is_black[ruled[-2]]
    left = np.argmax(top_edge)
    width = np.argmin(top_edge[left:])
    assert bar.sum() / width == pytest.approx(10 / (101 * PIXEL_MM), rel=0.02)
    middle = shown[len(shown) // 2, left + width // 2]
    assert middle == pytest.approx(255 * np.array(matplotlib.cm.magma(0.25)[:3]), abs=3)


def test_tables_hold_the_values_and_may_be_written_again(folder, run_lrrs, tmp_path):
    out = tmp_path / "a.csv"
    run = run_lrrs("export", folder, "--out", out, "--dark-current", 5)
    assert "The nearest, at 2 A" in run.stderr
    rows = table(out)
    assert len(rows) == 40 * 100
    assert rows[109] == {
        **{"row": "1", "column": "10", "x_mm": "5", "y_mm": "0.5"},
        **{"rs_ohm_cm2": "1.42", "dark_current_a": "2", "simulated": "1"},
    }
    assert run_lrrs("export", folder, "--out", out, "--profile", 0, 3, 20, 3).exit_code == 0
    first, *rows = table(out)
    assert first["rs_ohm_cm2"] == ""
    assert [float(row["rs_ohm_cm2"]) for row in rows] == pytest.approx(ramp()[0, 0, 1:41])
    assert (rows[-1]["distance_mm"], rows[-1]["row"]) == ("20", "6")
    export(folder, tmp_path / "a.svg", layer="r", profile=[(0, 3), (20, 3)])
    assert "Voltage response R" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_folder_without_a_result_is_told_what_to_do(folder, run_lrrs, tmp_path):
    assert "that lrrs map wrote" in run_lrrs("export", tmp_path, "--out", tmp_path / "a.csv").stderr
    assert export(folder / "summary.json", tmp_path / "a.csv").layer == "Rs"


def test_the_pdf_makes_room_for_every_frame(result, tmp_path):
    frames = [{"file": f"frame{at}.tif", "voltage_v": 0.6} for at in range(16)]
    maps = result.maps.assign_attrs(settings=json.dumps({"frames": frames}))
    notes = [Note("long", "limit", f"Limit {at}: " + "many words " * 30) for at in range(30)]
    write_record(changed(replace(result, maps=maps), **noted(notes)), None, 0, tmp_path / "a.pdf")
    assert pdf_text(tmp_path / "a.pdf").count(".tif") == 16


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.docx", [], "End it in .pdf"),
        ("own.csv", [], "lrrs did not write this"),
        ("a.png", ["--range", 2, 1], "lower end first"),
        ("a.png", ["--range", 0, "nan"], "lower end first"),
        ("a.png", ["--layer", "x"], "Choose from Rs, R"),
        ("a.png", ["--dark-current", -1], "above 0"),
        ("a.csv", ["--profile", 0, 0, 500, 0], "Give x from 0 to 50"),
        ("a.csv", ["--profile", 3, 3, 3, 3], "two different points"),
        ("a.csv", ["--profile", 0, 0, 0, 9], "no pixel along"),
    ],
)
def test_what_does_not_fit_is_refused(folder, run_lrrs, tmp_path, name, options, words):
    (tmp_path / "own.csv").write_text("my,own,table\n")
    run = run_lrrs("export", folder, "--out", tmp_path / name, *options)
    assert (run.exit_code, words in run.stderr) == (2, True)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [
        ("own.csv", "my,own,table\n")
    ]
