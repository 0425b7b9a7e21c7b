import datetime
import re
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from browsing import click_at, on_first_screen, point_at, unfold, wait_for_figures
from markupsafe import Markup
from plain_results import PIXEL_MM, changed, defect_at, ramp, result_of

from lrrs.core.notes import Note, noted
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.summary import CellPlace, FrameShift, UncertaintySummary
from lrrs.mapping.result.verdicts import Check
from lrrs.viewer.reports.cell import write_report, write_reports

MARKUP = "</script><img src=x onerror=document.title=1> A&1 {{ 7*7 }}"
FIRST_SCREEN = ("figure.map", ".key", "#quality", "#verdict")


@pytest.fixture
def show(open_page, tmp_path):
    def opened(result, *sections):
        write_report(result, tmp_path / "report.html", sections)
        page = open_page(tmp_path / "report.html")
        assert all(on_first_screen(page, part) for part in FIRST_SCREEN)
        return page

    return opened


def read(page, x, y):
    return float(point_at(page, x, y).split()[0])


def lead_figure(page):
    return page.locator(".key >> visible=true").first.inner_text()


def module_of(rows, columns, side):
    """Cell n has Rs = 0.3 + 0.01·n all over."""
    levels = 0.3 + 0.01 * np.arange(rows * columns).reshape(1, rows, columns)
    module = result_of(np.kron(levels, np.ones((1, side, side))))
    plain, places, parts = result_of(np.ones((1, side, side))), [], {}
    for at, (row, column) in enumerate(np.ndindex(rows, columns)):
        name, level = f"r{row + 1}c{column + 1}", float(levels[0, row, column])
        centre = (row + 0.5) * side, (column + 0.5) * side
        places.append(CellPlace(name, *centre, 1.0, level, defects=0, rank=rows * columns - at))
        parts[name] = replace(plain, maps=plain.maps.assign(Rs=plain.maps["Rs"] * level))
    points = [replace(each, rs_module_ohm=0.42) for each in module.summary.working_points]
    return replace(changed(module, cells=tuple(places), working_points=tuple(points)), parts=parts)


def test_a_cells_report_leads_with_the_answer_and_is_a_record(broken_result, show):
    summary = broken_result.summary
    page = show(changed(broken_result, shifts=(FrameShift("moved.tif", 1.25, -2.0),)))
    assert "Mean Rs" in lead_figure(page)
    assert re.search(r"1 defect, costing [\d.]+ mW\s+1 broken finger", page.inner_text("#quality"))
    assert "(simulated)" in page.inner_text("h1")
    assert datetime.date.today().isoformat() in page.inner_text("header")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1

    unfold(page)
    text = page.inner_text("body")
    for words in ("than a constant Rs", "moved.tif", "+1.25", "iv_dark.csv", "Exposure, s"):
        assert words in text
    assert all(check.reason in text for _, _, check in summary.all_checks())
    assert all(text.count(warning) == 1 for warning in summary.warnings)
    assert "_ohm_cm2" not in text
    assert page.locator("#record figure.map").is_visible()


def test_the_reader_switches_point_and_layer_and_zooms_to_a_defect(show):
    result = result_of(np.concatenate([ramp(), ramp() + 1]))
    page = show(changed(result, defects=(defect_at(20, 80),)))
    assert read(page, 10 * PIXEL_MM, 5) == 0.42
    assert "0.50" in lead_figure(page)
    page.select_option("[data-choice=point]", label="2.00 A")
    assert read(page, 10 * PIXEL_MM, 5) == 1.42
    assert "1.50" in lead_figure(page)

    assert "broken finger, costs 2.0 mW" in point_at(page, 40, 10)
    page.click("#quality [data-choose]")
    page.select_option("[data-choice=layer]", "Rs_sigma")
    assert read(page, 40, 10) == 0.001
    ends = "({ plotView: { model } }) => [model.x_range.start, model.x_range.end]"
    left, right = page.locator("figure.map >> visible=true").evaluate(ends)
    assert 25 < left < 38 < 42 < right


def test_an_unverified_total_does_not_look_green_and_shows_its_budget(show):
    result = result_of(ramp())
    point = replace(
        result.summary.working_points[0],
        rs_mean_u95_ohm_cm2=0.098,
        rs_distributed_u95_ohm_cm2=0.0098,
        budget_ohm_cm2={"temperature": 0.04, "a_new_term": 0.03},
        distributed_budget_ohm_cm2={"blur": 0.005},
    )
    uncertainty = UncertaintySummary(0, "temperature", "Record it.", ("voltage_v",), False)
    page = show(changed(result, working_points=(point,), uncertainty=uncertainty))
    assert "0.50 ± 0.10" in lead_figure(page)
    assert "total unverified" in page.inner_text("#verdict.warning")
    unfold(page)
    for words in ("0.0784", "A new term", "10 times better", "Record it.", "voltage_v"):
        assert words in page.inner_text("#uncertainty")


def test_users_text_stays_text_and_unknown_names_are_shown(show):
    result = result_of(ramp())
    checks = {"new_check": Check("fail", 2.0, 1.0, MARKUP + " why")}
    page = show(
        changed(
            result,
            cell=replace(result.summary.cell, name=MARKUP),
            working_points=(replace(result.summary.working_points[0], checks=checks),),
            defects=(defect_at(20, 80, "new-kind"),),
            **noted([Note("odd", "doubt", MARKUP + " doubt")]),
        ),
        Markup("<h2>More</h2>"),
    )
    assert page.inner_text("h1") == MARKUP
    assert page.title() == f"{MARKUP} · lrrs"
    assert "1 new kind" in page.inner_text("#quality")
    assert "Failed: New check" in page.inner_text("#verdict.fail")
    assert MARKUP + " why" in page.inner_text("#failures")
    assert on_first_screen(page, ".notes:not(#failures)")
    assert page.get_by_role("heading", name="More").is_visible()
    assert page.locator("img").count() == 0


def test_a_cello_report_reads_its_map(cello_cell, show):
    result = map_measurement(cello_cell)
    page, pixel = show(result), result.maps["Rs"][0].sel(x=12, y=10, method="nearest")
    assert read(page, float(pixel.x), float(pixel.y)) == pytest.approx(float(pixel), rel=2e-3)
    assert "Uniform R_ext" in page.text_content("#checks")


def test_a_picture_is_called_relative(broken_cell, show, tmp_path):
    tifffile.imwrite(tmp_path / "cell.tif", tifffile.imread(broken_cell.parent / "el_0.8.tif"))
    result = map_measurement(tmp_path / "cell.tif")
    page = show(result)
    assert "relative only" in page.inner_text("#verdict")
    assert "Ω·cm²" not in page.inner_text("body")
    assert read(page, 40, 40) == pytest.approx(float(result.maps["brightness"][40, 40]), rel=2e-3)


def test_a_modules_page_lets_one_pick_a_cell(open_page, tmp_path):
    write_reports(module_of(2, 3, 30), tmp_path)
    page = open_page(tmp_path / "report.html")
    assert all(on_first_screen(page, part) for part in FIRST_SCREEN)
    assert re.search(r"Module Rs\s+0.420 Ω", lead_figure(page))
    assert "Costliest cells: r2c3, r2c2" in page.inner_text("#quality")
    assert read(page, 20, 25) == 0.34
    click_at(page, 20, 25)
    page.get_by_text("r2c2: Series resistance").wait_for()
    assert read(page, 5, 5) == 0.34

    page.goto((tmp_path / "report.html").as_uri() + "#cell=r1c2")
    page.get_by_text("r1c2: Series resistance").wait_for()
    wait_for_figures(page)
    assert read(page, 5, 5) == 0.31
    assert "../../report.html#cell=r1c2" in (tmp_path / "cells/r1c2/report.html").read_text("utf-8")


def test_a_result_without_a_total_shows_its_distributed_part(tmp_path):
    write_report(result_of(ramp(), has_total=False), str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Distributed part of Rs" in page
    assert "gives no total" in page
    assert "Series resistance Rs" not in page


def test_many_working_points_or_cells_stay_under_ten_megabytes(tmp_path):
    result = result_of(np.random.default_rng(0).random((20, 400, 400), dtype="f4"))
    write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 10e6
    write_reports(module_of(6, 24, 140), tmp_path)
    assert sum(page.stat().st_size for page in tmp_path.rglob("*.html")) < 10e6
