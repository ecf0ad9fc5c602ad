from collections import Counter
from datetime import date
from functools import partial
from io import BytesIO

import numpy as np
import polars as pl
import pytest

from forecasting.cleaning.detection import detectors
from forecasting.engine.run import Forecasting, run_forecast, to_result
from forecasting.errors import RxError
from forecasting.inputs import Inputs, Source
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic
from tests.engine.test_run import assert_same

SETTINGS, ORIGIN = ForecastSettings(horizon=6, model="theta"), date(2022, 12, 1)


def step(name, inputs, settings, client, earlier=()):
    (done,) = Forecasting(Source.of(inputs), settings, client).take([name], lambda part: earlier)
    return done.frames


detect, impute = partial(step, "detect"), partial(step, "impute")


def train(inputs, *others):
    return to_result(inputs.sales["period"].max(), [through_parquet(step("train", inputs, *others))])


def count_by_reason(cells):
    return Counter(cells.filter(origin=ORIGIN)["reason"])


def through_parquet(frames):
    files = {name: BytesIO() for name in frames}
    for name, file in files.items():
        frames[name].write_parquet(file)
    return {name: pl.read_parquet(file.getvalue()) for name, file in files.items()}


@pytest.fixture(scope="module")
def troubled():
    series = synthetic.network_of(products=4)
    for (wholesaler, product), sales in series.items():
        sales[20] *= 100 if wholesaler == "N" else 1
        sales[25] *= np.nan if wholesaler == "S" else 1
        if product == "P001":
            sales[30:36] *= 0.002
    series["N", "P000"][40] *= 9
    series["N", "P002"][10] = -3
    merger = pl.DataFrame({"wholesaler": ["S"], "end_date": [date(2023, 2, 28)], "merged_into": ["N"]})
    return Inputs(synthetic.rows(series).drop_nans(), wholesalers=merger)


@pytest.fixture(scope="module")
def detected(troubled, dask_client):
    return through_parquet(detect(troubled, SETTINGS, dask_client))


def test_the_steps_give_the_numbers_of_a_whole_run_through_parquet(troubled, detected, dask_client):
    imputed = through_parquet(impute(troubled, SETTINGS, dask_client, detected))
    result = train(troubled, SETTINGS, dask_client, imputed)
    assert_same(result, run_forecast(troubled, SETTINGS, dask_client))
    assert result.episodes.select("product", "kind", "wholesalers").rows() == [("P001", "shortage", 3)]
    assert result.departures.rows() == [("S", date(2023, 2, 28), "N", 1.0, True)]
    assert imputed["repairs"]["origin"].n_unique() > 1
    counts = {"shortage": 18, "not reported": 4, "unit error": 4, "spike": 1}
    assert count_by_reason(detected["flags"]) == {**counts, "drop": 1}
    assert count_by_reason(imputed["repairs"]) == {**counts, "returns": 1}


def test_frames_of_sales_without_a_fault_are_empty_and_still_serve(dask_client):
    inputs = Inputs(synthetic.rows({"a": [50.0] * 30}))
    detected = through_parquet(detect(inputs, SETTINGS, dask_client))
    imputed = through_parquet(impute(inputs, SETTINGS, dask_client, detected))
    assert imputed["repairs"].is_empty()
    assert train(inputs, SETTINGS, dask_client, imputed).forecasts["q50"].to_list() == pytest.approx([50] * 6, rel=0.01)


def test_a_new_wholesalers_first_report_is_no_first_stocking(dask_client):
    steady, stocked = [100.0] * 24, [np.nan] * 20 + [400.0, 100, 100, 100]
    sales = synthetic.rows({("N", "a"): steady, ("N", "launch"): stocked, ("newcomer", "a"): stocked})
    episodes = detect(Inputs(sales), SETTINGS, dask_client)["episodes"]
    assert set(episodes.select("kind", "wholesaler", "product").rows()) == {("first stocking", "N", "launch")}


def test_the_setting_chooses_the_detector_and_backtests_get_one_fitted_before_them(troubled, dask_client, monkeypatch):
    monkeypatch.setattr(detectors, "FEWEST_ORDINARY", 0)
    build, sample, built, fitted_at = detectors._detector, detectors.training_points, [], []
    monkeypatch.setattr(detectors, "_detector", lambda name: built.append(name) or build(name))
    monkeypatch.setattr(detectors, "training_points", lambda *given: fitted_at.append(given[-1]) or sample(*given))
    frames = detect(troubled, ForecastSettings(horizon=6, model="theta", detector="knn"), dask_client)
    assert built == ["knn", "knn"]
    origins = [SETTINGS.freq.shift(synthetic.START, periods - 1) for periods in sorted(fitted_at)]
    assert origins == [frames["origins"]["origin"].min(), ORIGIN]


def test_frames_of_another_origin_are_refused(troubled, detected, dask_client):
    with pytest.raises(RxError, match="stored flags are for other series or origins"):
        impute(Inputs(troubled.sales.filter(pl.col("period") < ORIGIN)), SETTINGS, dask_client, detected)
