"""The pages inside a real Airflow API server, used through a real browser."""

import httpx
import pytest
from playwright.sync_api import expect

from forecasting.pipeline.local_airflow.services import start
from forecasting.settings import Settings
from forecasting.warehouse import connect
from forecasting.web.access import TOKEN_COOKIE
from tests.warehouse.loading import select
from tests.web.harness import chromium, fill_warehouse, find_read_and_override


@pytest.fixture(scope="module")
def inside(new_database, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with chromium() as new_page, new_database() as url:
        warehouse = fill_warehouse(connect(url))
        with start(Settings(folder=home, home=home, database_url=url), scheduler=False) as airflow:
            yield new_page, airflow, warehouse


def sign_in(page, airflow, user, path):
    page.goto(airflow.url + path)
    page.locator("[name=username]").fill(user)
    page.locator("[name=password]").fill(airflow.password(user))
    page.locator("[name=password]").press("Enter")


def test_nothing_is_shown_without_airflows_login(inside):
    _, airflow, _ = inside
    with httpx.Client(base_url=f"{airflow.url}/rxforecast", trust_env=False, timeout=120) as client:
        assert {client.get(path).status_code for path in ("/", "/forecast.csv", "/product?code=AMOX")} == {401}
        assert client.get("/", headers={"Authorization": "Bearer wrong"}).status_code == 401
        assert client.post("/product?code=AMOX").status_code == 401


def test_a_planner_overrides_from_airflows_menu(inside):
    new_page, airflow, warehouse = inside
    page = new_page()
    sign_in(page, airflow, "admin", "/")
    page.get_by_role("link", name="Forecasts").click()
    assert find_read_and_override(page.frame_locator("iframe"), warehouse) == "admin"
    page.close()


def test_a_viewer_reads_but_cannot_override(inside):
    new_page, airflow, warehouse = inside
    page = new_page()
    sign_in(page, airflow, "viewer", "/rxforecast/product?code=007")
    expect(page.get_by_role("img", name="Sales and forecast")).to_be_visible()
    expect(page.get_by_role("button")).to_have_count(0)
    token = next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == TOKEN_COOKIE)
    response = page.request.post(page.url, form={"token": token, "first": "2025-01", "quantity": "1", "reason": "Try"})
    assert (response.status, "Your role may read" in response.text()) == (403, True)
    assert select(warehouse, "SELECT * FROM planner.corrections WHERE product = '007'") == []
