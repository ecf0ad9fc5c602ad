import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the test processes already fill the cores

pytest_plugins = ["tests.warehouse.fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

REFERENCE = Path(os.environ.get("REFERENCE_DIR", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(autouse=True, scope="session")
def _no_outside_settings():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("RXFORECAST_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of public data sets and awkward files, which is not part of the project."""
    if not (REFERENCE / "data").is_dir():
        pytest.skip("needs the reference data: set REFERENCE_DIR")
    return REFERENCE


@pytest.fixture(scope="module")
def dask_client():
    """A real Dask cluster of one worker."""
    from forecasting.engine.execution.cluster import open_cluster
    from forecasting.settings import Settings

    with open_cluster(Settings(workers=1, dask="local")) as client:
        yield client
