"""What the tasks of both DAGs share: the assets, the handling of errors, and the log."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from types import ModuleType
from typing import Any

from airflow.sdk import Asset, get_current_context
from airflow.sdk.exceptions import AirflowFailException, AirflowRuntimeError, AirflowSkipException

from forecasting.errors import InputError
from forecasting.pipeline import alerts
from forecasting.settings import Settings, load_settings

log = logging.getLogger(__name__)

MONTHLY, INTAKE = "rxforecast_monthly", "rxforecast_intake"
SALES = Asset("rxforecast_sales")  # they have changed under the latest forecast
FORECAST = Asset("rxforecast_forecast")  # planners have a new one


@dataclass(frozen=True)
class Step:
    schedule: ModuleType
    settings: Settings
    context: Any

    @property
    def replay(self) -> bool:
        return bool(self.as_known or self.context["dag_run"].run_type == "backfill")

    @property
    def as_known(self) -> bool:
        return bool(self.context["params"].get("as_known"))

    def tell(self, found: Iterable[alerts.Alert]) -> None:
        alerts.send(found, self.settings, self.context)

    def is_on(self, dag_id: str) -> bool:
        try:
            return not self.context["ti"].get_dag(dag_id).is_paused
        except AirflowRuntimeError:  # its file was not copied
            return False

    def announce(self, asset: Asset, news: dict[str, Any] | None) -> None:
        """A task that succeeds updates its asset, so it is skipped unless `news` differs from the last update's."""
        last = self.context["inlet_events"][asset].ascending(False).limit(1)
        if news is None or any(event.extra == news for event in last):
            raise AirflowSkipException(f"There is nothing new to tell those who wait for {asset.name}.")
        log.info("Updating %s: %s", asset.name, news)
        self.context["outlet_events"][asset].extra = news


@contextmanager
def step() -> Iterator[Step]:
    """An error that a retry cannot fix fails the task at once."""
    with _libraries_quiet():
        from forecasting.pipeline import schedule  # here, because Airflow parses the DAGs again and again

        try:
            yield Step(schedule, load_settings(), get_current_context())
        except AirflowSkipException as reason:
            log.info("%s", reason)  # Airflow folds its own line away
            raise
        except (InputError, alerts.RunHeld) as error:
            raise AirflowFailException(str(error)) from error


@contextmanager
def _libraries_quiet() -> Iterator[None]:
    """Libraries' chatter would bury our few lines. Filtered at the handlers, since Dask sets its own level."""

    def is_wanted(record: logging.LogRecord) -> bool:
        return record.levelno != logging.INFO or record.name.startswith(("forecasting.", "airflow."))

    handlers = list(logging.getLogger().handlers)
    for handler in handlers:
        handler.addFilter(is_wanted)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_wanted)


def _tell_of_failure(context: Any) -> None:
    attempt = context["ti"]
    run, occasion = attempt.run_id, str(attempt.id)
    if attempt.dag_id == INTAKE:  # what fails one poll fails the next, and is told once a day
        run, occasion = INTAKE, str(datetime.now(UTC).date())
    alert = alerts.failure(attempt.task_id, run, occasion, context.get("exception"))
    alerts.send([alert], load_settings(), context)


DEFAULT_ARGS = {"retries": 3, "on_failure_callback": _tell_of_failure, "show_return_value_in_logs": False}
