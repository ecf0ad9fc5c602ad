"""Waits for each wholesaler's sales, then forecasts, publishes and scores the month.

A run's logical date is its sales month. To redo a month, trigger a run with `month` set.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from functools import partial
from types import ModuleType
from typing import Any

from airflow.sdk import CronDataIntervalTimetable, Param, PokeReturnValue, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from forecasting.errors import InputError
from forecasting.pipeline import alerts
from forecasting.settings import Settings, load_settings


@contextmanager
def step() -> Iterator[tuple[ModuleType, Settings, Any]]:
    """The pipeline, the settings and the task's context. An error that a retry cannot fix fails at once."""
    from forecasting.pipeline import schedule  # here, because Airflow parses this file again and again

    try:
        yield schedule, load_settings(), get_current_context()
    except (InputError, alerts.RunHeld) as error:
        raise AirflowFailException(str(error)) from error


def tell_of_failure(context: Any) -> None:
    attempt = context["ti"]
    alert = alerts.failure(attempt.task_id, attempt.run_id, str(attempt.id), context.get("exception"))
    alerts.send([alert], load_settings(), context)


@dag(
    schedule=CronDataIntervalTimetable("0 0 1 * *", timezone="UTC"),
    start_date=datetime(1980, 1, 1, tzinfo=UTC),
    catchup=False,
    default_args={"retries": 3, "retry_delay": timedelta(minutes=5), "on_failure_callback": tell_of_failure},
    params={
        "month": Param(None, type=["null", "string"], description="YYYY-MM; by default, the last month that has ended"),
        "wait": Param(True, type="boolean", description="Wait for missing wholesalers until the deadline"),
        "as_known": Param(False, type="boolean", description="Use only the deliveries received by the deadline"),
    },
    doc_md=__doc__,
    tags=["rxforecast"],
)
def rxforecast_monthly() -> None:
    @task
    def sales_month() -> str:
        with step() as (schedule, _, context):
            run = context["dag_run"]
            return str(schedule.sales_month(context["params"]["month"], run.logical_date, run.run_after))

    @task
    def wholesalers() -> list[str]:
        with step() as (schedule, settings, _):
            return list(schedule.inbox.expected(settings))

    # It holds no worker between polls. The month's deadline ends the wait, so the timeout is set out of reach.
    @task.sensor(mode="reschedule", timeout=366 * 86_400, map_index_template="{{ wholesaler_name }}")
    def collect(wholesaler: str, month: str) -> PokeReturnValue:
        with step() as (schedule, settings, context):
            context["wholesaler_name"] = wholesaler
            pause = schedule.collect(
                settings,
                wholesaler,
                date.fromisoformat(month),
                started=max(context["dag_run"].start_date, context["dag_run"].run_after),
                wait=context["params"]["wait"],
                tell=partial(alerts.send, settings=settings, context=context),
            )
            context["task"].poke_interval = pause
            return PokeReturnValue(is_done=not pause)

    # One at a time across runs: a backfill ignores max_active_runs, and each month uses the whole cluster.
    @task(max_active_tis_per_dag=1)
    def forecast(month: str) -> int:
        with step() as (schedule, settings, context):
            as_known = context["params"]["as_known"]
            number: int | None = schedule.forecast(
                settings,
                date.fromisoformat(month),
                replay=as_known or context["dag_run"].run_type == "backfill",
                as_known=as_known,
                tell=partial(alerts.send, settings=settings, context=context),
            )
        if number is None:
            raise AirflowSkipException("Nobody reported this month.")
        return number

    @task
    def report(run: int) -> None:
        with step() as (schedule, settings, context):
            schedule.report(settings, run, partial(alerts.send, settings=settings, context=context))

    month: Any = sales_month()
    run: Any = forecast(month)
    collect.partial(month=month).expand(wholesaler=wholesalers()) >> run
    report(run)


rxforecast_monthly()
