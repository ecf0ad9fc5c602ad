"""plan, and ingest --stock --orders."""

from datetime import date
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import forecasting
from forecasting.cli import main
from tests.warehouse.loading import select

SALES = pl.DataFrame({"period": pl.date_range(date(2022, 1, 1), date(2024, 12, 1), "1mo", eager=True)}).join(
    pl.DataFrame({"wholesaler": "North", "product": ["007", "=B"], "quantity": [100, 10]}), how="cross"
)
FILES = {
    "products.csv": "product,lead_time,order_multiple,price\n007,2,25,3\n",
    "stock.csv": "product,quantity\n007,230\n",
    "orders.csv": "order,product,quantity,due\nPO-1,007,10,2025-02-03\n",
}
TABLES = ["--stock", "stock.csv", "--orders", "orders.csv"]
EXACT = ["--model", "seasonal_naive", "--horizon", "3"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")
    SALES.write_csv("sales.csv")
    for name, text in FILES.items():
        Path(name).write_text(text)


def written(name):
    return pl.read_csv(name, infer_schema=False)


def test_files_the_warehouse_and_python_give_the_same_orders(warehouse, warehouse_settings, capsys):
    assert main(["plan", "sales.csv", *EXACT, "--products", "products.csv", *TABLES, "--out", "from_files.csv"]) == 0
    assert 'none is listed (1): "=B"' in capsys.readouterr().out
    orders = written("from_files.csv")
    assert orders[:2, :6].rows() == [
        (None, "007", "2024-12-31", "2025-03-01", "75", "false"),
        (None, "'=B", "2024-12-31", "2025-02-01", "10", "true"),
    ]
    for command in (["products", "products.csv"], ["ingest", "sales.csv", *TABLES], ["run", *EXACT]):
        assert main(command) == 0
    assert "2 orders to place now worth 225, 1 urgent" in capsys.readouterr().out
    assert main(["plan", "--out", "stored.csv"]) == main(["export", "--out", "plan.xlsx"]) == 0
    assert written("stored.csv").equals(orders)
    assert pl.read_excel("plan.xlsx", sheet_name="Orders")["quantity"].to_list() == [10, 75, 10]

    stored = select(warehouse, "SELECT * FROM planner.suggested_orders")
    Path("more.csv").write_text("product,quantity\n007,900\n=B,900\n")
    assert main(["plan", "--stock", "more.csv", "--out", "tried.csv"]) == 0
    assert written("tried.csv").is_empty()
    assert main(["plan", "--if-cancelled", "PO-1", "--if-demand", "10", "--comparison", "both.csv"]) == 0
    assert written("both.csv").select("order_now", "order_now_if").rows() == [("75", "100"), ("10", "11")]
    assert select(warehouse, "SELECT * FROM planner.suggested_orders") == stored

    tables = {name: pd.read_csv(f"{name}.csv", dtype={"product": str}) for name in ("stock", "orders", "products")}
    with pytest.warns(UserWarning, match="none is listed"):
        planned = forecasting.plan(SALES.to_pandas(), horizon=3, model="seasonal_naive", details=True, **tables)
    assert planned["orders"].explanation.tolist() == orders["explanation"].to_list()
    assert planned["projection"].stock.tolist() == [130, 40, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plan", "rxforecast run"),
        ("plan --horizon 3", "Name a FILE"),
        ("plan --if-late PO-1 soon", "not a number of periods"),
        ("plan --comparison both.csv", "nothing to compare"),
        ("plan sales.csv --stock stock.csv --out stock.csv", "would overwrite an input"),
        ("plan sales.csv --stock absent.csv", "absent.csv"),
        ("ingest --stock stock.csv --wholesaler North", "column wholesaler"),
    ],
)
def test_a_mistake_names_its_remedy(warehouse_settings, capsys, command, message):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
