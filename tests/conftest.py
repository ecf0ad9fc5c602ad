import os
from pathlib import Path

import pytest
from hypothesis import settings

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
