import subprocess
import sys

import numpy as np
import polars as pl
import pytest

from forecasting.cli import main
from tests import synthetic

QUANTILES = ["q10", "q20", "q30", "q40", "q50", "q60", "q70", "q80", "q90", "q95", "q99"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RXFORECAST_WORKERS", "1")
    synthetic.rows(synthetic.network_of(products=2)).write_csv("sales.csv")


def written():
    return pl.read_csv("out.csv", schema_overrides={"product": pl.String, "wholesaler": pl.String})


def test_writes_twelve_months_with_totals_and_a_plot_and_nothing_on_standard_error(tmp_path):
    command = [sys.executable, "-m", "forecasting", "forecast", "sales.csv", "--out", "out.csv", "--plot"]
    done = subprocess.run([*command, "--model", "ets"], capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert "6 series and 2 product totals, 12 months after 2022-12-01" in done.stdout
    assert written().columns == ["period", "wholesaler", "product", "forecast", *QUANTILES, "model"]
    assert (len(written()), written()["wholesaler"].null_count(), written()["period"][0]) == (96, 24, "2023-01-01")
    assert (tmp_path / "forecast.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere.csv"], "nowhere.csv"),
        (["sales.csv", "--model", "sarma"], "Did you mean sarima?"),
        (["sales.csv", "--horizon", "0"], '"forecast.horizon" from a flag'),
        (["sales.csv", "--horizon", "5000"], "at most 60 months"),
        (["sales.csv", "--out", "sales.csv"], "would overwrite"),
        (["sales.csv", "--out", "no/such/folder.csv"], "cannot be written"),
        (["sales.csv", "--holidays", "Atlantis"], "ISO 3166"),
    ],
)
def test_a_mistake_is_explained_with_status_2(capsys, words, message):
    assert main(["forecast", *words]) == 2
    assert message in capsys.readouterr().err


def test_the_reference_awkward_series(reference):
    assert main(["forecast", str(reference / "files/awkward_series.csv"), "--horizon", "6", "--out", "out.csv"]) == 0
    forecasts = written()
    median = {name: part["q50"].to_numpy() for (name,), part in forecasts.group_by("product")}
    near = {"constant": 7, "one_month": 40, "ten_months": 100, "typo_spike": 500, "level_shift": 300, "net_return": 60}
    for product, level in {**near, "huge": 1e12, "007": 20, "7": 900, "NA": 50}.items():
        assert median[product] == pytest.approx(level, rel=0.1), product
    assert np.max([median[product] for product in ("all_zero", "one_sale", "discontinued")]) < 0.5
    assert median["flu"][[0, 5]] == pytest.approx([3000, 800], rel=0.05)
    assert median["falling"].max() < 15
    assert median["sparse"].max() < 50
    assert forecasts.filter(product="sparse")["forecast"].min() > 0
    assert forecasts.filter(product="one_month").select((pl.col("q90") - pl.col("q10")).min()).item() > 30


def test_a_covariate_without_history_is_pointed_out(capsys, tmp_path):
    (tmp_path / "plan.csv").write_text("period,product,promotion\n2023-01-01,P000,1\n")
    assert main(["forecast", "sales.csv", "--future", "plan.csv", "--model", "naive"]) == 0
    assert '"promotion" has no history' in capsys.readouterr().out
