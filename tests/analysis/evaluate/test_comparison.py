from datetime import date

import numpy as np
import polars as pl
import pytest

from forecasting.analysis.evaluate import evaluate, hold_out_sales, resolve_models
from forecasting.analysis.evaluate.windows import Windows
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings


@pytest.fixture
def compare(dask_client):
    def evaluation(inputs, settings, models, windows):
        return evaluate(hold_out_sales(inputs, settings.freq, windows), models, settings, dask_client)

    return evaluation


def sales_of(series, freq=Freq.MONTH):
    rows = [
        (freq.shift(date(2021, 2, 1), step), wholesaler, product, float(quantity))
        for (wholesaler, product), values in series.items()
        for step, quantity in enumerate(values)
        if quantity is not None
    ]
    schema = {"period": pl.Date, "wholesaler": pl.String, "product": pl.String, "quantity": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def test_a_spike_after_the_origin_is_unseen_by_the_model_and_scored_as_reported(compare):
    calm = 100 + np.random.default_rng(0).normal(size=36)
    results = [
        compare(Inputs(sales_of({(None, "A"): values})), ForecastSettings(), ["naive"], Windows((33,), 3))
        for values in (calm, calm + 900 * (np.arange(36) == 33))
    ]
    assert np.array_equal(*(result.means["naive"] for result in results))
    assert results[0].held_out.origins == [date(2023, 10, 1)]
    assert results[1].summary["mae"].item() == pytest.approx(300, abs=2)


def test_late_launches_missing_reports_totals_and_fallbacks(compare):
    steady = list(20 + np.random.default_rng(1).normal(size=16))
    series = {
        ("North", "A"): steady,
        ("South", "A"): [*steady[:14], None, 30],
        ("North", "Young"): [None] * 12 + [5, 6, 7, 8],
        ("North", "Unborn"): [None] * 15 + [9],
    }
    settings = ForecastSettings(search_budget=1, clean=False, models={"A": "naive"})
    result = compare(Inputs(sales_of(series)), settings, ["arima"], Windows((12, 14), 2))
    rows = {(row["wholesaler"], row["product"]): row for row in result.series.iter_rows(named=True)}
    assert set(rows) == {*list(series)[:3], (None, "A"), (None, "Young")}
    assert [rows[name]["fallbacks"] for name in list(series)[:3]] == [0, 0, 1]
    assert set(result.fallbacks["origin"]) == {date(2022, 3, 1)} and "arima" not in result.fallbacks["answered_by"]
    south = result.means["arima"][2].ravel()[[0, 1, 3]]
    assert rows["South", "A"]["mae"] == pytest.approx(np.abs(south - [steady[12], steady[13], 30]).mean())
    assert (result.held_out.in_summary.sum(), len(result.fallbacks)) == (3, 1)
    assert result.summary["mae"].item() == pytest.approx(np.mean([rows[name]["mae"] for name in list(series)[:3]]))


def test_the_sales_own_calendar_is_known_ahead_unless_it_has_holes(compare):
    is_open = np.arange(35) != 31
    sales = sales_of({(None, "A"): 10 * is_open}, Freq.DAY).with_columns(open=is_open.astype(float))
    holed = sales.with_columns(pl.col("open").replace(0, None))
    settings = ForecastSettings(freq=Freq.DAY, clean=False)
    whole, partial, told = (
        compare(inputs, settings, ["naive"], Windows((28,), 7))
        for inputs in (Inputs(sales), Inputs(holed), Inputs(holed, future=sales))
    )
    assert (whole.held_out.known_ahead, partial.held_out.known_ahead) == (["open"], [])
    assert [result.means["naive"][0, 0, 3] for result in (whole, partial, told)] == pytest.approx([0, 10, 0], abs=0.5)


def test_model_names_are_checked_first():
    assert resolve_models(["auto", " naive", "auto", ""]) == ["auto", "naive"]
    with pytest.raises(InputError, match="Did you mean naive"):
        resolve_models(["auto", "naiv"])
    with pytest.raises(InputError, match="names no model"):
        resolve_models([" "])
