"""Uploads, and decisions on deliveries and runs. The browser's test walks the usual way; these are the others."""

import re
import time

import pytest

from forecasting.pipeline.intake.uploads import file_name
from forecasting.settings import Settings
from forecasting.web import access
from forecasting.web.runners.local import DIED, LocalRunner
from tests.warehouse import loading
from tests.warehouse.desk.helpers import correct, load_products
from tests.warehouse.loading import month, select
from tests.web.client import said, token, visit
from tests.web.harness import SCRIPT, TWO_QUANTITIES, fill_warehouse


@pytest.fixture
def client(warehouse):
    client = visit(fill_warehouse(warehouse).url)
    client.headers[access.TOKEN_HEADER] = token(client)
    return client


def upload(client, text, kind="sales", name="file.csv"):
    return client.post("/uploads", data={"kind": kind}, files={"file": (name, text.encode())})


def test_a_file_without_a_wholesaler_waits_for_its_sender_and_counts_once(client, warehouse):
    text = "month,product,quantity\n2024-12,AMOX,310\n"
    assert "Store it" not in said(upload(client, text))
    assert "names no wholesaler" in said(client.post("/uploads/1/store"))
    assert "New name" in said(client.post("/uploads/1/sender", data={"wholesaler": "Nroth"}))
    page = said(client.post("/uploads/1/sender", data={"wholesaler": "north"}))
    assert "North Dec 2024 1 310 300 Dec 2024, which it restates" in page
    assert "file.csv is not stored yet" in said(client.get("/deliveries"))
    for _ in range(2):
        assert "file.csv is stored: 1 row, restating 1 cell." in said(client.post("/uploads/1/store"))
    assert "Changed since: sales." in said(client.get("/deliveries"))
    assert "By planner" in said(client.get("/deliveries/2"))
    upload(client, text)
    client.post("/uploads/2/sender", data={"wholesaler": "North"})
    assert "the same file is delivery 2" in said(client.post("/uploads/2/store"))
    assert select(warehouse, "SELECT count(content), max(delivery_id) FROM warehouse.uploads") == [(0, 2)]


def test_only_an_offered_answer_is_taken_and_it_can_be_taken_back(client):
    assert "One question" in said(upload(client, TWO_QUANTITIES))
    assert client.post("/uploads/1/answer", data={"choice": 9, "asked": 0}).status_code == 400
    for choice in (1, 0):  # the same form, sent again
        page = said(client.post("/uploads/1/answer", data={"choice": choice, "asked": 0}))
        assert "North Jan 2025 1 32 300" in page
    assert "One question" in said(client.post("/uploads/1/reset"))
    assert "not stored yet" not in said(client.post("/uploads/1/discard"))
    assert "Upload it again" in said(client.get("/uploads/1"))


@pytest.mark.parametrize("kind", ["sales", "products", "stock", "orders"])
def test_a_file_that_cannot_be_read_says_why_under_its_own_name(client, kind):
    for text in ("", SCRIPT):
        page = upload(client, text, kind, name="../<b>.csv")
        assert "It cannot be stored. <b>.csv" in said(page)
        assert not any(raw in page.text for raw in (SCRIPT, "<b>.csv", "Store it", "rxforecast-"))


def test_a_name_cannot_leave_its_folder():
    names = {"../../a.csv": "a.csv", r"C:\sales\a.csv": "a.csv", "..": "upload", "/": "upload", "a\0.csv": "a.csv"}
    assert {name: file_name(name) for name in names} == names
    assert file_name("é" * 300 + ".xlsx") == "é" * 97 + ".xlsx"


def test_a_table_says_what_it_takes_away_before_it_is_stored(client, warehouse):
    page = said(upload(client, "product,name\nAMOX,Amoxil\n", "products"))
    assert 'leaves out 1 product of the table in force: "007"' in page
    assert re.search(r'It has no .*"price"', page)
    assert "Product table: file.csv" in said(client.post("/uploads/1/store"))
    upload(client, "order,product,quantity,due\nPO-1,AMOX,70,2025-02-01\n", "orders")
    assert "at the end of 2024-12-31" in said(client.post("/uploads/2/store"))
    assert select(warehouse, "SELECT product, quantity FROM planner.open_orders") == [("AMOX", 70)]


def test_a_large_upload_is_refused_unread(client, warehouse):
    def body():
        pytest.fail("The body was read")
        yield

    too_long = {"Content-Length": str(access.UPLOAD_BYTES + access.FORM_BYTES + 1)}
    response = client.post("/uploads", content=body(), headers=too_long)
    assert (response.status_code, "limit of 50 MB" in response.text) == (413, True)
    assert client.post("/uploads", content=body()).status_code == 411
    assert "up to 50 MB" in client.get("/deliveries").text


def test_a_held_delivery_is_released_and_withdrawn_with_a_reason_on_record(client, warehouse):
    loading.deliver(warehouse, loading.cells((12, "North", "AMOX", 9000)), causes=["It is too large."])
    december = "SELECT quantity FROM planner.sales WHERE wholesaler = 'North' AND period = '2024-12-01'"
    for reason in (" ", "a\0"):
        assert client.post("/deliveries/2/release", data={"reason": reason}).status_code == 400
    assert "A tender (planner)" in said(client.post("/deliveries/2/release", data={"reason": "A tender"}))
    assert select(warehouse, december) == [(9000,)]
    assert "It is withdrawn" in said(client.post("/deliveries/2/withdraw", data={"reason": "No, tablets"}))
    assert select(warehouse, december) == [(300,)]


@pytest.mark.parametrize(("action", "origin"), [("release", 13), ("withdraw", 12)])
def test_a_held_run_is_published_or_dismissed_once(client, warehouse, action, origin):
    held = loading.publish(warehouse, month(13), {(None, "AMOX"): [1]}, causes=["It is far too low."])
    assert "is held back. It is far too low. Reason Publish it anyway" in said(client.get("/deliveries"))
    assert "held back" not in said(client.post(f"/runs/{held.id}/{action}", data={"reason": "Checked"}))
    assert select(warehouse, "SELECT DISTINCT origin FROM planner.current_forecast") == [(month(origin),)]
    assert "no longer held" in said(client.post(f"/runs/{held.id}/withdraw", data={"reason": "Late"}))


def test_only_what_would_change_the_forecast_asks_for_a_run(client, warehouse):
    def changed():
        return re.findall(r"Changed since: (.*?)\.", said(client.get("/deliveries")))

    lives = {"product": "007", "replaces": '" autofocus x="'}
    load_products(warehouse, lives | {"price": 5})
    loading.deliver(warehouse, loading.cells((13, "North", "AMOX", 1)))
    assert changed() == []
    correct(warehouse, "not_typical", "AMOX", 3)
    assert changed() == ["marks"]
    correct(warehouse, "clear", "AMOX", 3)
    load_products(warehouse, lives | {"end_date": month(14)})
    assert changed() == ["the product table"]


@pytest.mark.parametrize("killed", [False, True])
def test_a_run_that_fails_or_dies_says_so(warehouse, killed):
    runner, settings = LocalRunner(), Settings(database_url=warehouse.url)
    runner.start(settings, month(1), "first")
    runner.start(settings, month(1), "second")
    if killed:
        runner._process.kill()
    while (status := runner.status()).running:
        time.sleep(0.1)
    assert status.by == "first"
    assert status.failure.startswith(DIED if killed else "The warehouse holds no sales")
