"""The pages in headless Chromium, served by a real process."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.dashboard import ODD_ID, ODD_NAME, serving

RANGES = "[...document.querySelectorAll('.linked')].map(c => c.layout.xaxis.range.map(x => x.slice(0, 10)))"

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def url(book):
    with serving(book) as server:
        yield server.url


@pytest.fixture
def open_page(browser, url):
    """Fails the test on any error, dialog, blocked resource or request to another host."""
    faults, contexts = [], []

    def open_page(path, **device):
        contexts.append(browser.new_context(base_url=url, timezone_id="America/Los_Angeles", **device))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def drawn(page):
    expect(page.locator("body")).to_have_attribute("data-charts", "drawn")
    return page


@pytest.mark.slow
def test_finding_a_note_and_downloading_its_history(open_page):
    page = open_page("/")
    notes = page.locator(".ranking tbody th > a")
    page.get_by_role("link", name="Matures").click()
    expect(notes.first).to_have_text("REPAID")
    page.get_by_label("Issuer", exact=True).select_option("Bank")
    expect(notes).to_have_text(["Acme 5% 2029"])
    page.goto("/")
    page.get_by_role("link", name="..", exact=True).click()
    expect(page.locator("h1")).to_have_text("..")
    page.goto("/")
    page.get_by_role("searchbox").fill("vaxjo")
    page.keyboard.press("Enter")
    expect(notes).to_have_text([ODD_NAME])
    notes.click()
    expect(drawn(page).locator("h1")).to_have_text(ODD_NAME)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert download.value.path().read_text("utf-8-sig").startswith("date,note_id,market_price")


def test_the_charts_zoom_together_and_the_slider_reprices(open_page):
    page = drawn(open_page("/notes/DEAR"))
    whole = [["2024-02-29", "2024-06-01"]] * 5
    assert page.evaluate(RANGES) == whole
    page.get_by_role("button", name="1M").click()
    assert page.evaluate(RANGES) == [["2024-04-30", "2024-06-01"]] * 5

    box = page.locator("#chart-price .nsewdrag").bounding_box()
    left, middle = box["x"], box["y"] + box["height"] / 2
    page.mouse.move(left + box["width"] * 8.5 / 32, middle)
    page.mouse.down()
    page.mouse.move(left + box["width"] * 16.5 / 32, middle, steps=3)
    page.mouse.up()
    expect(page.get_by_role("button", name="1M")).to_have_attribute("aria-pressed", "false")
    assert page.evaluate(RANGES) == [["2024-05-08", "2024-05-16"]] * 5
    page.locator("#chart-price").dblclick()
    expect(page.get_by_role("button", name="All")).to_have_attribute("aria-pressed", "true")
    assert page.evaluate(RANGES) == whole

    price, legend = page.locator("[data-figure=model_price]"), page.locator("#chart-price .infolayer .legend")
    stored = price.inner_text()
    page.get_by_role("slider").fill("10")
    expect(legend).to_contain_text("Model at 10% recovery")
    expect(price).not_to_have_text(stored)
    line_end = page.evaluate("document.getElementById('chart-price').data.at(-1).y.at(-1)")
    assert float(price.inner_text()) == pytest.approx(line_end, abs=0.005)
    assert line_end < float(stored)
    page.get_by_role("button", name="Reset").click()
    expect(price).to_have_text(stored)
    expect(legend).not_to_contain_text("recovery")


def test_no_page_is_wider_than_a_phone(open_page):
    page = open_page("/", viewport={"width": 340, "height": 700}, is_mobile=True, has_touch=True)
    for path in ("/", "/entities", "/operations", f"/notes/{quote(ODD_ID, safe='')}", "/entities/Acme"):
        page.goto(path)
        if page.locator(".chart").count():
            drawn(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 340, path
