import base64
import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from plain_results import AREA_CM2, CURRENT_STEP_A, PIXEL_MM, ramp, result_of

from lrrs.viewer import figures
from lrrs.viewer.figures import Chart, MapPicture, Mark, Series
from lrrs.viewer.figures.colours import BLUE, NO_DATA, colour_table


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter(f"{{http://www.w3.org/2000/svg}}{tag}"))


def marker_places(svg):
    filled = (each for each in elements(svg, "use") if "fill: #" in each.get("style"))
    return [
        (float(each.get("x")), float(each.get("y"))) for each in filled if BLUE in each.get("style")
    ]


@pytest.mark.parametrize("name", ["viridis", "magma", "cividis", "gray", "RdBu_r"])
def test_colour_maps_follow_the_originals(name):
    original = 255 * matplotlib.colormaps[name](np.arange(256))[:, :3]
    assert np.abs(colour_table(name, 256) - original).mean() < 1.5


@pytest.mark.parametrize("log_x", [False, True])
def test_a_point_lies_at_the_ticks_of_its_values(log_x):
    chart = Chart("x", "y", [Series("", [1, 20, 90], [0.1, 0.3, 0.7], "points")], log_x)
    svg = figures.chart_svg(chart, 400, 200)
    (tick,) = (each for each in elements(svg, "text") if each.text == "20")
    (across, low), (middle, down), (_, high) = marker_places(svg)
    assert across < middle == pytest.approx(float(tick.get("x")), abs=0.1)
    assert (down - low) / (high - low) == pytest.approx(1 / 3, abs=1e-3)


@pytest.mark.parametrize("style", ["line", "points", "bars"])
@pytest.mark.parametrize("values", [[], [None], [0.0], [np.nan, 1e-12, np.inf]])
def test_degenerate_series_give_valid_drawings(values, style):
    svg = figures.chart_svg(Chart("x", "y", [Series("a", np.arange(len(values)), values, style)]))
    assert "a" in {each.text for each in elements(svg, "text")}
    assert "nan" not in svg
    assert "inf" not in svg


def test_a_maps_pixels_have_the_colours_of_its_colour_bar():
    rs = ramp()
    rs[..., :4] = np.nan
    picture = MapPicture(
        result_of(rs).maps["Rs"][0], "$Rs$ <b>", "gray", (0.4, 0.6), [Mark("", 3, 1)]
    )
    svg = figures.map_svg(picture, 600)
    link = elements(svg, "image")[0].get("{http://www.w3.org/1999/xlink}href")
    shown = np.array(Image.open(io.BytesIO(base64.b64decode(link.split(",")[1]))))
    assert shown[5, 4:, 0] == pytest.approx(np.linspace(0, 255, 101)[4:], abs=2)
    assert not shown[:, :4, 3].any()
    assert NO_DATA in svg
    assert ElementTree.fromstring(svg).get("width") == "600"
    assert {"$Rs$ <b>, Ω·cm²", "x, mm", "y, mm"} <= {each.text for each in elements(svg, "text")}


def test_the_area_curve_reads_in_millivolts_by_ohms_law():
    chart = figures.area_chart(result_of(ramp()))
    assert 0.5 * chart.second_axis.factor == pytest.approx(1e3 * 0.5 / AREA_CM2 * CURRENT_STEP_A)


def test_the_circuits_curve_passes_through_the_means(broken_result):
    series = {
        each.label: each.arrays() for each in figures.dark_current_chart(broken_result).series
    }
    currents_a, means, _ = series["mean of the map"]
    assert np.interp(currents_a, *series["modified circuit"][:2]) == pytest.approx(means, rel=0.02)
    assert "lumped, from I–V curves" in series


def test_figures_are_drawn_on_matplotlib_axes_with_text_as_it_is():
    result = result_of(ramp())
    figure = Figure()
    left, middle, right = figure.subplots(1, 3)
    figures.draw_map(left, figures.result_picture(result, "Rs"))
    figures.draw_chart(middle, figures.area_chart(result))
    figures.draw_chart(right, Chart(r"$\no$", "y", [Series(r"$\no$", [1, 2], [1, 2], "bars")]))
    figure.savefig(io.BytesIO())
    assert left.get_xlim() == pytest.approx((-PIXEL_MM / 2, 100.5 * PIXEL_MM))
    assert middle.lines[0].get_ydata()[[0, -1]] == pytest.approx([0.4, 0.6], abs=0.002)
