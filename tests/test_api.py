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
