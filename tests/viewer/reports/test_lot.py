from dataclasses import replace

import numpy as np
import pytest
from browsing import click_at, on_first_screen, point_at, unfold
from lots import LIMITS, made_up_row, write_made_up_lot

from lrrs.core.notes import Note
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.records.record import error_row
from lrrs.qa.statistics.lot_summary import summarise_lot
from lrrs.viewer.reports.lot import write_lot_report
from lrrs.viewer.wording.lot import headline, trust

MARKUP = "<img src=x onerror=document.title=1> {{ 7 }} #1 & 'Zelle ä'"


@pytest.fixture
def show(open_page, tmp_path):
    def opened(rows):
        write_lot_report(summarise_lot("lot", rows, read_limits(LIMITS)), tmp_path / "report.html")
        return open_page(tmp_path / "report.html")

    return opened


def names(page):
    return page.locator(".card b").all_inner_texts()


def middle_colours(page):
    return page.evaluate("""() => Promise.all([...document.querySelectorAll(".card img")].map(
        async (image) => {
            await image.decode();
            const canvas = new OffscreenCanvas(9, 9).getContext("2d");
            canvas.drawImage(image, 0, 0, 9, 9);
            return [...canvas.getImageData(4, 4, 1, 1).data].slice(0, 3);
        }))""")


def test_a_small_lot_sorts_filters_and_keeps_names_as_text(show, tmp_path):
    rows = [
        made_up_row("a", 0.6),
        replace(made_up_row(MARKUP, 1.2), has_report=True),
        made_up_row("c", 0.7, (0.3, 0.6)),
    ]
    rows += [made_up_row("d", 0.6, serial="S"), made_up_row("e", 0.62, serial="S")]
    rows.append(error_row("f", "unreadable", "</script><script>document.title=1</script>"))
    write_made_up_lot(tmp_path, rows)
    page = show(rows)

    assert page.title().startswith("QA of lot")
    assert page.inner_text("h1") == "QA of lot (simulated)"
    assert "50.0 %" in page.inner_text("#yield")
    assert "2 of 6 cells fail" in page.inner_text("#quality")
    assert "1 cell could not be judged" in page.inner_text("#verdict")
    for part in ("figure.chart", "#yield", "#quality", "#verdict", "#rejects", "#ranking"):
        assert on_first_screen(page, part)
    assert rows[2].reason in page.inner_text("#rejects")
    assert page.locator("#rejects a").all_inner_texts() == [MARKUP, "c", "f"]
    assert names(page) == [MARKUP, "c", "f", "a", "d", "e"]
    assert "</script>" in page.locator(".card").nth(2).inner_text()
    assert "%231" in page.locator(".card").first.get_attribute("href")
    unfold(page)
    assert "0.014" in page.inner_text("#repeatability")
    assert "Mean Rs at most 1 Ω·cm²" in page.inner_text("header")

    assert point_at(page, 2, 1.2, "figure.chart").startswith(f"{MARKUP}: fail")
    click_at(page, 3, 0.7, "figure.chart")
    assert page.inner_text("dialog[open] h2") == "c fail"
    page.keyboard.press("Escape")
    for _ in range(2):
        page.locator(".card").nth(3).click()
        assert page.inner_text("dialog[open] h2") == "a pass"
        assert page.locator("dialog img").is_visible()
        page.get_by_text("Close").click()
        page.wait_for_url("**#closed")

    page.select_option("#sort", label="Mean Rs")
    assert names(page) == [MARKUP, "c", "e", "a", "d", "f"]
    lightness = np.sum(middle_colours(page), axis=1)
    assert lightness[0] > lightness[1] > lightness[3] == lightness[4]
    page.check("#reverse")
    assert names(page) == ["a", "d", "e", "c", MARKUP, "f"]
    page.select_option("#show", label=rows[2].reasons[0].topic.capitalize())
    assert names(page) == ["c"]
    assert page.locator(".card i").count() == 1


def test_ten_thousand_cells_stay_usable(show, tmp_path):
    random = np.random.default_rng(0)
    levels = random.normal(0.6, 0.01, 10_000) + 0.02 * (np.arange(10_000) > 7000)
    levels[4321] = 1.5
    rows = [
        made_up_row(f"c{n}", rs, (0.3, 0.7) if n > 9000 and n % 4 == 0 else None)
        for n, rs in enumerate(levels)
    ]
    write_made_up_lot(tmp_path, rows[::50])
    page = show(rows)

    assert page.locator("*").count() < 5000
    found = page.inner_text("#findings")
    assert "mean Rs is up from c70" in found
    assert "share of failed cells is up from c9000" in found
    assert "249 cells, from c9004 to c9996" in found
    page.select_option("#sort", label="Mean Rs")
    assert names(page)[0] == "c4321"
    page.click("#next")
    assert page.inner_text("#range") == "61–120 of 10000"
    page.fill("#find", "C9999")
    assert names(page) == ["c9999"]


def test_a_lot_without_maps_has_a_report(show):
    assert show([]).inner_text("#range") == "no cell"
    assert names(show([error_row("a", "unreadable", "damaged")])) == ["a"]


@pytest.mark.parametrize(
    ("code", "words"),
    [("other", "sound"), ("total-unverified", "totals unverified"), ("no-lamp", "approximate")],
)
def test_a_lot_is_no_sounder_than_its_cells(code, words):
    rows = [made_up_row("a"), replace(made_up_row("b"), notes=(Note(code, "limit", "Said."),))]
    assert trust(summarise_lot("lot", rows, read_limits(LIMITS))).words == words


def test_one_reject_is_not_rounded_away():
    rows = [made_up_row("good")] * 4999 + [made_up_row("bad", 2.0)]
    assert headline(summarise_lot("lot", rows, read_limits(LIMITS))).startswith("Yield 99.9 %")
