"""What runs the month when a planner asks: a process of the server's own (`local`), or Airflow (`dag`)."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Protocol

from forecasting.settings import Settings

STARTING = "Starting"


@dataclass(frozen=True)
class Status:
    month: date
    by: str
    running: bool = True
    stage: str = STARTING
    done: int = 0
    total: int = 0  # 0: not known
    failure: str = ""


class Runner(Protocol):
    def start(self, settings: Settings, month: date, by: str) -> None:
        """Returns at once. Does nothing while a run that it started is under way."""

    def status(self) -> Status | None:
        """Of the last run that it started."""
