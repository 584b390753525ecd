import shutil

import pytest
from playwright.async_api import async_playwright, expect

from tests.seasons import rehearse, script
from tests.web.console.site import open_console

# Invented. A fifth buyer's price is too low to win, and a seller's names are markup.
LOSING_PRICE = "77,31"
MARKUP = "<img src=x onerror=alert(1)>/&amp;'"
_CHANGES = {
    "format = 1": "format = 2",
    "C4,C4,280,135,4": "C4,C4,280,135,4\nC5,C5,10,77.31,5",
    "C4,comprador,,,280,,,,": "C4,comprador,,,280,,,,\nC5,comprador,,,10,,,,",
    "P1": f"P1{MARKUP}",
    "G1": f"G1{MARKUP}",
    ",M1,": f",M1{MARKUP},",
}
# The headless shell comes first, because it loads a page in a fraction of the time.
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
async def browser():
    expect.set_options(timeout=30_000)
    found = next(filter(None, map(shutil.which, _BROWSERS)), None)
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])


@pytest.fixture(scope="session")
async def supplied(new_database, temporal, browser, tmp_path_factory):
    """The ministry's example after a month of G. It is shared: a test must leave its log as it is."""
    folder = tmp_path_factory.mktemp("console")
    async with open_console(new_database, temporal, browser, folder) as console:
        log = await rehearse(console.installation, script(folder / "season", replace=_CHANGES), months=1)
        console.season = log.seasons["ministry-2018"]
        yield console


@pytest.fixture
async def console(new_database, temporal, browser, tmp_path):
    async with open_console(new_database, temporal, browser, tmp_path) as console:
        yield console
