import html
import re
from datetime import date

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.pipeline.monthly.job import Job, run_month
from forecasting.settings import load_settings
from forecasting.warehouse import connect, deliveries, queries
from forecasting.warehouse.desk.pages import FILES, SQL
from forecasting.web import access
from tests.warehouse import loading
from tests.warehouse.desk.helpers import correct
from tests.warehouse.fixtures import with_database
from tests.warehouse.loading import select
from tests.web.client import WRITES, crawl, said, token, visit
from tests.web.harness import AWKWARD, SCRIPT, fill_warehouse

ENTRY = {"action": "override", "first": "2025-01-01", "quantity": "5", "reason": "Why"}


@pytest.fixture(scope="module")
def filled(new_database):
    with new_database() as url:
        yield fill_warehouse(connect(url))


def test_every_link_works_and_every_name_stays_text(filled):
    client = visit(filled.url)
    entry = ENTRY | {"token": token(client), "reason": SCRIPT}
    assert "saved" in client.post("/product", params={"code": "=1+1", "wholesaler": "<b>"}, data=entry).text
    pages = crawl(client) | {"search": client.get("/products", params={"q": SCRIPT + AWKWARD[-1]}).text}
    titles = {html.unescape(re.search("<h1>(.*)</h1>", page)[1]) for page in pages.values()}
    assert titles >= {*AWKWARD} - {"007"}
    assert not any(raw in page for page in pages.values() for raw in (SCRIPT, AWKWARD[-1], "at <b>", "None"))
    assert "'=1+1" in client.get("/forecast.csv").text
    assert set(AWKWARD) < set(pl.read_excel(client.get("/forecast.xlsx").content)["product"])


def test_a_refused_form_says_why_and_keeps_what_was_typed(filled):
    client = visit(filled.url)
    response = client.post("/product?code=AMOX", data=ENTRY | {"token": token(client), "quantity": "-5"})
    assert response.status_code == 400
    assert "must be a number from 0" in response.text
    assert 'value="Why"' in response.text


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/product?code=nothing", 404),
        ("/product?code=AMOX&wholesaler=East", 404),
        ("/product", 400),
        ("/product?code=%00", 400),
        ("/products?page=0", 400),
        ("/products?page=99&q=%25_", 200),
        ("/products?sort=price", 400),
        ("/deliveries?page=9", 200),
        ("/deliveries/99", 404),
        ("/deliveries/99999999999", 400),
        ("/docs", 404),
    ],
)
def test_a_wrong_address_gets_a_page(filled, path, status):
    response = visit(filled.url).get(path)
    assert (response.status_code, "<h1>" in response.text) == (status, True)


@pytest.mark.parametrize(
    "headers",
    [
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Cookie": f"{access.TOKEN_COOKIE}={'0' * 32}"},
        {"Cookie": ""},
    ],
)
def test_a_write_from_another_site_or_without_the_token_is_refused(filled, headers):
    client = visit(filled.url)
    entry = ENTRY | {"token": token(client)}
    for path in WRITES:
        assert client.post(f"{path}?code=AMOX", data=entry, headers=headers).status_code == 403, path
    assert select(filled, "SELECT * FROM planner.corrections WHERE product = 'AMOX'") == []


def test_a_viewer_sees_no_form_that_writes_and_every_write_is_refused(filled):
    async def viewer(request):
        return access.Visitor("viewer", may_write=False)

    client = visit(filled.url, viewer)
    assert [path for path, page in crawl(client).items() if 'method="post"' in page] == []
    assert {"/product", "/uploads", "/runs"} < set(WRITES)
    for path in WRITES:
        response = client.post(path, data={"token": token(client)})
        assert (response.status_code, "Your role may read" in response.text) == (403, True), path


def test_only_a_loopback_host_is_answered(filled):
    hosts = {
        "127.0.0.1:80": 200,
        "[::1]:80": 200,
        "other.test": 400,
        "localhost.test": 400,
        "a@localhost": 400,
        "": 400,
    }
    assert {host: visit(filled.url).get("/", headers={"Host": host}).status_code for host in hosts} == hosts


def test_a_password_guards_every_page_and_names_the_planner(filled):
    client = visit(filled.url, access.password_holder("long enough é"))
    assert {client.get(path).status_code for path in ("/", "/forecast.csv", "/product?code=AMOX")} == {401}
    assert client.get("/", auth=("buyer", "wrong")).status_code == 401
    assert client.get("/", headers={"Authorization": "Basic ?"}).status_code == 401
    client.auth = ("buyer", "long enough é")
    client.post("/product?code=007", data=ENTRY | {"token": token(client)})
    assert select(filled, "SELECT made_by FROM planner.overrides WHERE product = '007'") == [("buyer",)]


def test_no_two_queries_of_the_pages_share_a_name():
    assert sum(len(queries(f"pages/{file}")) for file in FILES) == len(SQL)


def test_without_a_forecast_the_pages_say_what_to_do_and_show_the_quarantine(warehouse):
    client = visit(warehouse.url)
    pages = crawl(client)
    assert "Upload sales first" in pages.pop("/deliveries")
    assert all("rxforecast run sales.csv" in page for page in pages.values())
    rows = loading.cells((1, "North", "A", 1))
    bad = pl.DataFrame(
        {"line": range(60), "column": "Qté", "cause": "not a number", "text": SCRIPT, "wholesaler": "North"}
    )
    arrival = deliveries.Arrival("sales", "north.csv", date(2024, 2, 1), Freq.MONTH, "", rows, 61, 1, 60, bad)
    with warehouse.transaction(write=True) as db:
        deliveries.store_sales(db, arrival, causes=["Most rows are bad."])
    pages = crawl(client)
    assert "not a number" in pages["/deliveries"]
    assert "Most rows are bad." in pages["/deliveries/1"]
    assert "51 to 60 of 60" in pages["/deliveries/1?page=2"]
    assert SCRIPT not in "".join(pages.values())


def test_the_overview_tells_of_a_held_run_and_of_newer_sales(warehouse):
    client = visit(fill_warehouse(warehouse).url)
    loading.deliver(warehouse, loading.cells((12, "North", "AMOX", 1), (13, "North", "AMOX", 1)))
    assert "Changed since: sales" in client.get("/").text
    assert "Waiting for &lt;b&gt;, South" in client.get("/").text
    loading.publish(warehouse, loading.month(13), {(None, "AMOX"): [1]}, causes=["It is far too low."])
    assert re.search(r"Jan 2025\s+is held back.</b>\s+It is far too low", client.get("/").text)


def test_a_warehouse_that_cannot_be_reached_gets_a_page(postgres):
    response = visit(with_database(postgres, "absent")).get("/")
    assert (response.status_code, "Cannot connect to the warehouse" in response.text) == (503, True)


@pytest.mark.parametrize(("freq", "wholesaler"), [(Freq.DAY, None), (Freq.WEEK, "North")])
def test_daily_and_weekly_forecasts_are_shown_and_overridden(warehouse, warehouse_settings, freq, wholesaler):
    last = freq.floor(date(2024, 6, 30))
    rows = [(freq.shift(last, -ago), wholesaler, "A", 20.0 + ago % 7) for ago in range(130)]
    loading.deliver(warehouse, pl.DataFrame(rows, schema=loading.SALES, orient="row"), freq=freq)
    for month in (5, 6):
        run_month(Job(warehouse, load_settings(forecast={"freq": freq})), date(2024, month, 1))
    client = visit(warehouse.url)
    entry = ENTRY | {"token": token(client), "first": "2024-07-01", "last": "2024-07-08"}
    assert "Final forecast: 5" in client.post("/product?code=A", data=entry).text
    assert select(warehouse, "SELECT count(*) FROM planner.overrides") == [(8 if freq is Freq.DAY else 2,)]
    assert f"is not a {freq}" in client.post("/product?code=A", data=entry | {"first": "2024-07"}).text
    pages = crawl(client)
    assert "Seasonal naive:" in pages["/"]
    assert "Last forecast before the sales" in pages["/product?code=A"]


def test_the_overview_sums_the_final_forecast_and_labels_its_errors(warehouse):
    correct(fill_warehouse(warehouse), "override", "AMOX", 14, 800)
    page = said(visit(warehouse.url).get("/"))
    # 650 a month, and 400 more by the override. Only AMOX has a price, of 2.
    assert "Demand, Jan 2025 to Mar 2025 2,350 units Worth 3,200, without 5 unpriced products" in page
    assert "+20.5% on 1,950 a year before" in page
    # December sold 601, which is 49 less than its forecast.
    assert "Error per product 8.2%" in page
    assert "Error per product and wholesaler 8.2%" in page
    assert "Bias +8.2% Forecasts were above sales" in page
