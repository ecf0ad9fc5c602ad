"""The tasks of rxforecast_monthly. Only the month and the run's number pass between them."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from airflow.sdk import PokeReturnValue, task
from airflow.sdk.exceptions import AirflowSkipException

from forecasting.pipeline.airflow_tasks.common import FORECAST, INTAKE, Step, step

log = logging.getLogger(__name__)

# Airflow's sensor imports a name that Airflow has deprecated, and the warning would head every task's log.
warnings.filterwarnings("ignore", module=r"airflow\.providers\.standard\.sensors\.python")

OUT_OF_REACH = 366 * 86_400  # seconds; the month's deadline ends the wait, not Airflow


@task
def sales_month() -> str:
    """Choose the month: the parameter's, the logical date's, or the one whose sales have changed."""
    with step() as this:
        run = this.context["dag_run"]
        if _is_refresh(this):
            month = this.schedule.month_to_refresh(this.settings)
        else:
            month = this.schedule.sales_month(this.context["params"]["month"], run.logical_date, run.run_after)
        if month is None:
            raise AirflowSkipException("No month is due yet.")
        log.info("The sales month is %s.", f"{month:%Y-%m}")
        return str(month)


@task.sensor(mode="reschedule", timeout=OUT_OF_REACH)
def wait() -> PokeReturnValue:
    """Wait until every wholesaler has reported or the deadline has passed. It holds no worker between polls."""
    with step() as this:
        run, due = this.context["dag_run"], _month(this)
        until = max(run.start_date, run.run_after)
        if this.context["params"]["wait"] and not _is_refresh(this):
            until = max(until, this.settings.schedule.deadline(due))
        pause = this.schedule.wait(this.settings, due, until, take_in=not this.is_on(INTAKE), tell=this.tell)
        this.context["task"].poke_interval = pause
        return PokeReturnValue(is_done=not pause)


@task
def detect() -> None:
    """Flag the faults in each series' history."""
    _compute("detect")


@task
def impute() -> None:
    """Repair what was flagged or not reported."""
    _compute("impute")


@task
def train() -> None:
    """Fit and backtest the models, and blend their forecasts."""
    _compute("train")


@task
def publish() -> int:
    """Give planners the forecast, unless the gate holds it."""
    with _month_step() as (this, options):
        return int(this.schedule.publish(this.settings, _month(this), tell=this.tell, **options))


@task
def score(run: int) -> None:
    """Score the earlier forecasts against this month's sales, and look for drift."""
    with step() as this:
        this.schedule.score(this.settings, run, this.tell)


@task
def plan() -> None:
    """Project the stock and suggest orders from the current forecast."""
    with step() as this:
        this.schedule.plan(this.settings)


@task(inlets=[FORECAST], outlets=[FORECAST])
def announce(run: int) -> None:
    """Start the DAGs that wait for the forecast, if this is the planners' current one."""
    with step() as this:
        this.announce(FORECAST, this.schedule.if_current(this.settings, run))


def _month(this: Step) -> date:
    """Not an argument of the tasks, which would draw an edge from `sales_month` to each."""
    return date.fromisoformat(this.context["ti"].xcom_pull(task_ids="sales_month"))


def _is_refresh(this: Step) -> bool:
    return bool(this.context["dag_run"].run_type == "asset_triggered")


def _compute(stage: str) -> None:
    with _month_step() as (this, options):
        this.schedule.compute(this.settings, _month(this), stage, **options)


@contextmanager
def _month_step() -> Iterator[tuple[Step, dict[str, Any]]]:
    """A replay passes over a month that nobody reported."""
    with step() as this:
        try:
            yield this, {"replay": this.replay, "as_known": this.as_known}
        except this.schedule.NoSales as error:
            if this.replay:
                raise AirflowSkipException(str(error)) from None
            raise
