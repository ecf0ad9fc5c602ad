"""An Airflow installation with its inbox and warehouse."""

import json
import subprocess
from pathlib import Path

from forecasting.pipeline.local_airflow.installation import AIRFLOW
from forecasting.pipeline.local_airflow.processes import end_processes
from forecasting.warehouse import Warehouse

PROJECT = Path(__file__).parents[2]
NOTIFIER = """
[[schedule.notifiers]]
class = "tests.dags.notifier.FileNotifier"
path = "alerts.jsonl"
kind = "{{ alert.kind }}"
text = "{{ alert.subject }}: {{ alert.text }}"
"""


class Site:
    def __init__(self, airflow, warehouse):
        self.airflow, self.warehouse = airflow, warehouse
        self.inbox, self.output = airflow.folder / "inbox", airflow.folder / "dags-test.log"
        self.metadata = Warehouse(airflow.environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"])

    def start(self, *words, dag="rxforecast_monthly", **variables):
        with self.output.open("w") as log:
            return subprocess.Popen(
                [*AIRFLOW, "dags", "test", dag, *words],
                cwd=self.airflow.folder,
                env=self.airflow.environment | {"PYTHONPATH": str(PROJECT)} | variables,
                stdout=log,
                stderr=log,
            )

    def finish(self, process, status=0):
        try:
            assert process.wait(900) == status, self.output.read_text()[-6000:]
        finally:
            end_processes([process.pid] if process.poll() is None else [])

    def values(self, query, *, metadata=False):
        with (self.metadata if metadata else self.warehouse).transaction() as db:
            return db.values(query)

    def alerts(self):
        """Those since the last call."""
        file = self.airflow.folder / "alerts.jsonl"
        file.touch()
        lines = file.read_text().splitlines()
        file.unlink()
        return sorted(map(json.loads, lines))
