import numpy as np
import pytest
from browsing import click_at, on_first_screen, point_at, unfold
from scans import write_concentrator

from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.storage.folder import open_result
from lrrs.tasks.results import save_result
from lrrs.viewer.figures.scan_charts import delivery_chart, trend_charts
from lrrs.viewer.reports.cell import write_report


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Eight sites, as read back from maps.nc."""
    folder = tmp_path_factory.mktemp("scan")
    sites = [(1 + index % 4, 1 + index // 4, 0.05 + 0.01 * index) for index in range(8)]
    source = write_concentrator(folder / "input", sites, powers_w=(0.5, 4))
    (source / "site1_4.csv").rename(source / "a&b.csv")
    file = source / "measurement.toml"
    file.write_text(file.read_text().replace("site1_4.csv", "a&b.csv"))
    save_result(map_measurement(source), folder / "out", report=False)
    return open_result(folder / "out")


def test_the_report_leads_with_the_sites_and_shows_one_of_them(result, open_page, tmp_path):
    write_report(result, tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    assert "no LR-Rs" in page.inner_text(".key")
    assert "highest Rs at site 8" in page.inner_text("#quality")
    assert all(on_first_screen(page, part) for part in ("figure.map", "#verdict", "figure.chart"))
    assert page.locator("figure.chart >> visible=true").count() == 1
    assert page.input_value("[data-choice=site]") == "8"

    reading = point_at(page, 2, 1)
    assert float(reading.split()[0]) == pytest.approx(0.06, rel=0.03)
    assert "Site 2" in reading
    click_at(page, 2, 1)
    page.wait_for_function("document.querySelector('[data-choice=site]').value === '2'")
    unfold(page)
    for text in ("Uniform light", "Threshold power", "a&b.csv"):
        assert text in page.inner_text("body")


def test_a_sites_curves_run_from_isc_to_voc(result):
    (curve,) = (each for each in delivery_chart(result.maps, 1).series if each.label == "4 W")
    voltage_v, current_a, _ = curve.arrays()
    assert [current_a[0], current_a[-1]] == pytest.approx([0.52, 0], abs=1e-3)
    assert voltage_v[-1] == pytest.approx(result.summary.sites[0].powers[1].voc_v, abs=0.003)


def test_of_many_sites_the_extremes_stand_out(result):
    series = {each.label: each for each in trend_charts(result.maps)[2].series if each.label}
    assert list(series) == ["other sites", "site 1, lowest Rs", "site 8, highest Rs", "uniform"]
    assert np.all(
        series["site 8, highest Rs"].arrays()[1] < series["site 1, lowest Rs"].arrays()[1]
    )
