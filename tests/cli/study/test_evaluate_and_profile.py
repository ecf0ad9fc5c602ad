from datetime import date

import polars as pl
import pytest

from forecasting.cli import main
from forecasting.pipeline.demo import sample


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")
    sample.sales(last_month=date(2024, 6, 1), products=3).write_csv("sales.csv")
    return tmp_path


def test_evaluate_gives_a_table_a_csv_and_a_plot_and_reports_fallbacks(folder, capsys):
    flags = "--models arima,seasonal_naive --search-budget 1 --holdout 20% --no-clean --out e.csv --plot e.svg"
    assert main(["evaluate", "sales.csv", *flags.split()]) == 0
    shown = capsys.readouterr().out
    assert "10 months ahead from 2023-08-01" in shown
    assert "arima *" in shown and "answered for arima" in shown
    table = pl.read_csv("e.csv")
    summary = table.filter(pl.col("product").is_null())
    assert summary["model"].to_list() == ["seasonal_naive", "arima"]
    assert f"{summary['mase'][0]:.3f}" in shown
    series = table.filter(pl.col("wholesaler").is_not_null(), model="arima")
    assert summary["mase"][1] == pytest.approx(series["mase"].mean())
    assert "seasonal_naive" in (folder / "e.svg").read_text()


def test_a_narrow_terminal_gets_every_measure_unfolded(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    assert main(["evaluate", "sales.csv", "--models", "seasonal_naive", "--windows", "1", "--no-clean"]) == 0
    shown = capsys.readouterr().out
    assert shown.count("\nseasonal_naive") == 2 and "NRMSE" in shown and "quantile loss" in shown


def test_profile_writes_one_products_statistics_decomposition_and_plot(folder, capsys):
    flags = "--product amox-500 --out p.csv --decomposition d.csv --plot p.svg"
    assert main(["profile", "sales.csv", *flags.split()]) == 0
    table = pl.read_csv("p.csv")
    assert table["wholesaler"].to_list() == [None, "North", "South", "West"]
    assert table["seasons"].to_list() == [12] * 4
    assert table["missing"].to_list() == [1, 0, 0, 1]
    assert len(pl.read_csv("d.csv")) == 4 * 48
    assert "ADF p" in capsys.readouterr().out
    assert "AMOX-500 at West" in (folder / "p.svg").read_text()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("evaluate sales.csv --models arma", "Did you mean arima"),
        ("evaluate sales.csv --holdout 6 --windows 2", "Leave out"),
        ("evaluate sales.csv --horizon 24 --windows 2", "needs 50 months"),
        ("evaluate sales.csv --out sales.csv", "overwrite an input"),
        ("evaluate sales.csv --out nowhere/e.csv", "cannot be written"),
        ("evaluate sales.csv --plot e.txt", "PNG"),
        ("profile sales.csv --out p.csv --decomposition p.csv", "overwrite --out"),
        ("profile sales.csv --out p.xlsx", "as CSV"),
        ("profile sales.csv --product AMOX", 'Did you mean "AMOX-500"'),
    ],
)
def test_a_mistake_is_explained(command, cause, capsys):
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err
