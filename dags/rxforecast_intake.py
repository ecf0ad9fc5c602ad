"""Takes in the wholesalers' files all month, and has `rxforecast_monthly` redo a month whose sales have changed.

A run fails while a delivery is held or a file is refused. Needs Airflow 3.3.
"""

from forecasting.pipeline.airflow_tasks import common, intake  # first: it refuses an older Airflow

# isort: split
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import dag


@dag(
    schedule=intake.poll_interval(),
    start_date=datetime(1980, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,
    default_args={**common.DEFAULT_ARGS, "execution_timeout": timedelta(hours=2)},
    doc_md=__doc__,
    tags=["rxforecast"],
)
def rxforecast_intake() -> None:
    ingested: Any = intake.ingest()
    problems: Any = intake.validate(ingested)
    problems >> intake.request_refresh()
    intake.all_accepted(problems)


rxforecast_intake()
