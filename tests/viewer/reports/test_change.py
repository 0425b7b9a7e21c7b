from dataclasses import replace

import pytest
from browsing import on_first_screen, point_at
from lots import write_lot

from lrrs.core.notes import Note
from lrrs.mapping.change.analysis import diff_results
from lrrs.mapping.pipeline import map_measurement
from lrrs.viewer.reports.change import finding, save_diff, trust

NAME = "<img src=x onerror=alert(1)></script>"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    lot = write_lot(tmp_path_factory.mktemp("pair"), good="good", broken="broken", high="high")
    return {name: map_measurement(lot / name) for name in ("good", "broken", "high")}


def test_the_page_leads_with_the_answer_and_its_maps_can_be_read(results, open_page, tmp_path):
    diff = diff_results(results["good"], results["broken"])
    named = replace(diff.summary, before=replace(diff.summary.before, name=NAME))
    save_diff(replace(diff, summary=named), tmp_path)
    page = open_page(tmp_path / "diff.html")
    assert NAME in page.inner_text("h1")
    assert "Rs rose in 1 place" in page.inner_text("#answer")
    assert all(on_first_screen(page, each) for each in ("#answer", ".pair"))
    (change,) = diff.summary.changes
    row, column = change.row, change.column
    rs = float(results["good"].maps["Rs"][0, row, column])
    assert f"{rs:.3f}"[:4] in point_at(page, change.x_mm, change.y_mm, ".pair figure.map")
    lows = page.locator(".pair input[name=low]")
    assert lows.first.input_value() == lows.last.input_value()


def test_the_words_tell_an_even_rise_from_a_gain_and_from_no_change(results):
    def words(before, after):
        said = finding(diff_results(results[before], results[after]).summary)
        return said.tone, said.words

    assert words("good", "good") == ("pass", "no change")
    assert words("good", "high") == ("fail", "Rs rose evenly")
    assert words("broken", "good") == ("pass", "Rs fell in 1 place")


def test_a_doubt_about_one_map_is_a_doubt_about_the_comparison(results):
    good = results["good"]
    doubted = replace(good, summary=replace(good.summary, notes=(Note("any", "doubt", "Odd."),)))
    summary = diff_results(good, doubted).summary
    assert (trust(summary).words, finding(summary).tone) == ("in doubt", "not-checked")
    assert "After: Odd." in summary.warnings
