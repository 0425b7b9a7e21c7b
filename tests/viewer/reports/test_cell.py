import re
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from markupsafe import Markup, escape
from plain_results import ramp, result_of

from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.summary import CellPlace, FrameShift
from lrrs.tasks.results import save_result
from lrrs.viewer.reports.cell import write_report


@pytest.fixture
def report_of(tmp_path):
    def render(result, *sections, **summary_changes):
        changed = replace(result, summary=replace(result.summary, **summary_changes))
        write_report(changed, tmp_path / "report.html", sections)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return render


def test_verdicts_come_first_and_each_has_its_reason(broken_result, report_of):
    page = report_of(broken_result, shifts=(FrameShift("moved.tif", 1.25, -2.0),))
    opening = page[: page.index("<figure")]
    for _, _, check in broken_result.summary.all_checks():
        assert escape(check.reason) in opening
    assert "simulated" in opening
    for words in ("broken-finger", "than a constant Rs", "moved.tif", "+1.25", "iv_dark.csv"):
        assert words in page
    assert f">{broken_result.summary.pixels.counted}<" in page


def test_a_failed_check_heads_the_page(report_of):
    assert 'headline pass"' in report_of(result_of(ramp()))
    assert re.search(r'headline fail"[^<]*Voltage linearity', report_of(result_of(30 * ramp())))


def test_limits_of_the_result_are_labelled(report_of):
    plain = report_of(result_of(ramp()), split="measured")
    assert not re.search(">(approximate|simulated|split is a bound)<|≤", plain)
    page = report_of(result_of(ramp(), calibration="approximate"), split="bound")
    assert ">approximate<" in page
    assert ">split is a bound<" in page
    assert re.search(r"Non-distributed</th><td[^>]*>≤ ", page)


def test_a_result_without_a_total_shows_its_distributed_part(report_of):
    page = report_of(result_of(ramp(), has_total=False))
    assert "Distributed part of Rs" in page
    assert "Series resistance Rs" not in page


def test_cello_and_spot_scans_have_reports(cello_cell, scanned_cell, report_of):
    assert "Uniform R_ext" in report_of(map_measurement(cello_cell))
    page = report_of(map_measurement(scanned_cell))
    assert "Site 4" in page


def test_a_single_image_is_called_relative_and_links_its_cells(broken_cell, tmp_path):
    image = tmp_path / "cell.tif"
    tifffile.imwrite(image, tifffile.imread(broken_cell.parent / "el_0.8.tif"))
    single = map_measurement(image)
    cells = (CellPlace("r1c1", 30.0, 40.0, 1.0),)
    several = replace(single, summary=replace(single.summary, cells=cells), parts={"r1c1": single})
    save_result(several, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert ">relative<" in page
    assert "Relative brightness" in page
    (link,) = re.findall(r'<a href="([^"]+)"', page)
    assert "Ω·cm²</text>" not in (tmp_path / "out" / link).read_text(encoding="utf-8")


def test_users_text_stays_text_and_sections_stay_html(report_of):
    result = result_of(ramp())
    cell = replace(result.summary.cell, name="<b>A&1</b> {{ 7*7 }}")
    page = report_of(result, Markup("<h2>More</h2>"), cell=cell, warnings=("<blink>",))
    assert "&lt;b&gt;A&amp;1&lt;/b&gt; {{ 7*7 }}" in page
    assert "<blink>" not in page
    assert "<h2>More</h2>" in page


def test_twenty_working_points_of_noise_stay_under_ten_megabytes(report_of):
    result = result_of(np.random.default_rng(0).random((20, 500, 500), dtype="f4"))
    result.maps["Rs_sigma"] = result.maps["Rs"] / 10
    page = report_of(result)
    assert page.count('<details class="point"') == 20
    assert len(page.encode()) < 10e6
