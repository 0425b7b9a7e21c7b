"""The pages of compare, diagnose, lumped and a folder of pictures, as the commands write them."""

import shutil

import pytest
import tifffile
from browsing import on_first_screen, point_at
from PIL import Image

MARKUP = "<img src=x onerror=alert(1)> #1"


@pytest.fixture
def named_cell(broken_cell, tmp_path):
    folder = shutil.copytree(broken_cell.parent, tmp_path / "cell")
    file = folder / broken_cell.name
    file.write_text(file.read_text("utf-8").replace('"small"', f'"{MARKUP}"'), "utf-8")
    return folder


def reads_the_map(page, result, dark_current_a):
    pixel = result.maps["Rs"].sel(x=24, y=16, dark_current=dark_current_a, method="nearest")
    read = float(point_at(page, float(pixel.x), float(pixel.y)).split()[0])
    return read == pytest.approx(float(pixel), rel=2e-3)


def test_a_comparison_leads_with_all_methods_and_the_first_maps(
    named_cell, broken_result, run_lrrs, open_page, tmp_path
):
    run_lrrs("compare", named_cell, "--out", tmp_path / "out")
    page = open_page(tmp_path / "out" / "comparison.html")
    assert MARKUP in page.inner_text("h1")
    assert page.locator("#methods tr").count() == 9
    assert all(on_first_screen(page, part) for part in ("#methods", "figure.map"))
    assert reads_the_map(page, broken_result, broken_result.maps["dark_current"][1].item())


def test_a_diagnosis_leads_with_the_map_and_all_causes(
    named_cell, broken_result, run_lrrs, open_page, tmp_path
):
    run_lrrs("diagnose", named_cell, "--out", tmp_path / "out")
    page = open_page(tmp_path / "out" / "report.html")
    assert MARKUP in page.inner_text("h1")
    assert all(on_first_screen(page, part) for part in ("figure.map", "#verdict", "#causes"))
    assert "Local defects" in page.inner_text("#causes")
    shown = int(page.input_value("[data-choice=point]"))
    assert reads_the_map(page, broken_result, broken_result.maps["dark_current"][shown].item())


def test_a_lumped_report_leads_with_its_value(broken_cell, run_lrrs, open_page, tmp_path):
    run_lrrs("lumped", *broken_cell.parent.glob("iv_*.csv"), "--out", tmp_path)
    page = open_page(tmp_path / "lumped-report.html")
    assert all(on_first_screen(page, part) for part in (".key", "figure.chart"))
    assert "±" in page.locator(".key").first.inner_text()


def test_an_index_shows_each_picture_or_why_it_is_not_mapped(
    broken_cell, run_lrrs, open_page, tmp_path
):
    frame = tifffile.imread(broken_cell.with_name("el_0.8.tif"))
    (folder := tmp_path / "pictures").mkdir()
    for name in ("a #1.png", "b & c.png"):
        Image.fromarray((250 * (frame / frame.max())).astype("u1")).save(folder / name)
    (folder / "{{ 7 }}.png").write_text("no picture")
    run_lrrs("map", folder, "--out", tmp_path / "out")
    page = open_page(tmp_path / "out" / "index.html")
    assert page.get_attribute("#pictures a", "href") == "./a%20%231/report.html"
    assert "{{ 7 }}.png\nnot mapped" in page.inner_text("#pictures")
    assert on_first_screen(page, "#pictures")
    widths = page.locator("#pictures img").evaluate_all("all => all.map((at) => at.naturalWidth)")
    assert widths == [frame.shape[1]] * 2
