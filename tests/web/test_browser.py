import re

import pytest
from playwright.sync_api import expect

from forecasting.cli.shared.console import login_name
from forecasting.warehouse import connect
from tests.warehouse.loading import month, select
from tests.web.harness import SCRIPT, chromium, fill_warehouse, find_read_and_override, serving


@pytest.fixture(scope="module")
def desk(new_database):
    with chromium() as new_page, new_database() as url, serving(url) as address:
        yield new_page(), address, fill_warehouse(connect(url))


def test_a_planner_finds_a_product_reads_its_chart_and_overrides_it(desk):
    page, address, warehouse = desk
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(address)
    assert find_read_and_override(page, warehouse) == login_name()
    assert all(url.startswith(address) for url in requests)
    assert complaints == []


def test_a_cleaned_point_is_rejected_by_keyboard_alone(desk):
    page, address, warehouse = desk

    def tab_to(text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if text in page.evaluate("document.activeElement.id || document.activeElement.innerText"):
                return
        pytest.fail(f"{text} cannot be reached")

    page.goto(address)
    page.keyboard.press("/")
    page.keyboard.type("J01C")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    tab_to("Amoxicillin")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for target, keys in (("mark", "\n"), ("mark-first", "Jun"), ("mark-reason", "A real order"), ("Keep as", "\n")):
        tab_to(target)
        page.keyboard.type(keys)
    expect(page.get_by_role("status")).to_contain_text("uses these sales as reported")
    assert select(warehouse, "SELECT period, mark, reason FROM planner.marks") == [(month(6), "keep", "A real order")]


def test_a_product_named_like_a_script_stays_text(desk):
    page, address, _ = desk
    page.goto(address)
    page.get_by_role("link", name=SCRIPT).first.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(SCRIPT)
    assert page.title() == f"{SCRIPT} · rxforecast"
    assert page.locator("script:not([src])").count() == 0


def test_a_planner_reads_an_order_and_tries_a_what_if(desk):
    page, address, warehouse = desk
    plan = select(warehouse, "SELECT * FROM planner.suggested_orders ORDER BY product, due")
    page.goto(address)
    page.get_by_role("link", name="Supply", exact=True).click()
    order = page.get_by_role("row", name="Amoxicillin")
    expect(order).to_contain_text("100 in stock now - 100 to sell before Feb 2025 = 0 available.")
    expect(order).to_contain_text("Urgent")
    order.get_by_role("link").click()
    expect(page.get_by_role("img", name="Stock at the end of each period")).to_be_visible()
    page.get_by_label("Demand changes by").fill("-100")
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_role("row", name="Expected to expire").first).to_have_text(re.compile(r"expire\s*0\s*100"))
    assert select(warehouse, "SELECT * FROM planner.suggested_orders ORDER BY product, due") == plan
    for width in (390, 1400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == width
