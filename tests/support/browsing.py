"""What a reader does with a page that the fixture `open_page` has opened."""

SCREEN = {"width": 1366, "height": 768}

_PLACE = """(figure, [x, y]) => {
    const { frame, el } = figure.plotView, box = el.getBoundingClientRect();
    return [box.x + frame.x_scale.compute(x), box.y + frame.y_scale.compute(y)];
}"""


def wait_for_figures(page):
    page.wait_for_function("""() => [...document.querySelectorAll("figure.map, figure.chart")]
        .every((figure) => !figure.checkVisibility() || "drawn" in figure.dataset)""")


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
    wait_for_figures(page)


def point_at(page, x, y, figure="figure.map"):
    """Point at a place of the first such figure that is shown, and read what appears."""
    wait_for_figures(page)
    shown = page.locator(f"{figure} >> visible=true").first
    shown.scroll_into_view_if_needed()
    page.mouse.move(0, 0)
    tip = page.locator(".bk-tooltip-content >> visible=true")
    tip.first.wait_for(state="hidden")
    page.mouse.move(*shown.evaluate(_PLACE, [x, y]))
    return tip.first.inner_text(timeout=10_000)


def click_at(page, x, y, figure="figure.map"):
    point_at(page, x, y, figure)
    page.mouse.down()
    page.mouse.up()


def on_first_screen(page, selector):
    box = page.locator(f"{selector} >> visible=true").first.bounding_box()
    fits_across = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return fits_across and box["y"] + box["height"] <= SCREEN["height"]
