import subprocess
import sys
import warnings

import pytest

from forecasting.engine.execution import compute
from forecasting.engine.execution.compute import open_compute
from forecasting.engine.execution.threads import open_threads
from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings
from tests import synthetic
from tests.engine.test_run import assert_same

SMALL_FORECAST = """
import sys, datetime, polars, forecasting
months = polars.date_range(datetime.date(2020, 1, 1), datetime.date(2023, 12, 1), "1mo", eager=True)
sold = [9000 if month == 20 else 100 + month % 5 for month in range(48)]
sales = polars.DataFrame({"month": months, "product": "a", "sold": sold})
for model in ("pretrained", "auto"):
    ahead = forecasting.forecast(sales, model=model, workers=2)
    print(ahead["q90"].max() < 120, *(name for name in ("distributed", "torch", "sklearn") if name in sys.modules))
"""


def test_threads_give_the_numbers_of_dask(dask_client):
    inputs, settings = (
        Inputs(synthetic.rows(synthetic.network_of(products=36, periods=24))),
        ForecastSettings(horizon=2),
    )
    filters = list(warnings.filters)
    with open_compute(Settings(workers=2)) as here:
        assert_same(run_forecast(inputs, settings, here), run_forecast(inputs, settings, dask_client))
    assert warnings.filters == filters


def test_a_small_forecast_loads_neither_dask_nor_torch_and_pretrained_fits_nothing():
    done = subprocess.run([sys.executable, "-c", SMALL_FORECAST], capture_output=True, text=True, check=True)
    assert done.stdout == "True\nTrue sklearn\n"


@pytest.mark.parametrize(
    ("settings", "cells", "starts"),
    [({"workers": 2}, 1e3, 0), ({"workers": 2}, 1e7, 1), ({"workers": 1}, 1e7, 0), ({"dask": "local"}, 1, 1)],
)
def test_a_cluster_starts_once_if_it_gains_or_is_named(monkeypatch, settings, cells, starts):
    started = []
    monkeypatch.setattr(compute, "open_cluster", lambda settings: started.append(settings) or memoryview(b"client"))
    with open_compute(Settings(**settings)) as here:
        assert [here.client_for(cells) is not None for _ in range(2)] == [bool(starts)] * 2
    assert len(started) == starts


def test_a_stream_holds_only_a_few_calls_at_a_time_and_keeps_their_order():
    drawn = []
    calls = ((drawn.append(number) or number,) for number in range(50))
    with open_threads(2) as workers:
        seen = [(result, len(drawn)) for result in workers.stream(lambda shared, own: shared + own, 100, calls)]
    assert [result for result, _ in seen] == list(range(100, 150))
    assert max(ahead - done for done, (_, ahead) in enumerate(seen)) == 6
