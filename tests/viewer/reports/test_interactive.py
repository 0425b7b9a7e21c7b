import numpy as np
import pytest
from browsing import click_at, point_at, wait_for_figures
from plain_results import PIXEL_MM, ramp, result_of

from lrrs.viewer.figures import Chart, MapPicture, Mark, SecondAxis, Series
from lrrs.viewer.reports import pages

MARKUP = r"</script><img src=x onerror=document.title=1> $$\no$$ @x {{ 7 }}"
PAGE = """{% extends "base.html" %}{% import "parts.html" as parts %}{% block body %}
{{ parts.choice("site", "Site", {"1": "one", "2": "two"}) }}<p data-when="site=2">second</p>
<div class="tiles">{{ rs|picture(side=side) }}{{ curves|chart }}</div>{% endblock %}"""


@pytest.fixture
def show(open_page, tmp_path):
    def shown(side=640):
        rs = ramp() + 0.1 * (np.arange(40) >= 30)[:, None]
        rs[:, :8, :8] = np.nan
        mark = Mark(MARKUP[:9], 30, 5, 4, 4, MARKUP, ("site", "2"))
        points = Series(MARKUP, [1, 20], [0.1, 0.3], "points", [0.01, 0.02], None, ["a", MARKUP])
        line = Series("", [1, 5, 90], [0.2, None, 0.7], error=[0.1] * 3)
        page = (
            pages._environment()
            .from_string(PAGE)
            .render(
                rs=MapPicture(result_of(rs).maps["Rs"][0], MARKUP, marks=[mark]),
                curves=Chart(
                    r"$$\no$$", MARKUP, [line, points], True, SecondAxis(MARKUP, 2), (2, 3)
                ),
                side=side,
            )
        )
        (tmp_path / "page.html").write_text(page, encoding="utf-8")
        return open_page(tmp_path / "page.html")

    return shown


def test_pointing_reads_values_and_text_stays_text(show):
    page = show()
    assert point_at(page, 50 * PIXEL_MM, 10 * PIXEL_MM).startswith("0.500 Ω·cm²")
    assert point_at(page, 81 * PIXEL_MM, 35 * PIXEL_MM).startswith("0.662 Ω·cm²")
    assert point_at(page, 1, 1).startswith("not counted")
    assert MARKUP in point_at(page, 30, 5)
    assert point_at(page, 20, 0.3, "figure.chart").startswith(f"{MARKUP}\n{MARKUP}: 0.3 ± 0.02")
    assert page.locator("img").count() == 0

    assert not page.get_by_text("second", exact=True).is_visible()
    click_at(page, 30, 5)
    page.get_by_text("second", exact=True).wait_for()
    assert page.input_value("select") == "2"


def test_a_binned_map_keeps_its_places_and_takes_a_colour_range(show):
    page = show(side=32)
    assert point_at(page, 97.5 * PIXEL_MM, 5).startswith("0.595 Ω·cm²")
    page.fill("input[name=high]", "2")
    page.keyboard.press("Enter")
    wait_for_figures(page)
    high = "(figure) => figure.plotView.model.renderers[0].glyph.color_mapper.high"
    assert page.locator("figure.map").evaluate(high) == 2
