"""Runs the month by triggering its DAG. Only the plugin imports this, inside Airflow's API server."""

from __future__ import annotations

import threading
from datetime import UTC, date, datetime

from airflow.api.common.trigger_dag import trigger_dag
from airflow.models.dag import DagModel
from airflow.models.dagrun import DagRun
from airflow.utils.session import create_session
from airflow.utils.state import State
from airflow.utils.types import DagRunTriggeredByType
from sqlalchemy import select

from forecasting.errors import InputError
from forecasting.settings import Settings
from forecasting.web.runners import Status

RUN_PREFIX = "desk__"  # tells these runs from a scheduled one, which may wait for days
STAGES = {
    "sales_month": "Choosing the month",
    "wait": "Looking into the inbox",
    "ingest": "Reading the inbox",
    "validate": "Validating",
    "detect": "Finding faults in the history",
    "impute": "Repairing the history",
    "train": "Forecasting",
    "publish": "Publishing",
    "score": "Scoring earlier forecasts",
    "plan": "Planning the supply",
}
QUEUED = "Waiting for Airflow's scheduler"
NO_STAGE = "all_accepted"  # it fails for a held delivery, which the pages show anyway


class DagRunner:
    def __init__(self, dag: str) -> None:
        self._dag = dag
        self._lock = threading.Lock()

    def start(self, settings: Settings, month: date, by: str) -> None:
        """The tasks load the settings themselves."""
        with self._lock:
            if (status := self.status()) and status.running:
                return
            model = DagModel.get_current(self._dag)
            if model is None or model.is_stale:
                raise InputError(f"Airflow has not loaded the DAG {self._dag}. Ask an administrator.")
            if model.is_paused:  # switching it on would start the scheduled runs too, which is not ours to decide
                raise InputError(f"The DAG {self._dag} is paused. Switch it on under Dags in Airflow, and try again.")
            trigger_dag(
                self._dag,
                triggered_by=DagRunTriggeredByType.UI,
                triggering_user_name=by,
                run_id=f"{RUN_PREFIX}{datetime.now(UTC).isoformat()}",
                conf={"month": f"{month:%Y-%m}", "wait": False},
            )

    def status(self) -> Status | None:
        ours = select(DagRun).where(DagRun.dag_id == self._dag, DagRun.run_id.startswith(RUN_PREFIX, autoescape=True))
        with create_session() as session:
            run = session.scalar(ours.order_by(DagRun.id.desc()).limit(1))
            if run is None:
                return None
            states = {task.task_id: task.state for task in run.get_task_instances(session=session)}
            states.pop(NO_STAGE, None)
            left = [stage for task, stage in STAGES.items() if task in states and states[task] not in State.finished]
            failed = State.FAILED in states.values()
            stopped = run.state == State.FAILED and states.get("publish") != State.SUCCESS
            return Status(
                date.fromisoformat(f"{run.conf['month']}-01"),
                run.triggering_user_name or "",
                running=run.state not in State.finished_dr_states,
                stage=QUEUED if run.state == State.QUEUED else next(iter(left), "Finishing"),
                done=sum(state in State.finished for state in states.values()),
                total=len(states),
                failure=f"Under Dags in Airflow, the run {run.run_id} says why." if failed or stopped else "",
            )
