"""override, approve, products, export and serve."""

import socket
from types import SimpleNamespace

import httpx
import polars as pl
import pytest

from forecasting.cli import main
from forecasting.pipeline.demo import sample
from tests.warehouse.desk.helpers import correct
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
        ("override --percent 5 --period 2025-01 --reason x", "--atc"),
        ("override --atc J --period 2025-01 --keep --reason x", "A mark is for one product"),
        ("override A --file plan.xlsx", "Leave those out"),
        ("approve", "rxforecast run"),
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
    shortages = "SELECT product FROM planner.exceptions WHERE kind = 'suspected shortage' ORDER BY 1"
    assert select(warehouse, shortages) == [("ATOR-20-28",), ("SALB-100",)]  # nothing says yet that one was replaced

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
    assert select(warehouse, shortages) == [("SALB-100",)]  # a mark mends the forecast, not the supply
    assert select(warehouse, "SELECT DISTINCT lead_time FROM planner.stock_cover") == [(3,)]


def test_a_script_changes_a_group_brings_a_sheet_back_undoes_and_approves(filled, capsys):
    def totals():
        where = "product = 'AMOX' AND wholesaler IS NULL ORDER BY period"
        return [
            final for (final,) in select(filled, f"SELECT final_forecast FROM planner.current_forecast WHERE {where}")
        ]

    group = ["override", "--atc", "J01", "--period", "2025-01", "--reason", "Flu"]
    assert main([*group, "--percent", "15", "--dry-run"]) == main([*group, "--percent", "15"]) == 0
    assert "AMOX (total) 2025-01-01 400.0 460.0" in " ".join(capsys.readouterr().out.split())
    assert main(["export", "--wide", "--out", "plan.xlsx"]) == 0
    assert main([*group, "--add", "-10"]) == 0
    sheet = pl.read_excel("plan.xlsx")
    is_amox = (pl.col("product") == "AMOX") & pl.col("wholesaler").is_null()
    sheet.with_columns(pl.when(is_amox).then(400_000).otherwise("2025-02").alias("2025-02")).write_excel("plan.xlsx")
    assert main(["override", "--file", "plan.xlsx", "--reason", "Tender"]) == 2
    said = capsys.readouterr()
    assert ("implausible" in said.out, "--yes" in said.err, totals()) == (True, True, [450, 400, 400])
    assert main(["override", "--file", "plan.xlsx", "--reason", "Tender", "--yes"]) == 0
    assert totals() == [450, 400_000, 400]
    assert main(["override", "--undo", "3"]) == main(["override", "--changes"]) == 0
    assert "J01, 2025-01: +15%" in capsys.readouterr().out
    assert main(["override", "AMOX", "--period", "2025-03", "--quantity", "22000000", "--reason", "Meant"]) == 0
    assert ("implausible" in capsys.readouterr().out, totals()) == (True, [450, 400, 22_000_000])
    assert main(["approve", "--by", "chief"]) == 0
    assert select(filled, "SELECT max(final_forecast) FROM planner.approved_plan") == [(22_000_000,)]


def test_a_terminal_is_asked_and_asked_again_if_another_planner_came_between(filled, monkeypatch, capsys):
    def answer():
        if not answers:
            return "n"
        correct(filled, "override", "AMOX", 13, 500, by="buyer")
        return answers.pop()

    answers = ["y"]
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True, readline=answer))
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert main(["override", "AMOX", "007", "--period", "2025-01", "--percent", "10", "--reason", "Flu"]) == 0
    assert capsys.readouterr().out.count("Save this change?") == 2
    assert select(filled, "SELECT quantity, made_by FROM planner.overrides") == [(500, "buyer")]


def test_clearing_every_product_removes_marks_and_no_override(filled):
    period = ["--period", "2025-01"]
    assert main(["override", "AMOX", *period, "--quantity", "450", "--reason", "Tender"]) == 0
    assert main(["override", "--all-products", *period, "--clear"]) == 2
    assert select(filled, "SELECT quantity FROM planner.overrides") == [(450,)]
