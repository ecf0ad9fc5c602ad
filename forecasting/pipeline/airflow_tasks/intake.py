"""The tasks that take in files. Both DAGs have them."""

from __future__ import annotations

import logging
from datetime import timedelta
from typing import Any

from airflow.sdk import task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from forecasting.errors import InputError
from forecasting.pipeline.airflow_tasks.common import MONTHLY, SALES, step
from forecasting.settings import load_settings
from forecasting.settings.schedule import ScheduleSettings

log = logging.getLogger(__name__)


def poll_interval() -> timedelta:
    """Faulty settings must not make the DAG vanish: its tasks say what is wrong."""
    try:
        schedule = load_settings().schedule
    except InputError:
        schedule = ScheduleSettings()
    return timedelta(seconds=schedule.poll_seconds)


@task(multiple_outputs=False)
def ingest() -> dict[str, Any]:
    """Read the inbox's new files, and store them as pending."""
    with step() as this:
        numbers, refused = this.schedule.ingest(this.settings, this.tell)
        return {"deliveries": numbers, "refused": refused}


@task
def validate(ingested: dict[str, Any]) -> list[str]:
    """Let Great Expectations judge each pending delivery, which then counts or is held."""
    with step() as this:
        return [*ingested["refused"], *this.schedule.validate(this.settings, ingested["deliveries"], this.tell)]


# Apart from `validate`, whose failure would keep the other wholesalers' sales from the forecast.
@task(on_failure_callback=[])  # each of them has had its alert
def all_accepted(problems: list[str]) -> None:
    """Fail while a delivery is held, a file is refused or the inbox cannot be read."""
    with step() as this:
        if this.replay:
            raise AirflowSkipException("A replay is not judged by today's inbox.")
        if problems:
            raise AirflowFailException("\n".join(problems))
        log.info("No delivery is held, and no file is refused.")


@task(inlets=[SALES], outlets=[SALES])
def request_refresh() -> None:
    """Start rxforecast_monthly if the sales of the latest forecast have changed."""
    with step() as this:
        if not this.is_on(MONTHLY):  # it would never hear of this update, which is made only once
            raise AirflowSkipException(f"{MONTHLY} is switched off.")
        this.announce(SALES, this.schedule.outdated(this.settings))
