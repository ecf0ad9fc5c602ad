"""override, products, export and serve."""

import socket

import httpx
import polars as pl
import pytest

from forecasting.cli import main
from forecasting.pipeline.demo import sample
from tests.warehouse.loading import deliver, month, select
from tests.web.harness import fill_warehouse, serving


@pytest.fixture
def filled(warehouse, warehouse_settings):
    return fill_warehouse(warehouse)


def test_an_override_is_shown_listed_exported_and_cleared(filled, capsys):
    place = ["override", "amox", "--wholesaler", "south", "--period", "2025-01", "--to", "2025-02"]
    assert main([*place, "--quantity", "150", "--reason", "=[bold]", "--by", "buyer"]) == 0
    assert "2025-02-01 (total) 400.0 450.0" in " ".join(capsys.readouterr().out.split())
    assert main(["override"]) == 0
    assert "AMOX South 2025-01-01 150 buyer =[bold]" in " ".join(capsys.readouterr().out.split())
    assert main(["export", "--out", "plan.xlsx"]) == main(["export", "--out", "plan.CSV"]) == 0
    sheets = pl.read_excel("plan.xlsx", sheet_id=0)
    assert list(sheets) == [
        "Forecast",
        "Exceptions",
        "Orders",
        "Allocation",
        "Stock cover",
        "Expiry risk",
        "ATC groups",
        "Overrides",
        "Accuracy",
    ]
    for table, reason in (
        (sheets["Forecast"], "=[bold]"),
        (pl.read_csv("plan.CSV", schema_overrides={"product": str}), "'=[bold]"),
    ):
        assert table.filter(product="AMOX").select("forecast", "final_forecast", "override_reason").row(0) == (
            400,
            450,
            reason,
        )
    assert main([*place, "--clear"]) == 0
    assert select(filled, "SELECT * FROM planner.overrides") == []


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("override A --period 2025-01 --quantity 1", "--reason"),
        ("override A --quantity 1 --reason x", "--period"),
        ("override --period 2025-01 --not-typical --reason x", "--all-products"),
        ("override A --period 2025-01", "--quantity N"),
        ("override A --period 2025-01 --clear", "rxforecast run"),
        ("export --out plan.xlsx", "rxforecast run"),
        ("export --out plan.txt", ".xlsx or .csv"),
        ("export --out absent/plan.csv", "folder that exists"),
        ("products absent.csv", "absent.csv"),
        ("serve --host 0.0.0.0", "RXFORECAST_PLANNING_PASSWORD"),
        ("serve --host=", "RXFORECAST_PLANNING_PASSWORD"),
        ("serve --port 99999", "--port"),
        ("demo serve", "`rxforecast demo`"),
    ],
)
def test_mistakes_name_their_remedy(warehouse_settings, tmp_path, capsys, command, remedy):
    assert main(command.split()) == 2
    assert remedy in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_serve_refuses_a_port_that_is_taken(warehouse_settings, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "Cannot listen" in capsys.readouterr().err


def test_serve_asks_for_the_password_once_one_is_set(database_url):
    with serving(database_url, RXFORECAST_PLANNING_PASSWORD="long enough") as address:
        answers = [
            httpx.get(address, auth=auth, trust_env=False, timeout=120) for auth in (None, ("me", "long enough"))
        ]
    assert address.startswith("http://127.0.0.1:")
    assert [answer.status_code for answer in answers] == [401, 200]


def test_the_product_table_marks_and_settings_reach_the_next_run(warehouse, warehouse_settings, monkeypatch, capsys):
    def total(product, horizon=1):
        where = f"product = '{product}' AND wholesaler IS NULL AND horizon = {horizon}"
        return select(warehouse, f"SELECT forecast FROM planner.current_forecast WHERE {where}")[0][0]

    deliver(warehouse, sample.sales(last_month=month(12), products=9))
    assert main(["run"]) == 0
    spiked, short = total("PARA-500", 5), total("SALB-100", 12)
    assert total("CEFA-250", 5) > 0
    assert select(warehouse, "SELECT product FROM planner.exceptions WHERE kind = 'suspected shortage' ORDER BY 1") == [
        ("SALB-100",)
    ]

    sample.product_table(last_month=month(12)).drop("lead_time").write_csv("products.csv")
    assert main(["products", "products.csv"]) == 0
    assert "6 products in the table, with no sales yet" in capsys.readouterr().out
    assert main(["override", "PARA-500", "--period", "2024-05", "--keep", "--reason", "Real"]) == 0
    assert (
        main(["override", "SALB-100", "--period", "2024-11", "--to", "2024-12", "--not-typical", "--reason", "Recall"])
        == 0
    )
    monkeypatch.setenv("RXFORECAST_PLANNING_LEAD_TIME", "3")
    assert main(["run"]) == 0
    assert total("PARA-500", 5) > 3 * spiked
    assert total("SALB-100", 12) > 3 * short
    assert total("CEFA-250", 5) == 0
    assert select(warehouse, "SELECT * FROM planner.exceptions WHERE kind = 'suspected shortage'") == []
    assert select(warehouse, "SELECT DISTINCT lead_time FROM planner.stock_cover") == [(3,)]
