import html
import json
import re
from datetime import date

import polars as pl
import pytest

from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse import runs
from tests.warehouse import loading
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import month, select
from tests.web.client import token, visit

MEANS = {("North", "A"): [300] * 2, ("South", "A"): [100] * 2, ("North", "B"): [200] * 2, ("North", "C"): [50] * 2}


@pytest.fixture
def client(warehouse):
    """South did not report February 2024, and North's January of A was repaired."""
    sales = {series: [path[0] + 1] * 12 for series, path in MEANS.items()}
    sales["South", "A"][1] = None
    sell(warehouse, sales)
    load_products(warehouse, {"product": "A", "atc": "J01CA04", "price": 2}, {"product": "B", "atc": "J01DB01"})
    publish(warehouse, 12, MEANS, cleaned=[(month(1), "North", "A", 301, 77, "spike")])
    return visit(warehouse.url)


def figures(page):
    """For each row, each column's plan, last year and, if there is one, approved plan."""
    rows = {}
    for head, cells in re.findall(r'<th scope="row">(.*?)</th>(.*?)</tr>', page.text, re.S):
        name = re.sub("<[^>]+>", "\n", head).strip().partition("\n")[0]
        columns = re.findall(r'<td class="number.*?>(.*?)</td>', cells, re.S)
        texts = (
            re.sub("<[^>]+>", " ", re.sub(r'<input .*?value="(.*?)".*?>', r"\1", one, flags=re.S)) for one in columns
        )
        rows[name] = [" ".join(re.findall(r"[\d,.–▲▼]+", text)) for text in texts]
    return rows


def form(client, path, typed=()):
    """The grid's form as a browser sends it, with `typed` in the cells of these (row, period)."""
    page = client.get(path).text
    cells = re.findall(r'<input name="(\[.*?)" value="(.*?)"', page)
    shown = {html.unescape(name): value for name, value in cells}
    fields = {name: dict(typed).get(tuple(json.loads(name)[:2]), value) for name, value in shown.items()}
    return fields | {"token": token(client), "reason": "Why", "seen": re.search(r'name="seen" value="(\w+)"', page)[1]}


def confirm(client, preview):
    action, name = re.search(r'action="(/changes\?.*?)".*?name="preview" value="(\w+)"', preview.text, re.S).groups()
    return client.post(html.unescape(action), data={"token": token(client), "preview": name})


def standing(warehouse):
    return select(warehouse, "SELECT product, wholesaler, quantity FROM planner.overrides ORDER BY period, 1, 2")


def test_the_grid_sums_groups_products_and_wholesalers_beside_last_year_and_the_approved_plan(client, warehouse):
    assert figures(client.get("/plan")) == {
        "2 groups": ["650 654", "650 553", "1,300 1,207"],
        "J": ["600 603", "600 502", "1,200 1,105"],
        "No ATC code": ["50 51", "50 51", "100 102"],
    }
    assert list(figures(client.get("/plan?atc=J"))) == ["2 groups", "J01C", "J01D"]
    assert list(figures(client.get("/plan?atc=-"))) == ["C"]
    correct(warehouse, "override", "A", 13, 440)
    assert "The plan is approved." in client.post("/approve", data=form(client, "/plan")).text
    correct(warehouse, "override", "A", 14, 200)
    assert figures(client.get("/plan?product=A&unit=money")) == {
        "Total": ["880 804 880", "400 602 800 ▼", "1,280 1,406 1,680 ▼"],
        "North": ["660 602 660", "300 602 600 ▼", "960 1,204 1,260 ▼"],
        "South": ["220 202 220", "100 – 200 ▼", "320 – 420 ▼"],
    }
    assert figures(client.get("/plan?wholesaler=South&start=1")) == {"A": ["50 – 100 ▼", "50 – 100 ▼"]}
    assert "want of a price: 2 products" in client.get("/plan?unit=money").text


def test_typed_cells_are_saved_once_and_a_bad_one_keeps_all_that_was_typed(client, warehouse):
    typed = {("J", "2025-01-01"): "1,200", ("-", "2025-02-01"): "6,5"}
    refused = client.post("/plan", data=form(client, "/plan", typed))
    assert (refused.status_code, 'value="1,200"' in refused.text, standing(warehouse)) == (400, True, [])
    fields = form(client, "/plan", typed | {("-", "2025-02-01"): "65"})
    preview = client.post("/plan", data=fields)
    assert ("changes each of its products" in preview.text, standing(warehouse)) == (True, [])
    assert all(
        "Change 1 is saved" in page.text for page in (confirm(client, preview), client.post("/plan", data=fields))
    )
    assert standing(warehouse) == [("A", None, 800), ("B", None, 400), ("C", None, 65)]
    in_money = "/plan?by=product&unit=money"
    client.post(in_money, data=form(client, in_money, {("A", "2025-01-01"): "", ("A", "2025-02-01"): "900"}))
    assert standing(warehouse) == [("B", None, 400), ("A", None, 450), ("C", None, 65)]


def test_a_change_of_many_is_previewed_never_compounds_and_is_undone(client, warehouse):
    bulk = {"operation": "percent", "amount": "10", "first": "2025-01-01", "rows": ["=A", "=C"]}
    fields = form(client, "/plan") | bulk
    preview = client.post("/plan/adjust?by=product", data=fields)
    assert ("from 450 to <b>495</b>" in preview.text, standing(warehouse)) == (True, [])
    answers = [confirm(client, preview), confirm(client, preview), client.post("/plan/adjust?by=product", data=fields)]
    assert all("Change 1 is saved: A, C, 2025-01: +10%" in answer.text for answer in answers)
    assert standing(warehouse) == [("A", None, 440), ("C", None, 55)]
    undone = confirm(client, client.post("/changes/undo", data={"token": token(client), "change": 1}))
    anew = confirm(client, preview)
    assert ("Undone by 2" in undone.text, standing(warehouse)) == (True, [])
    assert "Change 3 is saved" in confirm(client, anew).text


def test_the_product_page_shows_an_implausible_number_and_a_colleagues_edit_before_saving(client, warehouse):
    entry = form(client, "/product?code=A") | {"first": "2025-01-01", "quantity": "400000"}
    preview = client.post("/product?code=A", data=entry)
    assert ("Implausible" in preview.text, standing(warehouse)) == (True, [])
    correct(warehouse, "override", "A", 13, 500, by="buyer")
    assert "Changed by buyer" in client.post("/product?code=A", data=entry | {"quantity": "450"}).text
    again = confirm(client, preview)
    assert ("Changed by buyer" in again.text, standing(warehouse)) == (True, [("A", None, 500)])
    assert "The override is saved." in confirm(client, again).text
    assert standing(warehouse) == [("A", None, 400_000)]
    assert client.post("/approve", data=entry).status_code == 400


@pytest.mark.parametrize("freq", [Freq.WEEK, Freq.DAY])
def test_weeks_and_days_are_planned_in_the_grid_and_in_a_sheet(warehouse, freq):
    last = freq.floor(date(2024, 6, 30))
    rows = [(freq.shift(last, -ago), None, "A", 1000.0 + ago) for ago in range(freq.per_year + 20)]
    loading.deliver(warehouse, pl.DataFrame(rows, schema=loading.SALES, orient="row"), freq=freq)
    tables = loading.result(last, {(None, "A"): [1000] * 20})
    tables["forecasts"] = tables["forecasts"].with_columns(period=pl.Series(freq.shift(last, n + 1) for n in range(20)))
    request = runs.RunRequest(date(2024, 6, 1), last, ForecastSettings(freq=freq, horizon=20), "", [], [])
    with warehouse.transaction(write=True) as db:
        loading.finish(db, runs.start(db, request), tables, causes=())
    client = visit(warehouse.url)
    same_weekday = 1000 + {Freq.WEEK: 52, Freq.DAY: 364}[freq] - 13
    assert figures(client.get("/plan?start=12"))["A"][0].endswith(f" {same_weekday:,}")
    sheet = pl.read_excel(client.get("/plan.xlsx").content).with_columns(pl.lit(900).alias("2024-07-08"))
    upload = {"data": {"token": token(client), "reason": "Why"}, "files": {"file": ("plan.csv", sheet.write_csv())}}
    assert "is saved: Cells of plan.csv" in confirm(client, client.post("/plan/sheet", **upload)).text
    assert select(warehouse, "SELECT period, quantity FROM planner.overrides") == [(date(2024, 7, 8), 900)]
    assert "Nothing to save" in client.post("/plan/sheet", **upload).text
    assert (
        "it needs a product column"
        in client.post("/plan/sheet", **upload | {"files": {"file": ("a.csv", "x\n1")}}).text
    )
