"""Take the README's picture of the page. Run it as `python -m scripts.screenshot`."""

import tempfile
from pathlib import Path

from tests.support.browser import chromium
from tests.support.processes import ROOT, Server

with (
    tempfile.TemporaryDirectory() as folder,
    Server(Path(folder), 2) as server,
    chromium() as browser,
):
    page = browser.new_page(viewport={"width": 1360, "height": 900})
    page.goto(server.url)
    page.wait_for_selector("#map svg")
    page.click("#simulate")
    page.wait_for_selector("text=Done:", timeout=60_000)
    page.screenshot(path=ROOT / "docs" / "page.png", full_page=True)
