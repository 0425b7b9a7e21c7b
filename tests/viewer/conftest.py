import shutil

import pytest
from browsing import SCREEN, wait_for_figures
from cells import small_cell

from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import simulate


@pytest.fixture(scope="session")
def broken_cell(tmp_path_factory):
    """A luminescence measurement at three dark currents, with two broken fingers."""
    description = small_cell(
        shots={"dark_current_suns": [0.1, 0.3, 0.8]},
        defects=[{"kind": "broken-finger", "x_mm": 13, "y_mm": 9, "count": 2}],
    )
    return simulate(description, tmp_path_factory.mktemp("broken")).measurement


@pytest.fixture(scope="session")
def cello_cell(tmp_path_factory):
    description = small_cell(kind="cello", curves={"suns": []})
    return simulate(description, tmp_path_factory.mktemp("cello")).measurement


@pytest.fixture(scope="session")
def scanned_cell(tmp_path_factory):
    description = small_cell(kind="irradiation", spot={"sites_across": 2}, curves={"suns": []})
    return simulate(description, tmp_path_factory.mktemp("scan")).measurement


@pytest.fixture(scope="session")
def broken_result(broken_cell):
    return map_measurement(broken_cell)


@pytest.fixture(scope="session")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def open_page(browser):
    """Open a page offline on a small screen. It must raise no error and load no other file."""
    page, faults, opened = browser.new_page(offline=True, viewport=SCREEN), [], set()
    page.on("pageerror", faults.append)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("request", lambda asked: asked.url in opened or faults.append(asked.url))

    def open_file(path, choice=""):
        opened.add(path.as_uri())
        page.goto(path.as_uri() + choice)
        wait_for_figures(page)
        return page

    yield open_file
    page.close()
    assert faults == []
