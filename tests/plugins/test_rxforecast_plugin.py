"""The pages inside a real Airflow API server, used through a real browser."""

import httpx
import pytest
from playwright.sync_api import expect

from forecasting.pipeline.local_airflow.services import start
from forecasting.settings import Settings
from forecasting.warehouse import Warehouse, connect
from forecasting.web.access import TOKEN_COOKIE
from forecasting.web.pages import NAVIGATION
from tests.waiting import eventually
from tests.warehouse.loading import select
from tests.web.client import WRITES
from tests.web.harness import chromium, fill_warehouse
from tests.web.month import SETTINGS, Desk, walk_the_month

pytestmark = pytest.mark.slow
DAG = "rxforecast_monthly"


@pytest.fixture(scope="module")
def inside(new_database, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "rxforecast.toml").write_text(SETTINGS, encoding="utf-8")
    (home / "inbox").mkdir()
    with chromium() as new_page, new_database() as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE", "false")  # only the planner starts a run
        warehouse = fill_warehouse(connect(url))
        with start(Settings(folder=home, home=home, database_url=url)) as airflow:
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


def test_a_planner_does_the_whole_month_from_airflows_menu(inside):
    new_page, airflow, warehouse = inside
    metadata = Warehouse(airflow.installation.environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"])
    eventually(lambda: select(metadata, f"SELECT dag_id FROM dag WHERE dag_id = '{DAG}'"), 600)
    page = new_page()
    sign_in(page, airflow, "admin", "/")
    page.get_by_role("link", name="Forecasts").click()
    desk = Desk(page, page.frame_locator("iframe"), warehouse, look=lambda: None)
    desk.go("Deliveries")
    desk.press("Rerun Dec 2024", f"The DAG {DAG} is paused.")
    assert page.request.patch(f"{airflow.url}/api/v2/dags/{DAG}", data={"is_paused": False}).ok
    walk_the_month(desk, "admin")
    assert select(metadata, "SELECT dag_id, state, triggering_user_name, conf FROM dag_run") == [
        (DAG, "success", "admin", {"month": "2025-01", "wait": False})
    ]
    page.close()


def test_a_viewer_reads_every_page_and_can_change_nothing(inside):
    new_page, airflow, _ = inside
    page = new_page()
    sign_in(page, airflow, "viewer", "/rxforecast/product?code=007")
    expect(page.get_by_role("img", name="Sales and forecast")).to_be_visible()
    for path in ("product?code=007", "deliveries/1", *NAVIGATION):
        assert page.goto(f"{airflow.url}/rxforecast/{path}").ok
        assert page.locator("form[method=post]").count() == 0, path
    token = next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == TOKEN_COOKIE)
    for path in WRITES:
        response = page.request.post(f"{airflow.url}/rxforecast{path}", form={"token": token})
        assert (response.status, "Your role may read" in response.text()) == (403, True), path
