from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from forecasting.cli.shared.console import login_name
from forecasting.settings import FILE_VARIABLE
from forecasting.warehouse import connect
from tests.warehouse.desk.helpers import correct
from tests.warehouse.loading import month, select
from tests.web.client import crawl, visit
from tests.web.harness import SCRIPT, chromium, clipped, fill_warehouse, serving
from tests.web.month import SETTINGS, Desk, walk_the_month


@pytest.fixture(scope="module")
def new_page():
    with chromium() as new_page:
        yield new_page


@pytest.fixture(scope="module")
def desk(new_page, new_database):
    with new_database() as url, serving(url) as address:
        warehouse = fill_warehouse(connect(url))
        correct(warehouse, "override", "AMOX", 14, 800, reason="A tender for the hospitals of the whole region " * 3)
        yield new_page(has_touch=True), address, warehouse


def test_a_planner_does_the_whole_month(new_page, warehouse, tmp_path):
    def look():
        assert clipped(page) == [], page.url

    (tmp_path / "rxforecast.toml").write_text(SETTINGS, encoding="utf-8")
    page, requests, complaints = new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    with serving(fill_warehouse(warehouse).url, **{FILE_VARIABLE: str(tmp_path / "rxforecast.toml")}) as address:
        page.goto(address)
        walk_the_month(Desk(page, page, warehouse, look), login_name())
    assert all(url.startswith(address) for url in requests)
    assert complaints == []


def test_no_page_is_clipped(desk):
    def kind(path):
        parts = urlsplit(path)
        query = parse_qs(parts.query)
        return parts.path, *query.get("show", []), *query.get("code", []), "product" in query

    page, address, warehouse = desk
    paths = {kind(path): path for path in sorted(crawl(visit(warehouse.url)), reverse=True)}.values()
    assert {"/", "/plan", "/accuracy", "/product?code=AMOX"} < set(paths)
    for path in paths:
        page.goto(address.rstrip("/") + path)
        assert clipped(page) == [], path
    page.evaluate("document.querySelector('h1').style.width = '500px'")
    assert any(what.startswith("390: H1") for what in clipped(page))


def test_a_chart_tells_its_numbers_to_keys_a_pointer_and_a_finger(desk):
    page, address, _ = desk
    page.goto(f"{address}product?code=AMOX")
    chart, lines = page.get_by_role("img", name="Sales and forecast"), page.get_by_role("tooltip").first.locator("p")
    for key in ("Home", *["ArrowRight"] * 5):
        chart.press(key)
    expect(lines).to_have_text(["Jun 2024", "As reported: 3,100", "Sales, cleaned: 400"])
    chart.press("Escape")
    expect(lines).to_have_count(0)
    chart.locator(".slot").nth(-2).hover()
    expect(lines).to_contain_text(["Feb 2025", "Final forecast: 800", "80% interval: 240 to 560"])
    chart.locator(".slot").first.tap()
    expect(lines.first).to_have_text("Jan 2024")
    page.get_by_role("heading", level=1).tap()
    expect(lines).to_have_count(0)
    assert chart.locator(".line.final").bounding_box()["y"] < chart.locator(".line.statistical").bounding_box()["y"]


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
