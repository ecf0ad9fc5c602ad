"""ingest, run, backfill, deliveries, runs and sql, as an operator uses them."""

import io
from pathlib import Path

import polars as pl
import pytest

from forecasting.cli import main
from forecasting.pipeline.demo import sample
from tests.warehouse.loading import month, select

SALES = sample.sales(last_month=month(12), months=30, products=2)


@pytest.fixture
def rx(warehouse_settings, capsys):
    def command(*words, status=0):
        try:
            found = main([str(word) for word in words])
        except SystemExit as stop:
            found = stop.code
        shown = capsys.readouterr()
        assert found == status, shown
        return shown.out + shown.err

    SALES.write_csv("sales.csv")
    return command


def test_two_months_in_a_row_fill_the_accuracy(rx):
    first = rx("run", "sales.csv", "--month", "2024-11")
    for part in ("Read", "spike", "6 series of 2 products, 12 months after 2024-11-01", "rxforecast sql"):
        assert part in first
    assert "per product and wholesaler, over 1 origin (1 backfilled): WAPE" in first  # December is in the file already
    second = rx("run", "sales.csv")
    assert "already delivery 1" in second
    assert "after 2024-12-01" in second
    accuracy = pl.read_csv(io.StringIO(rx("sql", "SELECT * FROM planner.accuracy")))
    assert (len(accuracy), set(accuracy["period"])) == (8, {"2024-12-01"})
    assert "had the same sales and settings" in rx("run")
    assert "the current forecast is run 2" in rx("run", "--month", "2024-06")
    listed = rx("backfill", "--from", "2024-10", "--to", "2025-01")
    for line in ("run 4 published", "run 1 is up to date", "2025-01    passed over", "over 3 origins"):
        assert line in listed
    assert "planner.current_forecast," in rx("sql")


def test_real_hospital_sales_publish_through_the_shock_of_2020(rx, reference):
    rx("run", reference / "data" / "dk_antibiotics.csv.gz", "--month", "2020-03", "--horizon", 3)
    rx("run", "--month", "2020-04", "--horizon", 3)
    rx("run", "--horizon", 3)
    series = "SELECT count(DISTINCT (wholesaler, product)) FROM current_forecast WHERE wholesaler IS NOT NULL"
    assert rx("sql", series) == "count\n964\n"
    assert rx("sql", "SELECT DISTINCT origin FROM accuracy ORDER BY 1") == "origin\n2020-03-01\n2020-04-01\n"


def test_a_bad_delivery_is_held_shown_and_released(rx, warehouse):
    Path("bad.csv").write_text("period,product,quantity\n2024-01-01,a,5\n2024-02-01,a,six\n2024-03-01,a,7\n")
    refusal = rx("run", "bad.csv", "--wholesaler", "North", status=2)
    assert "line 3" in refusal
    assert "deliveries release 1" in refusal
    assert select(warehouse, "SELECT FROM planner.sales") == []
    assert "holds no sales" in rx("run", status=2)
    shown = rx("deliveries", "show", 1)
    assert "six" in shown
    assert Path(next(line for line in shown.splitlines() if "Data Docs" in line).split(maxsplit=2)[2]).is_file()
    assert select(warehouse, "SELECT checks @> '[{\"success\": false}]' FROM warehouse.deliveries") == [(True,)]
    rx("deliveries", "release", 1, "--reason", "confirmed by phone")
    assert "confirmed by phone" in rx("deliveries", "show", 1)
    assert "stored" in rx("deliveries")
    rx("run")
    assert "made before this change" in rx("deliveries", "withdraw", 1)


def test_one_early_report_does_not_move_the_month_on(rx):
    SALES.filter((pl.col("period") < month(12)) | (pl.col("wholesaler") == "North")).write_csv("sales.csv")
    assert "lacks most wholesalers' reports, and is left out; --month 2024-12" in rx("run", "sales.csv")
    assert "no report of 2024-12-01 from South, West" in rx("run", "--month", "2024-12")


def test_a_held_run_is_released(rx, warehouse):
    rx("run", "sales.csv")
    SALES.with_columns(pl.col("quantity") * 28).write_csv("tablets.csv")
    rx("ingest", "tablets.csv", status=2)
    rx("deliveries", "release", 2)
    assert "runs release 2" in rx("run", status=1)
    assert "above the previous forecast" in rx("runs", "show", 2)
    assert "run 2, from 2024-12-01" in rx("runs", "release", 2)
    assert [line.split()[2] for line in rx("runs").splitlines()[2:]] == ["superseded", "published"]


def test_the_inbox_folder_names_the_wholesaler_and_a_bad_file_keeps_no_other_out(rx, warehouse):
    for wholesaler in ("North", "South"):
        Path("inbox", wholesaler).mkdir(parents=True)
        Path("inbox", wholesaler, "march.csv").write_text("period,product,quantity\n2024-03-01,a,5\n")
    Path("inbox/North/empty.csv").write_text("period,product,quantity\n")
    assert "empty.csv" in rx("ingest", "inbox", status=2)
    assert select(warehouse, "SELECT wholesaler FROM planner.sales ORDER BY 1") == [("North",), ("South",)]
    assert "already delivery" in rx("ingest", "inbox/South/march.csv")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ingest", "Name a file"),
        ("ingest sales.csv nothing.csv", "nothing.csv: there is no such file"),
        ("ingest sales.csv --received 5/1/2024", "YYYY-MM-DD"),
        ("ingest sales.csv --received 2999-01-01", "has not come yet"),
        ("run --month 2024-13", "YYYY-MM"),
        ("run sales.csv --model arma", "Did you mean"),
        ("backfill --from 2024-05 --to 2024-01", "backwards"),
        ("backfill --from 2024-01 --to 2024-02", "holds no sales"),
        ("deliveries withdraw 99999999999999999999", "There is no delivery"),
        ("runs release 7", "There is no run 7"),
        ("sql nonsense", "syntax error"),
    ],
)
def test_a_mistake_gets_its_remedy_and_stores_nothing(rx, warehouse, words, message):
    assert message in rx(*words.split(), status=2)
    assert select(warehouse, "SELECT FROM warehouse.deliveries") == []
