"""The `[schedule]` table: the inbox, its deadline and who is told."""

from __future__ import annotations

from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from pydantic import Field

from forecasting.periods import Freq
from forecasting.settings.section import Section


class ScheduleSettings(Section):
    inbox: Path = Path("inbox")  # holds one folder for each wholesaler
    expected: tuple[str, ...] | None = None  # whom to wait for; None means everyone with a folder
    deadline_day: int = Field(10, ge=1, le=28)  # of the month after the sales month
    settle_seconds: int = Field(120, ge=0)  # a file that changed more recently may still be being copied
    poll_seconds: int = Field(900, ge=1)
    notifiers: tuple[dict[str, object], ...] = ()

    def deadline(self, month: date) -> datetime:
        """When waiting for the sales of `month` ends: at the end of the deadline day, in UTC."""
        following = Freq.MONTH.shift(month, 1)
        return datetime.combine(following + timedelta(self.deadline_day), time(), UTC)
