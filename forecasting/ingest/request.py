"""What the caller knows before a table is read."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from forecasting.periods import Freq
from forecasting.settings.reading import ReadingSettings


@dataclass(frozen=True)
class Request:
    options: ReadingSettings
    freq: Freq
    wholesaler: str | None = None  # the sender
    covariates: tuple[str, ...] = ()  # numeric columns to keep besides those known by name
    received: date | None = None

    def column_for(self, role: str) -> str | None:
        """The header or position that the settings give for a role."""
        return getattr(self.options, f"{role}_column", None)
