"""Alerts for the operators, sent through the Airflow notifiers that the settings name."""

from __future__ import annotations

import hashlib
import logging
import pkgutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from forecasting.errors import RxError
from forecasting.runtime.locks import locked
from forecasting.settings import Settings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alert:
    kind: Literal[
        "failure", "unreadable inbox", "refused file", "held delivery", "held run", "missing wholesaler", "drift"
    ]
    subject: str
    text: str
    occasion: str = ""  # tells apart two events that read alike


class RunHeld(RxError):
    """The gate kept a run from the planners. The first line says which."""


def failure(task: str, dag_run: str, attempt: str, error: object) -> Alert:
    cause = getattr(error, "__cause__", None)
    if isinstance(cause, RunHeld):
        subject, _, text = str(cause).partition("\n")
        return Alert("held run", subject.rstrip("."), text)
    text = str(error or "Its process was lost; see its log.")
    return Alert("failure", f"The task {task} of {dag_run} failed", text, attempt)


def send(alerts: Iterable[Alert], settings: Settings, context: Mapping[str, Any]) -> None:
    """Each notifier gets each alert once, however often it is found. Its templates see it as `alert`."""
    sent = settings.home / "alerts-sent"
    for alert in alerts:
        log.warning("%s\n%s", alert.subject, alert.text)
        for notifier in settings.schedule.notifiers:
            receipt = sent / hashlib.sha256(ascii((alert, notifier)).encode()).hexdigest()[:32]
            sent.mkdir(parents=True, exist_ok=True)
            with locked(sent / "lock"):
                if not receipt.exists() and _notify(notifier, {**context, "alert": alert}):
                    receipt.touch()


def _notify(notifier: Mapping[str, Any], context: dict[str, Any]) -> bool:
    arguments = {key: value for key, value in notifier.items() if key != "class"}
    try:
        pkgutil.resolve_name(notifier["class"])(**arguments)(context)
    except Exception:  # a mail server that is down must not keep the forecast from the planners
        log.exception("The notifier %s failed. Check it under [[schedule.notifiers]].", notifier["class"])
        return False
    return True
