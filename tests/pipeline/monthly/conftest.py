import pytest

from forecasting.pipeline.monthly.job import Job
from forecasting.settings import load_settings


@pytest.fixture
def job(warehouse, warehouse_settings, dask_client):
    return Job(warehouse, load_settings(forecast={"model": "ets", "horizon": 4}), dask_client)
