"""Each number that the Exceptions, Products and Accuracy pages state, against the planner views' own rows."""

import html
import re

import numpy as np
import pytest

from forecasting.planning.atc import MAIN_GROUPS
from forecasting.warehouse import connect
from forecasting.warehouse.desk import approvals
from forecasting.web import access
from forecasting.web.formats import capped, number, percent
from tests.warehouse.desk.helpers import correct, load_products, publish, sell
from tests.warehouse.loading import change, month, select
from tests.web.client import token, visit
from tests.web.harness import SCRIPT

ATC = {"amox": "J01CA04", "cefu": "J01DC02", "fluc": "J02AC01", "para": "N02BE01", "dead": None}
SERIES = [(wholesaler, product) for wholesaler in ("North", "South") for product in ATC]
LAST = 16
SCORED = """(
    SELECT a.*, atc, final_forecast, override_reason FROM planner.accuracy a
    JOIN planner.forecast_history h
      ON (h.origin, h.period, h.product) = (a.origin, a.period, a.product)
     AND h.wholesaler IS NOT DISTINCT FROM a.wholesaler
    LEFT JOIN planner.products p ON p.product = a.product
) scored"""
MEASURES = """
    sum(actual) AS sold, sum(abs(error)) / nullif(sum(actual), 0) AS wape, sum(error) / nullif(sum(actual), 0) AS bias,
    avg(covered::integer)::float8 AS coverage, sum(abs(naive - actual) - abs(error)) / nullif(sum(actual), 0) AS model,
    sum(abs(error) - abs(final_forecast - actual)) FILTER (WHERE override_reason > '') / sum(actual) AS saved"""
APPROVED = """
    sum(statistical_wape * actual) / sum(actual) AS statistical, sum(approved_wape * actual) / sum(actual) AS approved
    FROM planner.approved_accuracy"""
YEAR = "period > '2024-11-01'"  # the forecast of month 2 is too old


@pytest.fixture(scope="module")
def desk(new_database):
    """Backfills up to month 12, and then months as they came. "dead" sells a unit, and is forecast in hundreds."""
    random = np.random.default_rng(0)

    def draw(length, *, sales=False):
        paths = {series: random.integers(100, 400, length).tolist() for series in SERIES}
        return paths | {series: [1] * length for series in SERIES if sales and series[1] == "dead"}

    with new_database() as url:
        warehouse = connect(url)
        sell(warehouse, draw(13, sales=True) | {("North", "para"): [200] * 9 + [9000] + [200] * 3})
        load_products(warehouse, *({"product": name, "atc": atc, "price": 3} for name, atc in ATC.items()))
        for origin in (2, 11, 12):
            publish(warehouse, origin, draw(3), replay=True)
        for origin in range(13, LAST):
            publish(warehouse, origin, draw(3))
            correct(warehouse, "override", "amox", origin + 1, 500, last=origin + 2)
            correct(warehouse, "override", "para", origin + 1, 150, wholesaler="South")
            if origin > 13:
                change(warehouse, approvals.approve, "planner")
                correct(warehouse, "override", "cefu", origin + 1, 900)
            sell(warehouse, draw(1, sales=True), first=origin + 1)
        episode = (None, "dead", "shortage", month(2), month(LAST), False, 400, 2, 2)
        publish(
            warehouse, LAST, draw(3), cleaned=[(month(10), "North", "para", 9000, 200, "spike")], episodes=[episode]
        )
        publish(warehouse, 14, draw(3), replay=True)
        yield warehouse


def text(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def table(page, heading):
    found = re.search(rf"{heading}</h[12]>.*?<tbody>(.*?)</tbody>", page, re.DOTALL)
    assert found, text(page)
    body = found[1]
    return [
        [text(cell) for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.DOTALL)] for row in body.split("<tr>")[1:]
    ]


def points(share):
    return capped(share, 1, signed=True).replace("%", "")


def measured(warehouse, key, where):
    rows = select(warehouse, f"SELECT {key} AS key, {MEASURES} FROM {SCORED} WHERE {where} GROUP BY 1 ORDER BY 1")
    return [
        [key, number(sold), capped(wape, 1), capped(bias, 1, True), percent(coverage), points(model), points(overrides)]
        for key, sold, wape, bias, coverage, model, overrides in rows
    ]


@pytest.mark.parametrize(
    ("show", "where", "notice"),
    [
        ("", YEAR, "2 of 5 forecasts are backfills"),
        ("published", "NOT backfill", "the 3 forecasts that planners had at the time"),
        ("backfills", "backfill", "3 of 3 forecasts are backfills"),
    ],
)
def test_the_accuracy_page(desk, show, where, notice):
    page = visit(desk.url).get("/accuracy", params={"show": show}).text
    first, total = f"{where} AND horizon = 1", "wholesaler IS NULL"
    groups = measured(desk, "coalesce(left(atc, 1), 'No ATC code')", f"{first} AND {total}")
    named = [[f"{code} {MAIN_GROUPS.get(code, '')}".strip(), *figures] for code, *figures in groups]
    assert table(page, "By group") == named
    assert table(page, "By wholesaler") == measured(desk, "wholesaler", f"{first} AND NOT {total}")
    ahead = "horizon || CASE horizon WHEN 1 THEN ' month' ELSE ' months' END"
    assert table(page, "By horizon") == measured(desk, ahead, f"{where} AND {total}")
    parts, whole = select(desk, f"SELECT {MEASURES} FROM {SCORED} WHERE {first} GROUP BY {total} ORDER BY {total}")
    _, wape, bias, coverage, model, overrides = whole
    stated = [wape, parts[1], wape + model, abs(bias)]
    expected = [*(percent(share, 1) for share in stated), "80%", percent(coverage)]
    expected += [] if overrides is None else [percent(wape - overrides, 1)]
    if show != "backfills":
        [(statistical, approved)] = select(desk, f"SELECT {APPROVED} WHERE level = 'total' AND horizon = 1")
        expected += [percent(approved, 1), percent(statistical, 1)]
    summary = text(re.search(r'"In short">(.*?)</section>', page, re.DOTALL)[1])
    assert re.findall(r"[\d.]+%", summary) == expected
    assert f"too {'high' if bias > 0 else 'low'}" in summary
    assert notice in text(page)


def test_the_chart_of_errors_marks_the_backfills(desk):
    months = f"SELECT period, wape, naive_wape, backfill FROM planner.accuracy_summary WHERE {YEAR} AND horizon = 1"
    page = visit(desk.url).get("/accuracy").text
    tooltips = [text(title) for title in re.findall(r'class="slot".*?<title>(.*?)</title>', page, re.DOTALL)]
    for tooltip, row in zip(tooltips, select(desk, f"{months} AND level = 'total' ORDER BY 1"), strict=True):
        period, wape, naive, backfill = row
        assert tooltip.startswith(f"{period:%b %Y}")
        assert all(told in tooltip for told in (f"forecast: {percent(wape, 1)}", f"season: {percent(naive, 1)}"))
        assert ("Backfill" in tooltip) == backfill


def test_a_group_opens_at_the_level_that_divides_it(desk):
    for code, letters in [("J", 3), ("J01", 4), ("N", 7)]:
        where = f"{YEAR} AND horizon = 1 AND wholesaler IS NULL AND atc LIKE '{code}%'"
        page = visit(desk.url).get("/accuracy", params={"atc": code}).text
        assert table(page, "By group") == measured(desk, f"left(atc, {letters})", where)


def test_a_backfill_is_compared_with_what_was_published(desk):
    rows = select(
        desk,
        """SELECT sum(abs(published_forecast - actual)) / sum(actual) AS was, sum(abs(forecast - actual)) / sum(actual)
        FROM planner.backfills WHERE actual IS NOT NULL
        GROUP BY wholesaler IS NOT NULL, horizon > 1 ORDER BY wholesaler IS NOT NULL, horizon > 1""",
    )
    shown = table(visit(desk.url).get("/accuracy").text, "Backfills of published months")
    assert [row[1:] for row in shown] == [["1", capped(a, 1), capped(b, 1), points(a - b)] for a, b in rows] != []


def test_the_approved_plan_is_compared_with_its_statistical_forecast(desk):
    rows = select(desk, f"SELECT {APPROVED} GROUP BY level, horizon > 1 ORDER BY level, horizon > 1")
    shown = table(visit(desk.url).get("/accuracy").text, "Approved plan")
    assert [row[1] for row in shown] == ["2", "1", "2", "1"]
    assert [row[2:] for row in shown] == [[capped(a, 1), capped(b, 1), points(a - b)] for a, b in rows]


def test_the_products_page(desk):
    rows = select(
        desk,
        """SELECT share, x.sold, x.cleaned, ahead, wape FROM planner.product_classes
        JOIN (SELECT product, sum(quantity) AS sold, sum(cleaned) AS cleaned FROM planner.sales
              WHERE period > '2024-04-01' GROUP BY 1) x USING (product)
        JOIN (SELECT product, sum(final_forecast) AS ahead FROM planner.current_forecast
              WHERE wholesaler IS NULL GROUP BY 1) f USING (product)
        JOIN planner.accuracy_by_product USING (product) WHERE wholesaler IS NULL ORDER BY share DESC""",
    )
    page = visit(desk.url).get("/products").text
    assert [[row[2], row[3], row[5].split()[0], row[6]] for row in table(page, "Products")] == [
        [
            percent(share, 1),
            number(sold) + f" {number(cleaned)} with estimates" * (sold != cleaned),
            number(ahead),
            capped(wape),
        ]
        for share, sold, cleaned, ahead, wape in rows
    ]
    assert all(words in text(page) for words in ("with estimates", "over 200%", "backfills included"))


def test_the_exceptions_page(desk):
    page = visit(desk.url).get("/exceptions").text
    items = [text(item) for item in re.findall(r"<li>(.*?)(?:<form|</li>)", page, re.DOTALL)]
    rows = select(desk, "SELECT kind, detail, explanation, volume, value FROM planner.exceptions ORDER BY rank")
    assert f"Open ({len(rows)})" in page
    for item, (kind, detail, explanation, volume, value) in zip(items, rows, strict=True):
        told = " ".join(filter(None, [detail, explanation]))
        assert item.endswith(f"{told} At stake: {number(round(volume))} units worth {round(value):,}")
        assert f"{kind.capitalize()} ({[row[0] for row in rows].count(kind)})" in page


def test_an_exceptions_own_figures(desk):
    def total(column, view, where):
        return f"(SELECT {column} FROM planner.{view} x WHERE x.product = e.product AND {where})"

    own = "x.wholesaler IS NOT DISTINCT FROM e.wholesaler"
    last, span = "x.period = e.last_period", "x.period BETWEEN e.first_period AND e.last_period"
    sold = total("sum(quantity)", "sales", f"{last} AND coalesce(x.wholesaler = e.wholesaler, true)")
    sources = {
        "suspected shortage": (total("usual", "episodes", own), sold),
        "outside interval": (total("forecast", "accuracy", f"{own} AND {last} AND horizon = 1"), sold),
        "large revision": [
            total(f"avg({c})", "forecast_changes", f"{own} AND {span}") for c in ("previous_forecast", "forecast")
        ],
        "lasting bias": [
            total(f"avg({c})", "accuracy", f"{own} AND {span} AND horizon = 1") for c in ("forecast", "actual")
        ],
    }
    for kind, (expected, observed) in sources.items():
        query = f"SELECT expected, observed, {expected} a, {observed} b FROM planner.exceptions e WHERE kind = '{kind}'"
        rows = select(desk, query)
        assert [row[:2] for row in rows] == [pytest.approx(row[2:]) for row in rows] != [], kind


def test_an_exception_is_handled_on_its_page_but_not_by_a_viewer(desk):
    async def viewer(request):
        return access.Visitor("viewer", may_write=False)

    client, reader = visit(desk.url), visit(desk.url, viewer)
    form = {"token": token(client), "kind": "suspected shortage", "product": "dead", "comment": SCRIPT}
    assert reader.post("/exceptions", data=form | {"action": "acknowledge"}).status_code == 403
    assert 'method="post"' not in reader.get("/exceptions").text
    refused = client.post("/exceptions", data=form | {"action": "acknowledge", "seen": -50})
    assert (refused.status_code, SCRIPT in text(refused.text), SCRIPT in refused.text) == (400, True, False)
    page = client.post("/exceptions", data=form | {"action": "acknowledge", "seen": -398, "days": 7}).text
    assert ("Acknowledged (1)" in page, "Suspected shortage" in page) == (True, False)
    assert "Suspected shortage" not in client.get("/").text + client.get("/products").text
    page = reader.get("/exceptions?status=acknowledged").text
    assert f"Acknowledged at 398 units. {SCRIPT} planner, " in text(page)
    assert SCRIPT not in page
    assert "Suspected shortage" in client.post("/exceptions", data=form | {"action": "reopen"}).text


def test_totals_that_wait_for_a_report_do_not_pass_for_a_perfect_forecast(warehouse):
    sell(warehouse, {("North", "A"): [100, 100], ("South", "A"): [50], ("North", "unsold"): [0, 0]})
    means = {("North", "A"): [120], ("South", "A"): [60], ("North", "unsold"): [0]}
    publish(warehouse, 1, means)
    client = visit(warehouse.url)
    assert "off by 20.0% of sales per product and wholesaler." in text(client.get("/accuracy").text)
    sell(warehouse, {("North", "A"): [100], ("South", "A"): [50]}, first=3)
    publish(warehouse, 2, means)
    page = text(client.get("/accuracy").text)
    assert ("per product cover 60% of these sales" in page, "By month" in page) == (True, False)
    assert "20.0%" in text(client.get("/").text)
