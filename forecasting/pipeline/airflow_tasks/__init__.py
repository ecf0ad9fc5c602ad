"""The tasks and assets that the files in dags/ put together. `pipeline/schedule.py` does their work."""

import importlib.metadata

from packaging.version import Version

from forecasting.errors import RxError

OLDEST_AIRFLOW = (3, 3)

# Before any import from Airflow, which in an older one would fail with the name of some missing class.
if (_found := Version(importlib.metadata.version("apache-airflow"))).release < OLDEST_AIRFLOW:
    raise RxError(
        f"rxforecast's DAGs need Airflow {'.'.join(map(str, OLDEST_AIRFLOW))}, and this is Airflow {_found}. "
        "Upgrade it, or let `rxforecast airflow` run one of its own in another environment."
    )
