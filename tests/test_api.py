from datetime import date
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest

import forecasting
from tests import synthetic

SALES = synthetic.rows({"007": range(100, 136), "NA": [5] * 36}).drop("wholesaler")


def test_polars_in_polars_out():
    result = forecasting.forecast(SALES, horizon=2, model="ets")
    assert isinstance(result, pl.DataFrame)
    assert result["product"].to_list() == ["007", "007", "NA", "NA"]
    assert result["forecast"].to_list() == pytest.approx([136, 137, 5, 5], abs=0.5)


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame.rename(columns={"period": "ds", "product": "unique_id", "quantity": "y"}),
        lambda frame: frame.assign(period=frame.period.dt.to_period("M")).astype({"product": "category"}),
        lambda frame: frame.pivot(index="period", columns="product", values="quantity"),
    ],
)
def test_pandas_in_pandas_out(shape):
    result = forecasting.forecast(shape(SALES.to_pandas()), horizon=1, model="seasonal_naive")
    assert isinstance(result, pd.DataFrame)
    assert result[["period", "product", "forecast"]].to_numpy().tolist() == [
        [pd.Timestamp("2021-01-01"), "007", 124],
        [pd.Timestamp("2021-01-01"), "NA", 5],
    ]


def test_a_bad_row_is_an_error_and_never_dropped_in_silence():
    frame = SALES.to_pandas().astype({"quantity": object})
    frame.loc[3, "quantity"] = "many"
    with pytest.raises(forecasting.InputError, match=r'column "quantity".*many'):
        forecasting.forecast(frame)
    with pytest.raises(forecasting.InputError, match="pandas or polars"):
        forecasting.forecast("sales.csv")


def naive(frame, **options):
    return forecasting.forecast(frame, 1, model="seasonal_naive", **options)


def test_notices_are_warnings_and_errors_name_arguments():
    frame = SALES.rename({"quantity": "Retail sales"})
    with pytest.warns(UserWarning, match=r"If it is money, pass quantity_column='NAME'\.$"):
        naive(frame)
    both = frame.with_columns(pl.col("Retail sales").mul(2).alias("Other sales"))
    with pytest.raises(forecasting.InputError, match="quantity_column='Other sales'") as error:
        naive(both)
    assert "--" not in str(error.value)
    assert naive(both, quantity_column="Other sales")["forecast"].to_list() == pytest.approx([248, 10])
    with pytest.raises(TypeError, match="quantity_colum'"):
        naive(both, quantity_colum="Other sales")


def test_products_and_holidays():
    products = pl.DataFrame({"product": ["NA"], "end_date": ["2020-12-31"]})
    assert naive(SALES, products=products, holidays="DK")["forecast"].to_list() == pytest.approx([124, 0])
    with pytest.raises(forecasting.InputError, match="Atlantis"):
        naive(SALES, holidays="Atlantis")


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_decimals_under_autogluons_names_join_back(kind):
    names = ["Amoxicillin  500 mg", " Zinc "]
    months = [date(2023, month, 1) for month in (1, 2, 3)]
    frame = kind({"item_id": names * 3, "timestamp": sorted(months * 2), "target": [Decimal("1.200")] * 6})
    result = naive(frame.set_index(["item_id", "timestamp"]) if kind is pd.DataFrame else frame)
    assert list(result["product"]) == names
    assert list(result["forecast"]) == pytest.approx([1.2, 1.2])
