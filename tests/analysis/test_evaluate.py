from datetime import date

import numpy as np
import polars as pl
import pytest
from sklearn import metrics

from forecasting.analysis import scores
from forecasting.analysis.evaluate import check_models, evaluate, measure
from forecasting.analysis.windows import Windows
from forecasting.engine.execution.cluster import open_cluster
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.panel import LEVELS, MEDIAN
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings


@pytest.fixture(scope="module")
def client():
    with open_cluster(Settings(workers=1, dask="local")) as client:
        yield client


def sales_of(series, freq=Freq.MONTH):
    rows = [
        (freq.shift(date(2021, 2, 1), step), wholesaler, product, float(quantity))
        for (wholesaler, product), values in series.items()
        for step, quantity in enumerate(values)
        if quantity is not None
    ]
    schema = {"period": pl.Date, "wholesaler": pl.String, "product": pl.String, "quantity": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def test_the_measures_match_scikit_learn():
    random = np.random.default_rng(0)
    actual, mean = random.uniform(1, 9, (2, 1, 2, 5))
    quantiles = np.sort(random.uniform(1, 9, (1, 2, 5, len(LEVELS))))
    got = measure(actual, mean, quantiles, scale=np.array([[2.0, 4.0]])).row(0, named=True)
    sold, forecast, deciles = actual.ravel(), mean.ravel(), quantiles.reshape(10, -1)
    scale = np.repeat([2, 4], 5)
    losses = [metrics.mean_pinball_loss(sold / scale, deciles[:, i] / scale, alpha=LEVELS[i]) for i in range(9)]
    assert got == pytest.approx(
        {
            "mape": 100 * metrics.mean_absolute_percentage_error(sold, forecast),
            "mae": metrics.mean_absolute_error(sold, forecast),
            "rmse": metrics.root_mean_squared_error(sold, forecast),
            "nrmse": metrics.root_mean_squared_error(sold, forecast) / np.ptp(sold),
            "r2": metrics.r2_score(sold, forecast),
            "wape": np.abs(sold - deciles[:, MEDIAN]).sum() / sold.sum(),
            "mase": metrics.mean_absolute_error(sold / scale, deciles[:, MEDIAN] / scale),
            "quantile_loss": 2 * np.mean(losses),
        }
    )


def test_zeros_and_gaps_leave_a_measure_undefined_and_never_infinite():
    actual = np.array([[[0, 0, 0.0]], [[0, np.nan, 4]], [[0.1, 0.1, 0.1]]])
    table = measure(actual, np.full((3, 1, 3), 5.0), np.ones((3, 1, 3, len(LEVELS))), np.array([[np.nan], [1], [1]]))
    assert table.row(0) == (None, 5, 5, None, None, None, None, None)
    assert (table["mape"][1], table["mae"][1], table["r2"][2]) == (25, 3, None)


def test_grades():
    grades = [scores.grade(percent) for percent in (9.9, 10, 20, 49.9, 50, None)]
    assert grades == ["very good", "good", "acceptable", "acceptable", "faulty", None]


def test_a_spike_after_the_origin_is_unseen_by_the_model_and_scored_as_reported(client):
    calm = 100 + np.random.default_rng(0).normal(size=36)
    results = [
        evaluate(Inputs(sales_of({(None, "A"): values})), ForecastSettings(), client, ["naive"], Windows((33,), 3))
        for values in (calm, calm + 900 * (np.arange(36) == 33))
    ]
    assert np.array_equal(*(result.means["naive"] for result in results))
    assert results[0].origins == [date(2023, 10, 1)]
    assert results[1].summary["mae"].item() == pytest.approx(300, abs=2)


def test_late_launches_missing_reports_totals_and_fallbacks(client):
    steady = list(20 + np.random.default_rng(1).normal(size=16))
    series = {
        ("North", "A"): steady,
        ("South", "A"): [*steady[:14], None, 30],
        ("North", "Young"): [None] * 12 + [5, 6, 7, 8],
        ("North", "Unborn"): [None] * 15 + [9],
    }
    settings = ForecastSettings(search_budget=1, clean=False, models={"A": "naive"})
    result = evaluate(Inputs(sales_of(series)), settings, client, ["arima"], Windows((12, 14), 2))
    rows = {(row["wholesaler"], row["product"]): row for row in result.series.iter_rows(named=True)}
    assert set(rows) == {*list(series)[:3], (None, "A"), (None, "Young")}
    assert [rows[name]["fallbacks"] for name in list(series)[:3]] == [0, 0, 1]
    assert set(result.fallbacks["origin"]) == {date(2022, 3, 1)} and "arima" not in result.fallbacks["answered_by"]
    south = result.means["arima"][2].ravel()[[0, 1, 3]]
    assert rows["South", "A"]["mae"] == pytest.approx(np.abs(south - [steady[12], steady[13], 30]).mean())
    assert (result.scored, len(result.fallbacks)) == (3, 1)
    assert result.summary["mae"].item() == pytest.approx(np.mean([rows[name]["mae"] for name in list(series)[:3]]))


def test_the_sales_own_calendar_is_known_ahead_unless_it_has_holes(client):
    is_open = np.arange(35) != 31
    sales = sales_of({(None, "A"): 10 * is_open}, Freq.DAY).with_columns(open=is_open.astype(float))
    holed = sales.with_columns(pl.col("open").replace(0, None))
    settings = ForecastSettings(freq=Freq.DAY, clean=False)
    whole, partial, told = (
        evaluate(inputs, settings, client, ["naive"], Windows((28,), 7))
        for inputs in (Inputs(sales), Inputs(holed), Inputs(holed, future=sales))
    )
    assert (whole.known_ahead, partial.known_ahead) == (["open"], [])
    assert [result.means["naive"][0, 0, 3] for result in (whole, partial, told)] == pytest.approx([0, 10, 0], abs=0.5)


def test_model_names_are_checked_first():
    assert check_models(["auto", " naive", "auto", ""]) == ["auto", "naive"]
    with pytest.raises(InputError, match="Did you mean naive"):
        check_models(["auto", "naiv"])
    with pytest.raises(InputError, match="names no model"):
        check_models([" "])
