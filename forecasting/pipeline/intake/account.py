"""What the inbox's steps tell their callers, and the operators."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

from forecasting.periods import Freq
from forecasting.pipeline.alerts import Alert
from forecasting.pipeline.monthly import sales_months
from forecasting.warehouse.deliveries import Delivery

VERDICTS = {"pending": "read", "stored": "accepted"}  # the other statuses speak for themselves


@dataclass(frozen=True)
class Waiting:
    new: list[str]  # files that are whole, and have not been read
    copying: list[str]  # files left for later
    alerts: list[Alert]

    @property
    def unreadable(self) -> bool:
        return any(alert.kind == "unreadable inbox" for alert in self.alerts)


@dataclass(frozen=True)
class Account:
    deliveries: list[Delivery]
    alerts: list[Alert]
    copying: list[str] = field(default_factory=list)  # files left for later

    @property
    def numbers(self) -> list[int]:
        return [delivery.id for delivery in self.deliveries]

    @property
    def rows(self) -> int:
        return sum(delivery.rows_stored for delivery in self.deliveries)

    @property
    def accepted(self) -> list[Delivery]:
        return [delivery for delivery in self.deliveries if delivery.status == "stored"]

    @property
    def held(self) -> list[Delivery]:
        """Those that no good delivery has replaced."""
        return [delivery for delivery in self.deliveries if delivery.status == "held" and not delivery.replaced]

    @property
    def months(self) -> list[date]:
        """The sales months that the accepted deliveries span."""
        return sorted({month for delivery in self.accepted for month in _months(delivery)})

    def lines(self) -> list[str]:
        """For a task's log."""
        lines = [*map(_line, self.deliveries), *(f"{name} is still being copied." for name in self.copying)]
        return lines or ["No new delivery."]


def held_alert(delivery: Delivery) -> Alert:
    lines = [
        *delivery.causes,
        f"Ask for a corrected file, or let this one count: rxforecast deliveries release {delivery.id}",
        f"Its Data Docs are on its page, under Deliveries, and in: rxforecast deliveries show {delivery.id}",
    ]
    return Alert("held delivery", f"Delivery {delivery.id}, {delivery.name}, is held", "\n".join(lines))


def refusal_alert(name: str, stamp: str, cause: str) -> Alert:
    return Alert("refused file", f"{name} was refused", cause, stamp)


def unreadable_alert(address: str, error: OSError) -> Alert:
    """Told once a day, for as long as it lasts."""
    text = (
        f"{address}: {(error.strerror or str(error)).rstrip('.')}. Files that are sent there are not taken in. "
        "Correct the path (schedule.inbox) or the access to it."
    )
    return Alert("unreadable inbox", f"{address} cannot be read", text, str(sales_months.today()))


def _months(delivery: Delivery) -> list[date]:
    if delivery.first_period is None or delivery.last_period is None:
        return []
    ends = (delivery.first_period, delivery.last_period)
    return sales_months.between(*(sales_months.month_of(period, Freq(delivery.freq)) for period in ends))


def _line(delivery: Delivery) -> str:
    periods = " to ".join(dict.fromkeys(map(str, (delivery.first_period, delivery.last_period))))
    return (
        f"Delivery {delivery.id}, {delivery.name}, is {VERDICTS.get(delivery.status, delivery.status)}: "
        f"rows {delivery.rows_stored:,}, quarantined {delivery.rows_quarantined:,}, periods {periods}."
    )
