"""Opens a page in Debian's Chromium, and fails if it loads anything or reports an error."""

import io
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

# This only ends a test that would hang.
PATIENCE_MS = 60_000
A4_POINTS = (595, 842)


@contextmanager
def opened(name, scripts=True):
    expect.set_options(timeout=PATIENCE_MS)
    address = Path(name).resolve().as_uri()
    troubles = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1100, "height": 1300}, java_script_enabled=scripts)
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: request.url == address or troubles.append(request.url))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(str(error)))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        yield page
        browser.close()
    assert not troubles, troubles


def printed(page):
    """The text of each printed page, all of which must be A4."""
    sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    for sheet in sheets:
        assert (round(sheet.mediabox.width), round(sheet.mediabox.height)) == A4_POINTS, sheet.mediabox
    return [sheet.extract_text() for sheet in sheets]
