from dataclasses import fields
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from forecasting.engine import parts
from forecasting.engine.ensemble.calibrate import calibrate
from forecasting.engine.execution import batching
from forecasting.engine.execution.cluster import open_cluster
from forecasting.engine.result import Result
from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.models.catalogue import MODELS
from forecasting.models.learned import network
from forecasting.models.papers import sarima_anfis
from forecasting.models.statistical import theta
from forecasting.panel import QUANTILE_COLUMNS
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic
from tests.models.series import chaotic

SALES = synthetic.rows(synthetic.network_of())


def run(client, sales=SALES, origin=None, **settings):
    return run_forecast(Inputs(sales), ForecastSettings(**{"horizon": 6, **settings}), client, origin=origin)


def assert_same(first, second):
    for field in fields(Result):
        one, other = getattr(first, field.name), getattr(second, field.name)
        if isinstance(one, pl.DataFrame):
            assert_frame_equal(one, other, check_exact=True)
        else:
            assert one == other


def assert_publishable(forecasts):
    numbers = forecasts.select("forecast", *QUANTILE_COLUMNS).to_numpy()
    assert np.isfinite(numbers).all()
    assert (numbers >= 0).all()
    assert (np.diff(numbers[:, 1:]) >= 0).all()


@pytest.fixture(scope="module")
def result(dask_client):
    return run(dask_client)


def test_every_series_and_total_is_forecast_and_they_add_up(result):
    assert len(result.forecasts) == (9 + 3) * 6
    assert result.forecasts["period"].min() == date(2023, 1, 1)
    assert_publishable(result.forecasts)
    signed = pl.when(pl.col("wholesaler").is_null()).then(-pl.col("forecast")).otherwise("forecast")
    assert result.forecasts.group_by("product", "period").agg(gap=signed.sum())["gap"].abs().max() < 1e-8


def test_the_hybrids_are_members_with_a_weight_and_a_backtest(result):
    members = result.members.filter(pl.col("model") != "auto")
    summed = members.group_by("wholesaler", "product").agg(pl.col("weight").sum())
    assert summed["weight"].to_numpy() == pytest.approx(1)
    hybrids = members.filter(pl.col("model").is_in(["sarima_anfis", "hw_rfr"]), pl.col("weight") > 0)
    assert hybrids["backtest_mase"].count() == 2 * 12
    errors = dict(result.members.group_by("model").agg(pl.col("backtest_mase").mean()).rows())
    assert errors["auto"] < errors["seasonal_naive"] < errors["intermittent"]


@pytest.mark.parametrize(("hybrid", "linear"), [("sarima_anfis", "sarima"), ("hw_rfr", "holt_winters")])
def test_a_hybrid_beats_its_linear_half_where_sales_are_not_linear(dask_client, hybrid, linear):
    sales = {f"P{number:02}": 1000 * values for number, values in enumerate(chaotic(30, 72))}
    members = run(dask_client, synthetic.rows(sales), horizon=1, clean=False).members
    errors = dict(members.group_by("model").agg(pl.col("backtest_mase").mean()).rows())
    assert errors[hybrid] < 0.95 * errors[linear]


def test_the_panel_takes_the_weight_from_a_member_that_is_always_far_out(dask_client, monkeypatch):
    def too_high(panel, horizon, options):
        return theta.forecast(panel.with_values(2 * panel.values), horizon, options)

    monkeypatch.setattr(network, "train", lambda *arguments: too_high)
    members = run(dask_client, synthetic.rows(synthetic.network_of(products=20))).members
    assert members.filter(model="network")["weight"].max() < 0.12  # its prior is 0.64


def test_each_series_has_weights_of_its_own(result):
    assert result.members.filter(model="theta")["weight"].std() > 0.001


def test_the_backtests_widen_intervals_that_are_too_narrow(dask_client, monkeypatch):
    sales, model = synthetic.rows(synthetic.network_of(products=30)), theta.forecast

    def overconfident(panel, horizon, options):
        return calibrate(model(panel, horizon, options), stretch=0.4)

    def width():
        forecasts = run(dask_client, sales, model="theta").forecasts
        return (forecasts["q90"] - forecasts["q10"]).sum()

    right = width()
    monkeypatch.setattr(theta, "forecast", overconfident)
    assert width() == pytest.approx(right, rel=0.2)


def test_sales_after_the_origin_change_nothing(dask_client):
    origin = date(2022, 3, 1)
    later = pl.col("period") > origin
    changed = SALES.with_columns(quantity=pl.when(later).then(pl.col("quantity") * 40).otherwise("quantity"))
    newcomer = SALES.filter(later, wholesaler="N", product="P000").with_columns(wholesaler=pl.lit("E"))
    assert_same(run(dask_client, pl.concat([changed, newcomer]), origin), run(dask_client, SALES.filter(~later)))


def test_one_worker_and_two_give_the_same_numbers(dask_client, monkeypatch):
    monkeypatch.setattr(batching, "POOLED_SERIES", 128)  # so that some batches lie outside the pool
    monkeypatch.setattr(batching, "TRAINING_SERIES", 100)
    monkeypatch.setattr(parts, "CORE_SERIES", 180)  # and some products outside the core
    monkeypatch.setattr(parts, "PRODUCTS_A_WHOLESALER", 1)
    series = synthetic.network_of(products=70, periods=40)
    series["N", "P004"][30] *= 60
    sales = synthetic.rows(series)
    with open_cluster(Settings(workers=2, dask="local")) as two:
        shared = run(two, sales.sample(fraction=1, shuffle=True, seed=0))
    assert_same(run(dask_client, sales), shared)
    assert "P004" in shared.cleaned["product"]


@pytest.mark.parametrize("model", ["auto", *(name for name, model in MODELS.items() if not model.slow)])
def test_every_model_gives_every_awkward_series_a_publishable_forecast(dask_client, model):
    forecasts = run(dask_client, synthetic.rows(synthetic.awkward()), model=model).forecasts
    assert len(forecasts) == 10 * 6
    assert_publishable(forecasts)
    assert forecasts.filter(product="never sold")["q99"].max() < 1e-6


@pytest.mark.parametrize("periods", [1, 2, 4, 13])
def test_a_history_of_any_length_is_forecast(dask_client, periods):
    forecasts = run(dask_client, synthetic.rows({("N", "a"): [50.0] * periods}), horizon=18).forecasts
    assert forecasts["q50"].to_numpy() == pytest.approx(50, rel=0.1 if periods == 4 else 0.01)


def raise_on_one(model):
    def failing(panel, horizon, options):
        if ((panel.products == "P001") & (panel.wholesalers == "S")).any():
            raise FloatingPointError("singular")
        return model(panel, horizon, options)

    return failing


def test_a_model_that_raises_on_one_series_hands_only_that_series_to_a_simpler_one(dask_client, monkeypatch):
    healthy = run(dask_client, model="theta").forecasts
    monkeypatch.setattr(theta, "forecast", raise_on_one(theta.forecast))
    result = run(dask_client, model="theta")
    assert result.fallbacks.rows() == [("S", "P001", "theta", "ets", "FloatingPointError: singular")]
    assert result.forecasts.filter(model="ets").select("wholesaler", "product").unique().rows() == [("S", "P001")]
    assert result.members.filter(wholesaler="S", product="P001").select("model", "weight").rows() == [("ets", 1.0)]
    assert result.forecasts.filter(product="P000")["forecast"].equals(healthy.filter(product="P000")["forecast"])


@pytest.mark.parametrize(("factor", "cause"), [(1e9, "its forecast diverged"), (np.inf, "its forecast was not finite")])
def test_a_fit_that_runs_away_is_replaced(dask_client, monkeypatch, factor, cause):
    model = theta.forecast

    def exploding(panel, horizon, options):
        forecast = model(panel, horizon, options)
        forecast.quantiles[:, -1] *= factor
        return forecast

    monkeypatch.setattr(theta, "forecast", exploding)
    result = run(dask_client, model="theta")
    assert set(result.fallbacks["cause"]) == {cause}
    assert result.forecasts["forecast"].max() < 10_000


def test_auto_goes_on_without_a_member_that_fails(dask_client, monkeypatch):
    monkeypatch.setattr(sarima_anfis, "forecast", raise_on_one(sarima_anfis.forecast))
    monkeypatch.setattr(network, "train", lambda *arguments: 1 / 0)
    result = run(dask_client)
    assert_publishable(result.forecasts)
    assert set(result.forecasts["model"]) == {"auto"}
    assert set(result.fallbacks.select("model", "cause").rows()) == {
        ("network", "training failed: ZeroDivisionError: division by zero"),
        ("sarima_anfis", "FloatingPointError: singular"),
    }
    assert "network" not in result.members["model"]


def test_settings_choose_a_model_for_single_products(dask_client):
    forecasts = run(dask_client, model="ets", models={"p001": "seasonal_naive"}).forecasts
    assert forecasts.select("product", "model").unique(maintain_order=True).rows() == [
        ("P000", "ets"), ("P001", "seasonal_naive"), ("P002", "ets"),
    ]  # fmt: skip


@pytest.mark.parametrize("scaling", ["log", "minmax", "log-minmax"])
def test_scaling_comes_back_in_the_sales_units(dask_client, scaling):
    plain, scaled = (run(dask_client, model="seasonal_naive", scaling=one).forecasts for one in ("none", scaling))
    assert scaled["q50"].to_numpy() == pytest.approx(plain["q50"].to_numpy(), rel=0.02)
    assert ("log" in scaling) == (np.abs(scaled["q90"] / plain["q90"] - 1).to_numpy().max() > 1e-3)


def test_a_withdrawn_product_ends(dask_client):
    products = pl.DataFrame({"product": ["P000"], "end_date": [date(2023, 2, 28)]})
    result = run_forecast(Inputs(SALES, products=products), ForecastSettings(horizon=4, model="ets"), dask_client)
    assert (result.forecasts.filter(product="P000", wholesaler="N")["q99"] > 0).to_list() == [True, True, False, False]


def test_a_report_in_the_wrong_unit_teaches_the_intervals_nothing(dask_client):
    sales = synthetic.rows(synthetic.network_of(products=30))
    wrong = (pl.col("wholesaler") == "N") & (pl.col("period") == date(2022, 12, 1))
    faulty = sales.with_columns(quantity=pl.when(wrong).then(pl.col("quantity") * 100).otherwise("quantity"))
    healthy, repaired = (run(dask_client, rows, model="theta") for rows in (sales, faulty))
    assert set(repaired.cleaned["reason"]) == {"unit error"}
    assert repaired.forecasts["q99"].to_numpy() == pytest.approx(healthy.forecasts["q99"].to_numpy(), rel=0.03)
    assert repaired.members["backtest_wape"].max() > 0.5  # errors are still those against the sales as reported


def test_a_backtest_sees_the_history_as_it_would_have_been_cleaned_then(dask_client, monkeypatch):
    """At its origin a tender is a rise that may last. Only later sales show that it did not."""
    last_seen, model = {}, theta.forecast

    def watched(panel, horizon, options):
        last_seen[panel.periods] = panel.values[0, -1]
        return model(panel, horizon, options)

    monkeypatch.setattr(theta, "forecast", watched)
    sales = np.where((np.arange(60) >= 50) & (np.arange(60) < 55), 900.0, 100) + np.arange(60) % 3
    result = run(dask_client, synthetic.rows({"a": sales}), model="theta")
    assert set(result.cleaned["reason"]) == {"tender"}
    assert last_seen[54] == sales[53]
