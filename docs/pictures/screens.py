"""Remakes the two screenshots in docs/images, from the demo's simulated cell.

Use: xvfb-run -a -s "-screen 0 1366x768x24" python docs/pictures/screens.py [FOLDER]
It needs the viewer extra, playwright and Chromium.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright
from qtpy.QtCore import QEventLoop, QTimer

from lrrs.viewer.plugin.opening import open_subject
from lrrs.viewer.plugin.window import open_window

SCREEN = {"width": 1366, "height": 768}
SETTLE_MS = 3000


def report_screen(result):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=SCREEN)
        page.goto((result / "report.html").as_uri())
        page.wait_for_selector("figure.map[data-drawn]")
        return Image.open(io.BytesIO(page.screenshot()))


def viewer_screen(result):
    viewer = open_window([open_subject(result)])
    loop = QEventLoop()
    QTimer.singleShot(SETTLE_MS, loop.quit)
    loop.exec()
    picture = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False))
    viewer.close()
    return picture


def main():
    images = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "images"
    with tempfile.TemporaryDirectory() as folder:
        lrrs = Path(sys.executable).with_name("lrrs")
        subprocess.run([lrrs, "demo", "--out", folder], check=True, capture_output=True)
        for name, take in (("report", report_screen), ("viewer", viewer_screen)):
            picture = ImageOps.posterize(take(Path(folder)).convert("RGB"), 6)  # a smaller file
            picture.save(images / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
