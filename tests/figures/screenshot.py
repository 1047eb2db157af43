"""The web page, with the sample scan."""

import io

from PIL import Image
from playwright.sync_api import expect

from tests.harness.browser import Tab, chromium


def take(tab, server):
    page = tab.page
    tab.visit(server)
    tab.option("method").select_option("fbp")
    for kind in ("dose_study", ""):
        tab.option("kind").select_option(kind)
        tab.submit("#sample")
    tab.option("method").select_option("")
    tab.submit("#sample")
    expect(page.locator("#jobs .succeeded")).to_have_count(3)
    expect(page.locator(".extent")).to_be_visible()

    for name, value in {"Level": "0.3", "Width": "0.6"}.items():
        page.get_by_label(name).fill(value)
    tab.press("Profile")
    page.locator("#form-title").scroll_into_view_if_needed()
    page.locator("canvas").hover()
    expect(page.locator("polyline")).to_be_visible()
    return page.screenshot()


def draw(client, folder):
    with chromium() as browser:
        picture = Image.open(io.BytesIO(take(Tab(browser), client.server)))
    colors = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    colors.save(folder / "web.png", optimize=True)
