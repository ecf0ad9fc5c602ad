"""Sales that are cut into a core and further parts, as only large ones are."""

import gc
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from forecasting.engine import parts
from forecasting.engine.execution.compute import open_compute
from forecasting.engine.run import clean_history, run_forecast
from forecasting.inputs import Inputs, Source
from forecasting.models.statistical import theta
from forecasting.panel import Forecast, Panel
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic
from tests.engine.test_run import assert_same

THETA = ForecastSettings(horizon=3, model="theta")


@pytest.fixture(scope="module")
def troubled():
    """A unit error, a missing report, a merger, a newcomer, a spike and products that are only two months old."""
    series = synthetic.network_of(products=30)
    for (wholesaler, product), sales in list(series.items()):
        sales[20] *= 100 if wholesaler == "N" else 1
        sales[25] *= np.nan if wholesaler == "S" else 1
        sales[40] *= 9 if wholesaler == "N" and product.endswith("7") else 1
        if wholesaler == "N":
            series["newcomer", product] = np.where(np.arange(len(sales)) < 42, np.nan, sales)
    for number in range(8):
        series["N", f"Z{number}"] = np.r_[np.full(len(sales) - 2, np.nan), 10, 12]
    merger = pl.DataFrame({"wholesaler": ["S"], "end_date": [date(2023, 2, 28)], "merged_into": ["N"]})
    return Inputs(synthetic.rows(series).drop_nans(), wholesalers=merger)


def cut(monkeypatch, core=40, part=30):
    monkeypatch.setattr(parts, "CORE_SERIES", core)
    monkeypatch.setattr(parts, "PRODUCTS_A_WHOLESALER", 3)
    monkeypatch.setattr(parts, "PART_SERIES", part)


def test_parts_are_cleaned_and_forecast_as_the_whole_would_be(troubled, dask_client, monkeypatch):
    whole, cells = run_forecast(troubled, THETA, dask_client), clean_history(troubled, THETA, dask_client)
    cut(monkeypatch)
    in_parts = run_forecast(troubled, THETA, dask_client)
    assert len(parts.cut_into_parts(Source.of(troubled), THETA)) > 3
    assert {"unit error", "not reported", "spike"} <= set(whole.cleaned["reason"])
    assert_frame_equal(clean_history(troubled, THETA, dask_client), cells)
    for name in ("cleaned", "episodes", "departures", "series", "fallbacks"):
        assert_frame_equal(getattr(in_parts, name), getattr(whole, name))
    # The spread is calibrated on fewer series; the means are the model's own.
    columns = ["period", "wholesaler", "product", "forecast", "model", "naive"]
    assert_frame_equal(in_parts.forecasts.select(columns), whole.forecasts.select(columns))


def test_the_blend_does_not_depend_on_the_size_of_the_parts(troubled, dask_client, monkeypatch):
    results = []
    for size in (6, 100):  # the first has parts with nothing but new products
        cut(monkeypatch, part=size)
        results.append(run_forecast(troubled, ForecastSettings(horizon=2), dask_client))
    for name in ("forecasts", "cumulative", "members"):
        assert_frame_equal(*(getattr(result, name) for result in results), rel_tol=1e-4, abs_tol=1e-4)


@pytest.mark.parametrize("scaling", ["none", "log"])
def test_a_finished_part_is_freed_without_the_garbage_collector(troubled, monkeypatch, scaling):
    def held():
        return sum(type(thing) in (Panel, Forecast) for thing in gc.get_objects())

    cut(monkeypatch)
    gc.collect()
    gc.disable()
    try:
        before = held()
        with open_compute(Settings(workers=1)) as compute:
            run_forecast(troubled, ForecastSettings(horizon=2, scaling=scaling), compute)
        assert held() == before
    finally:
        gc.enable()


def test_later_sales_change_neither_the_parts_nor_the_numbers(troubled, dask_client, monkeypatch):
    cut(monkeypatch)
    origin = date(2022, 6, 1)
    earlier = Inputs(troubled.sales.filter(pl.col("period") <= origin))
    replayed = run_forecast(Inputs(troubled.sales), THETA, dask_client, origin=origin)
    assert_same(replayed, run_forecast(earlier, THETA, dask_client))


def test_the_core_has_what_cannot_be_forecast_alone_and_every_product_is_in_one_part(troubled, monkeypatch):
    cut(monkeypatch, core=4)
    table = pl.DataFrame({"product": ["Z1", "P011"], "replaces": ["P003", None], "generic_entry": [None, date.max]})
    source = Source.of(Inputs(troubled.sales, products=table))
    core, *others = parts.cut_into_parts(source, ForecastSettings(models={"p020": "naive"}))
    assert {"Z1", "P003", "P011", "P020"} <= set(core["product"])
    assert set(core["wholesaler"]) == set(troubled.sales["wholesaler"])
    products = [name for part in (core, *others) for name in set(part["product"])]
    assert sorted(products) == sorted(set(troubled.sales["product"]))


def test_a_launch_is_shared_among_wholesalers_as_all_sales_are_and_not_as_the_cores(dask_client, monkeypatch):
    series = {("large", f"P{number:02}"): [100.0] * 24 for number in range(57)}
    series |= {("small", f"P{number:02}"): [100.0] * 24 for number in range(3)}
    sales = synthetic.rows(series)
    day = THETA.freq.shift(sales["period"].max(), 1)
    inputs = Inputs(sales, products=pl.DataFrame({"product": ["new"], "launch_date": [day], "peak_quantity": [1e3]}))
    cut(monkeypatch, core=10)
    new = run_forecast(inputs, THETA, dask_client).forecasts.filter(product="new", horizon=3)
    sold = dict(new.select("wholesaler", "forecast").rows())
    assert sold["small"] / sold[None] == pytest.approx(3 / 60)


def test_a_model_that_fails_outside_the_core_is_lost_too(troubled, dask_client, monkeypatch):
    cut(monkeypatch)
    core, healthy = set(parts.cut_into_parts(Source.of(troubled), THETA)[0]["product"]), theta.forecast
    monkeypatch.setattr(
        theta, "forecast", lambda panel, *rest: healthy(panel, *rest) if panel.products[0] in core else 1 / 0
    )
    (lost,) = run_forecast(troubled, THETA, dask_client).lost_members
    assert lost.startswith("The model theta failed for")
