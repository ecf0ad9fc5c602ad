"""Waits for the wholesalers' sales, then cleans them, and forecasts, publishes, scores and plans the month.

A run's logical date is its sales month. To redo a month, trigger a run with `month` set. A late or corrected file
starts a run by itself, through `rxforecast_intake`. Needs Airflow 3.3.
"""

from forecasting.pipeline.airflow_tasks import common, intake, monthly  # first: it refuses an older Airflow

# isort: split
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import AssetOrTimeSchedule, CronDataIntervalTimetable, Param, chain, dag

COMPUTING: dict[str, Any] = {
    "execution_timeout": timedelta(hours=12),  # each may wait for another run's training, or redo the stages before it
    "max_active_tis_per_dag": 1,  # a backfill ignores max_active_runs, and each month uses the whole cluster
}


@dag(
    schedule=AssetOrTimeSchedule(timetable=CronDataIntervalTimetable("0 0 1 * *", timezone="UTC"), assets=common.SALES),
    start_date=datetime(1980, 1, 1, tzinfo=UTC),
    catchup=False,
    default_args={**common.DEFAULT_ARGS, "execution_timeout": timedelta(hours=2)},
    params={
        "month": Param(None, type=["null", "string"], description="YYYY-MM; by default, the last month that has ended"),
        "wait": Param(True, type="boolean", description="Wait for missing wholesalers until the deadline"),
        "as_known": Param(False, type="boolean", description="Use only the deliveries received by the deadline"),
    },
    doc_md=__doc__,
    tags=["rxforecast"],
)
def rxforecast_monthly() -> None:
    ingested: Any = intake.ingest()
    problems: Any = intake.validate(ingested)
    stages = [stage.override(**COMPUTING)() for stage in (monthly.detect, monthly.impute, monthly.train)]
    run: Any = monthly.publish.override(**COMPUTING)()

    monthly.sales_month() >> monthly.wait() >> ingested
    intake.all_accepted(problems)
    chain(problems, *stages, run)
    monthly.score(run)
    run >> monthly.plan() >> monthly.announce(run)


rxforecast_monthly()
